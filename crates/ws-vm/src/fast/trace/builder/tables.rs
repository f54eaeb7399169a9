//! Decides where comparisons become a table, and makes the table's trace.

use ws_bytecode::internal::Instr;
use ws_number::Word;

use super::{Approach, Builder, Ending};
use crate::fast::trace::ir::{Case, End, EndReason, Inst, Switch};
use crate::fast::trace::switch::{Comparison, Reader, Subject, Tree};

/// A branch with this much bias nearly always goes one way.
const STRONG_BIAS: u8 = 12;
/// Few comparisons take more source instructions than this.
const USUAL_COMPARISON_STEPS: usize = 6;

impl Builder<'_, '_> {
    /// Ends the trace if a table starts at the current unit.
    #[inline]
    pub(super) fn end_at_table(&mut self) -> Option<Ending> {
        // Reading a comparison at every unit would take too long. In the middle of a block only the
        // root of a tree is looked for. A chain's first link stays a branch there, and the table
        // starts behind it, which suits the usual chain that tests the likeliest value first.
        if self.approach == Approach::Straight && !self.may_start_tree() {
            return None;
        }
        let first = self.table_ahead()?;

        // Many traces may lead to one table, which is too large to copy into each.
        if self.state.point.steps > 0 {
            return Some(self.end_with_jump(EndReason::BeforeTable));
        }
        // A table's trace changes neither stack, so it cannot push the constant of its head.
        let has_constant_to_push = self.state.delta() != 0;
        if has_constant_to_push {
            return None;
        }
        Some((End::Switch(self.switch(&first)?), EndReason::Table))
    }

    /// Whether a `jn` is near, as at the root of a tree.
    fn may_start_tree(&self) -> bool {
        let ahead = &self.graph.code.program.instructions()[self.unit.origin.index()..];
        let mut near = ahead.iter().take(USUAL_COMPARISON_STEPS);
        near.any(|instr| matches!(instr, Instr::Jn(_)))
    }

    fn reader(&self) -> Reader<'_> {
        Reader {
            code: &self.graph.code,
            tables: &self.graph.tables,
            track_peaks: self.facts.track_peaks,
        }
    }

    /// The comparison that starts here, if it is the first of a tree that should be a table.
    fn table_ahead(&mut self) -> Option<Comparison> {
        // An observer takes each trace for one path. A jump belongs to the trace that comes to it.
        if self.facts.path.is_some() || self.unit.op.target().is_some() {
            return None;
        }
        let first = self.reader().comparison(self.place)?;
        let is_decided = match first.subject {
            Subject::Stack(depth) => self.state.constant_at(depth).is_some(),
            Subject::Cell(address) => {
                let variable = self.facts.memory.heap.variable(address)?;
                self.state.holds_constant(variable)
            }
        };
        let instructions = self.graph.code.program.instructions().len();
        let may_add = self.graph.tables.may_add(instructions);
        if is_decided || !may_add || self.is_usually_the_last(&first) {
            return None;
        }

        if !self.graph.tables.roots.contains(&self.place) {
            let tree = self.reader().tree(self.place)?;
            self.graph.tables.roots.insert(self.place);
            self.graph.tables.latest = Some((self.place, tree));
        }
        Some(first)
    }

    /// Whether hardly any value gets past this comparison to another, so that a branch is quicker.
    fn is_usually_the_last(&self, comparison: &Comparison) -> bool {
        let bias = self.bias(comparison.branch);
        let likely = if bias > 0 {
            comparison.taken
        } else {
            comparison.not_taken
        };
        bias.unsigned_abs() >= STRONG_BIAS && self.reader().comparison(likely.unit).is_none()
    }

    fn take_tree(&mut self) -> Option<Tree> {
        let latest = &mut self.graph.tables.latest;
        match latest.take_if(|(root, _)| *root == self.place) {
            Some((_, tree)) => Some(tree),
            None => self.reader().tree(self.place),
        }
    }

    /// The table that a trace starts with. `None`, with nothing emitted, if the stack is too shallow.
    fn switch(&mut self, first: &Comparison) -> Option<Switch> {
        let tree = self.take_tree()?;
        let values = tree.values();
        let least = Word::from_i64(*values.start())?;
        let subject = match first.subject {
            Subject::Stack(depth) if depth >= self.facts.memory.stack.len() => return None,
            Subject::Stack(depth) => {
                self.need = depth as u32 + 1;
                self.state.peek(depth)
            }
            Subject::Cell(address) => {
                let variable = self.facts.memory.heap.variable(address)?;
                self.state.read_variable(variable)
            }
        };

        let context = self.state.point.context;
        if self.facts.track_peaks {
            let calls = self.graph.depth(context) as u32;
            self.state.emit(Inst::Peak(first.peak.values, calls));
        }
        let cases = values.map(|value| {
            let way = tree.way_of(value);
            self.graph.tables.count_work(way.steps as usize);
            Case {
                target: self.graph.head_at(way.unit, context),
                steps: way.steps,
            }
        });
        Some(Switch {
            subject: subject.base.expect("a trace starts with no constants"),
            least,
            cases: cases.collect(),
            snapshot: self.state.snapshot(),
            counter: self.counter(),
        })
    }
}
