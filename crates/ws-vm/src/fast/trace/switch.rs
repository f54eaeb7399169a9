//! Recognises a tree or chain of comparisons of one value with constants, and turns it into a
//! table.
//!
//! Whitespace has no computed jump, so this is how compilers return from a function, and how
//! interpreters choose an instruction. Each comparison must leave the stack as it found it. The
//! table then only has to say where each value ends up, and after how many steps.

use std::cell::Cell;
use std::ops::RangeInclusive;

use ahash::{AHashMap, AHashSet};
use smallvec::SmallVec;
use ws_bytecode::internal::{Instr, Offset, Op, Unit};

use super::builder::MAX_STEPS;
use super::code::Code;
use super::ir::Condition;
use super::peaks::Peak;

/// Fewer comparisons are as quick one by one.
const MIN_COMPARISONS: usize = 5;
/// A larger tree is cut, and each of its leaves can start another.
pub(crate) const MAX_COMPARISONS: usize = 8_192;
/// The most units that one comparison takes, with its jump.
const MAX_UNITS: usize = 8;
/// A tree takes in the constants that are this near to its first. If that makes it too sparse, it
/// takes only those within `SHORT_REACH`.
const LONG_REACH: i64 = 8_192;
const SHORT_REACH: i64 = 128;
/// Beyond the short reach, a table may have this many entries for each comparison.
const ENTRIES_PER_COMPARISON: i64 = 16;
/// The work that a run may put into tables, in steps of comparisons: a fixed part, and so much for
/// each instruction of the program.
const FIXED_WORK: usize = 2_000_000;
const WORK_PER_INSTRUCTION: usize = 64;
/// Reading a comparison takes about as long as following this many steps.
const WORK_PER_READING: usize = 32;

/// What a run remembers about its tables.
#[derive(Default)]
pub(super) struct Tables {
    /// The places at which a tree has been found to be worth a table.
    pub(super) roots: AHashSet<Offset>,
    /// The latest of those trees, which waits for its trace.
    pub(super) latest: Option<(Offset, Tree)>,
    /// Each link of a long chain may start a table of the rest, so this needs a bound.
    work: Cell<usize>,
}

impl Tables {
    pub(super) fn count_work(&self, steps: usize) {
        self.work.update(|work| work + steps);
    }

    /// Whether a program of so many instructions may have another table.
    pub(super) fn may_add(&self, instructions: usize) -> bool {
        let allowed = instructions.saturating_mul(WORK_PER_INSTRUCTION);
        self.work.get() < allowed.saturating_add(FIXED_WORK)
    }
}

/// The value that a tree compares.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Subject {
    /// So many places below the top of the stack.
    Stack(usize),
    /// The cell at this address.
    Cell(i64),
}

/// A unit, and the steps that lead to it.
#[derive(Clone, Copy)]
pub(super) struct Way {
    pub(super) unit: Offset,
    pub(super) steps: u32,
}

/// `factor * subject + constant`. The constants that it is made of fit 32 bits, and there are few
/// of them, so nothing overflows.
#[derive(Clone, Copy)]
struct Linear {
    factor: i64,
    constant: i64,
}

impl Linear {
    const SUBJECT: Linear = Linear {
        factor: 1,
        constant: 0,
    };

    fn constant(constant: i64) -> Option<Linear> {
        let constant = i32::try_from(constant).ok()?.into();
        Some(Linear {
            factor: 0,
            constant,
        })
    }

    fn plus(self, other: Linear) -> Linear {
        Linear {
            factor: self.factor + other.factor,
            constant: self.constant + other.constant,
        }
    }

    fn minus(self, other: Linear) -> Linear {
        Linear {
            factor: self.factor - other.factor,
            constant: self.constant - other.constant,
        }
    }
}

/// Units that compare the subject with a constant, and have no other effect.
pub(super) struct Comparison {
    pub(super) subject: Subject,
    /// The jump is taken if this is `Equal` to zero, or `Less`. Its factor is 1 or -1.
    tested: Linear,
    condition: Condition,
    /// The unit that jumps.
    pub(super) branch: Unit,
    pub(super) taken: Way,
    pub(super) not_taken: Way,
    /// How much deeper the stack becomes on the way, if peaks are tracked.
    pub(super) peak: Peak,
}

impl Comparison {
    /// The constant that the subject is compared with.
    fn pivot(&self) -> i64 {
        -self.tested.constant * self.tested.factor
    }

    fn is_taken(&self, subject: i64) -> bool {
        let tested = self.tested.factor * subject + self.tested.constant;
        match self.condition {
            Condition::Equal => tested == 0,
            Condition::NotEqual => tested != 0,
            Condition::Less => tested < 0,
            Condition::NotLess => tested >= 0,
        }
    }
}

/// What a comparison has pushed so far. It may read what lies below, but not pop it.
#[derive(Default)]
struct Scratch {
    values: SmallVec<[Linear; MAX_UNITS]>,
    subject: Option<Subject>,
}

impl Scratch {
    fn pop(&mut self) -> Option<Linear> {
        self.values.pop()
    }

    fn pop_two(&mut self) -> Option<(Linear, Linear)> {
        let b = self.pop()?;
        Some((self.pop()?, b))
    }

    fn read(&mut self, subject: Subject) -> Option<Linear> {
        (*self.subject.get_or_insert(subject) == subject).then_some(Linear::SUBJECT)
    }

    fn copy(&mut self, depth: usize) -> Option<Linear> {
        match depth.checked_sub(self.values.len()) {
            Some(below) => self.read(Subject::Stack(below)),
            None => Some(self.values[self.values.len() - 1 - depth]),
        }
    }

    /// Runs a unit that does not jump. `None` if it can be no part of a comparison.
    fn compute(&mut self, op: Op) -> Option<()> {
        use Instr::*;

        let result = match op {
            Op::Need(depth) if depth as usize <= self.values.len() => return Some(()),
            Op::Plain(Push(k)) => Linear::constant(k.get())?,
            Op::Plain(Dup) => self.copy(0)?,
            Op::Plain(Copy(depth)) => self.copy(u8::try_from(depth).ok()?.into())?,
            Op::RetrieveAt(address) => self.read(Subject::Cell(address.get()))?,
            Op::Plain(Retrieve) => {
                let address = self.pop().filter(|address| address.factor == 0)?;
                self.read(Subject::Cell(address.constant))?
            }
            Op::PushUnder(k) => {
                let top = self.pop()?;
                self.values.push(Linear::constant(k.get())?);
                top
            }
            Op::Plain(Swap) => {
                let (a, b) = self.pop_two()?;
                self.values.push(b);
                a
            }
            Op::AddConst(k) => self.pop()?.plus(Linear::constant(k.get())?),
            Op::SubFromConst(k) => Linear::constant(k.get())?.minus(self.pop()?),
            Op::Plain(Add) => self.pop_two().map(|(a, b)| a.plus(b))?,
            Op::Plain(Sub) => self.pop_two().map(|(a, b)| a.minus(b))?,
            // This is a pattern, so refusing is right for any unit that it does not name.
            _ => return None,
        };
        self.values.push(result);
        Some(())
    }

    /// Pops the operands of a conditional jump, and returns what it compares with zero.
    fn test(&mut self, op: Op) -> Option<(Condition, Linear)> {
        let (condition, bound) = match op {
            Op::Plain(Instr::Jz(_)) => (Condition::Equal, Linear::constant(0)?),
            Op::Plain(Instr::Jn(_)) => (Condition::Less, Linear::constant(0)?),
            Op::JeqConst(k, _) => (Condition::Equal, Linear::constant(k.get())?),
            Op::JltConst(k, _) => (Condition::Less, Linear::constant(k.get())?),
            Op::Jeq(_) => (Condition::Equal, self.pop()?),
            Op::Jlt(_) => (Condition::Less, self.pop()?),
            _ => return None,
        };
        let tested = self.pop()?.minus(bound);
        (self.values.is_empty() && tested.factor.abs() == 1).then_some((condition, tested))
    }
}

/// Finds comparisons and their trees in optimised code.
pub(super) struct Reader<'a> {
    pub(super) code: &'a Code<'a>,
    pub(super) tables: &'a Tables,
    pub(super) track_peaks: bool,
}

impl Reader<'_> {
    /// The comparison that starts at a unit, if one does.
    pub(super) fn comparison(&self, start: Offset) -> Option<Comparison> {
        let mut scratch = Scratch::default();
        let mut peak = Peak::default();
        let mut here = Way {
            unit: start,
            steps: 0,
        };

        for _ in 0..MAX_UNITS {
            let unit = self.code.unit(here.unit);
            if self.track_peaks {
                peak = peak.after(self.code.program, unit, scratch.values.len() as i32, 0)?;
            }
            let not_taken = Way {
                unit: self.code.after(here.unit, unit),
                steps: here.steps + u32::from(unit.steps),
            };
            let Some(target) = unit.op.target() else {
                scratch.compute(unit.op)?;
                here = not_taken;
                continue;
            };

            let taken = Way {
                unit: target,
                steps: not_taken.steps + u32::from(unit.skipped),
            };
            if matches!(unit.op, Op::Plain(Instr::Jmp(_))) {
                here = taken;
                continue;
            }
            let (condition, tested) = scratch.test(unit.op)?;
            if taken.steps > MAX_STEPS {
                return None;
            }
            return Some(Comparison {
                subject: scratch.subject?,
                tested,
                condition,
                branch: unit,
                taken,
                not_taken,
                peak,
            });
        }
        None
    }

    /// The tree that starts at a unit, if it is worth a table.
    pub(super) fn tree(&self, root: Offset) -> Option<Tree> {
        let mut tree = self.grow(root, LONG_REACH)?;
        if tree.is_sparse() {
            tree = self.grow(root, SHORT_REACH)?;
        }
        (tree.forks.len() >= MIN_COMPARISONS).then_some(tree)
    }

    /// A breadth-first search from `root`.
    fn grow(&self, root: Offset, reach: i64) -> Option<Tree> {
        let mut forks = vec![Fork::new(self.comparison(root)?)];
        let mut indexes = AHashMap::new();

        let mut done = 0;
        while done < forks.len() {
            let ways = [
                forks[done].comparison.not_taken,
                forks[done].comparison.taken,
            ];
            for (side, way) in ways.into_iter().enumerate() {
                if let Some(&known) = indexes.get(&way.unit) {
                    forks[done].next[side] = Some(known);
                } else if way.unit != root
                    && forks.len() < MAX_COMPARISONS
                    && let Some(next) = self.comparison(way.unit)
                    && may_join(&forks[0].comparison, &next, reach)
                {
                    indexes.insert(way.unit, forks.len());
                    forks[done].next[side] = Some(forks.len());
                    forks.push(Fork::new(next));
                }
            }
            done += 1;
        }
        self.tables.count_work(WORK_PER_READING * forks.len());
        Some(Tree { forks })
    }
}

/// Every value goes through the first comparison, so its peak is exact if no other's is higher.
fn may_join(first: &Comparison, other: &Comparison, reach: i64) -> bool {
    other.subject == first.subject
        && (other.pivot() - first.pivot()).abs() <= reach
        && other.peak.values <= first.peak.values
}

struct Fork {
    comparison: Comparison,
    /// The index of the fork that follows, if any, when the jump is not taken and when it is.
    next: [Option<usize>; 2],
}

impl Fork {
    fn new(comparison: Comparison) -> Fork {
        Fork {
            comparison,
            next: [None; 2],
        }
    }
}

/// Comparisons of one subject, the root first. They may share branches, or form a cycle.
pub(super) struct Tree {
    forks: Vec<Fork>,
}

impl Tree {
    /// The values that a table must list. Any lower one goes the way of the first, and any higher
    /// one the way of the last.
    pub(super) fn values(&self) -> RangeInclusive<i64> {
        let mut least = i64::MAX;
        let mut most = i64::MIN;
        for fork in &self.forks {
            least = least.min(fork.comparison.pivot());
            most = most.max(fork.comparison.pivot());
        }
        least - 1..=most + 1
    }

    fn is_sparse(&self) -> bool {
        let values = self.values();
        let allowed = 2 * SHORT_REACH + ENTRIES_PER_COMPARISON * self.forks.len() as i64;
        values.end() - values.start() > allowed
    }

    /// Where a value leaves the tree. A path that would be too long for a trace stops at a fork.
    pub(super) fn way_of(&self, subject: i64) -> Way {
        let mut fork = &self.forks[0];
        let mut steps = 0;
        loop {
            let comparison = &fork.comparison;
            let is_taken = comparison.is_taken(subject);
            let way = if is_taken {
                comparison.taken
            } else {
                comparison.not_taken
            };
            steps += way.steps;

            match fork.next[usize::from(is_taken)].map(|index| &self.forks[index]) {
                Some(next) if steps + next.comparison.taken.steps <= MAX_STEPS => fork = next,
                _ => {
                    return Way {
                        unit: way.unit,
                        steps,
                    };
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use expect_test::expect;

    use crate::fast::trace::ir::End;
    use crate::fast::trace::testing::{Built, Setup, check_trace};

    const CASES: &str = "a: ret  b: ret  c: ret  d: ret  e: ret";

    /// A chain that fetches its subject with `fetch`, and compares it with each of five constants.
    fn chain(fetch: &str, constants: [i64; 5]) -> String {
        let mut text = String::new();
        for (constant, case) in constants.iter().zip('a'..) {
            text += &format!("{fetch} sub {constant} jz {case}  ");
        }
        text + "other: ret  " + CASES
    }

    #[test]
    fn a_chain_becomes_a_table() {
        check_trace(
            &chain("dup", [1, 2, 3, 5, 9]),
            expect![[r#"
            needs 1
              v0 = slot -1
              switch v0 of 9 cases (a table)               | @0 [0:]
                up to 0: other +20
                1: a +4
                2: b +8
                3: c +12
                4: other +20
                5: d +16
                6 to 8: other +20
                9: e +20
                from 10: other +20
        "#]],
        );
    }

    #[test]
    fn a_tree_becomes_a_table() {
        let tree = "dup sub 3 jn low  dup sub 4 jn d  push 4 copy 1 sub jn other  jmp e
                    low: dup sub 1 jn a  dup push 2 swap sub jz c  jmp b
                    other: ret";
        check_trace(
            &format!("{tree}  {CASES}"),
            expect![[r#"
            needs 1
              v0 = slot -1
              switch v0 of 6 cases (a table)               | @0 [0:]
                up to 0: a +8
                1: @22 +13
                2: c +13
                3: d +8
                4: @12 +12
                from 5: other +12
        "#]],
        );
    }

    #[test]
    fn the_subject_may_be_a_variable() {
        check_trace(
            &chain("retrieve 7", [-2, -1, 0, 1, 2]),
            expect![[r#"
                needs 0
                  v0 = var7
                  switch v0 of 7 cases (a table)               | @0 [0:]
                    up to -3: other +25
                    -2: a +5
                    -1: b +10
                    0: c +15
                    1: d +20
                    2: e +25
                    from 3: other +25
            "#]],
        );
    }

    #[test]
    fn a_table_has_a_trace_to_itself() {
        let assembly = format!("mul  choose: dup jn a  {}", chain("dup", [1, 2, 3, 4, 5]));
        check_trace(
            &assembly,
            expect![[r#"
            needs 2
              v0 = slot -2
              v1 = slot -1
              v2 = mul v0, v1                              | @0 [0:]
              jump choose [2: v2] +1 (a table starts)
        "#]],
        );
    }

    #[test]
    fn the_first_link_of_a_chain_stays_a_branch_in_the_middle_of_a_block() {
        let assembly = format!("mul  dup jz a  choose: {}", chain("dup", [1, 2, 3, 4, 5]));
        check_trace(
            &assembly,
            expect![[r#"
            needs 2
              v0 = slot -2
              v1 = slot -1
              v2 = mul v0, v1                              | @0 [0:]
              if v2 == 0 exit a [2: v2] +3                 | @2 [2: v2 v2]
              jump choose [2: v2] +3 (a table starts)
        "#]],
        );
    }

    #[test]
    fn a_constant_subject_needs_no_table() {
        let assembly = format!("push 3  {}", chain("copy 0", [1, 2, 3, 4, 5]));
        check_trace(
            &assembly,
            expect![[r#"
            needs 0
              return [0: 3] +14 (the caller is not known)
        "#]],
        );
    }

    #[test]
    fn a_table_tracks_the_peak_of_its_comparisons() {
        let setup = Setup {
            track_peaks: true,
            ..Setup::default()
        };
        setup.check(
            &chain("dup", [1, 2, 3, 4, 5]),
            expect![[r#"
            needs 1
              v0 = slot -1
              peak stack +2, calls +0
              switch v0 of 7 cases (a table)               | @0 [0:]
                up to 0: other +20
                1: a +4
                2: b +8
                3: c +12
                4: d +16
                5: e +20
                from 6: other +20
        "#]],
        );
    }

    #[test]
    fn other_chains_stay_branches() {
        let dense = chain("dup", [1, 2, 3, 4, 5]);
        let is_table = |built: Built| matches!(built.trace.end, End::Switch(_));
        assert!(is_table(Built::new(&dense)));

        for assembly in [
            chain("dup", [1, 2, 3, 4, 5_000]),
            dense.replace("dup sub 3", "copy 1 sub 3"),
            dense.replace("dup sub 3", "printc 65 dup sub 3"),
            dense.replace("dup sub 3", "dup dup sub 3"),
            dense.replace("dup sub 3", "dup dup add sub 3"),
        ] {
            assert!(!is_table(Built::new(&assembly)), "{assembly}");
        }

        let first_nearly_always_holds = Setup {
            bias: i8::MAX,
            ..Setup::default()
        };
        assert!(!is_table(first_nearly_always_holds.build(&dense)));
    }
}
