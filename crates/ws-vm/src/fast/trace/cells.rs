//! The heap as a trace knows it.
//!
//! A variable is read at most once, and stores to it are deferred so that only the last of several
//! happens. A few cells at computed addresses, called elements, are remembered too.
//!
//! A computed address may be a variable's. So each load and store has a [`Floor`]: it keeps the
//! variables under that as they are, and flushes or forgets the others. The floor is a guess from
//! the addresses that the exact engine has seen there. A wrong guess deoptimises, so that the
//! exact engine sees the address. The next time that the trace deoptimises, it is built again.

use ws_bytecode::internal::Offset;

use super::ir::{Floor, Inst, Term, Variable};
use super::symbolic::{KnownElement, KnownVariable, Symbolic};

/// The most variables whose contents a trace remembers.
pub(super) const MAX_VARIABLES: usize = 32;
/// The most cells at computed addresses whose contents it remembers.
const MAX_ELEMENTS: usize = 8;

/// What the run has shown of a source instruction that loads or stores.
#[derive(Clone, Copy)]
pub(super) struct Habit {
    pub(super) at: Offset,
    /// It has used no address under this.
    pub(super) floor: Floor,
}

impl Symbolic {
    pub(super) fn read_variable(&mut self, variable: Variable) -> Term {
        if let Some(known) = self.known_variable(variable) {
            return known.contents;
        }
        self.make_room_for_variable();
        let contents = Term::computed(self.emit(Inst::Cell(variable)));
        self.variables.push(KnownVariable {
            variable,
            contents,
            is_dirty: false,
        });
        contents
    }

    /// [`Symbolic::make_room_for_variable`] must come first.
    pub(super) fn write_variable(&mut self, variable: Variable, contents: Term) {
        self.elements.retain(|known| known.floor.is_above(variable));
        match self.known_variable(variable) {
            Some(known) if known.contents == contents => {}
            Some(known) => {
                known.contents = contents;
                known.is_dirty = true;
            }
            None => self.variables.push(KnownVariable {
                variable,
                contents,
                is_dirty: true,
            }),
        }
    }

    pub(super) fn holds_constant(&self, variable: Variable) -> bool {
        let mut variables = self.variables.iter();
        variables.any(|known| known.variable == variable && known.contents.base.is_none())
    }

    fn known_variable(&mut self, variable: Variable) -> Option<&mut KnownVariable> {
        let mut variables = self.variables.iter_mut();
        variables.find(|known| known.variable == variable)
    }

    /// This may emit instructions that deoptimise, so it has to come before the current unit has
    /// any effect.
    pub(super) fn make_room_for_variable(&mut self) {
        if self.variables.len() == MAX_VARIABLES {
            self.flush_variables();
            self.variables.clear();
        }
    }

    /// Does the deferred stores.
    pub(super) fn flush_variables(&mut self) {
        self.flush_variables_from(Floor::NONE);
    }

    /// Does the deferred stores that an access with this floor might notice.
    fn flush_variables_from(&mut self, floor: Floor) {
        for index in 0..self.variables.len() {
            let known = &self.variables[index];
            if known.is_dirty && !floor.is_above(known.variable) {
                let contents = self.materialise(known.contents);
                self.emit(Inst::SetCell(self.variables[index].variable, contents));
                self.variables[index].is_dirty = false;
            }
        }
    }

    pub(super) fn load(&mut self, address: Term, habit: Option<Habit>) -> Term {
        if let Some(known) = self.elements.iter().find(|known| known.address == address) {
            return known.contents;
        }
        let floor = self.choose_floor(address, habit);
        self.flush_variables_from(floor);
        let address = self.with_short_offset(address);
        let contents = self.emit_guarded(|snapshot| Inst::Load(address, floor, snapshot));
        let contents = Term::computed(contents);
        self.remember(address, floor, contents);
        contents
    }

    /// `is_watched` says whether a debugger watches any cell at all.
    pub(super) fn store(
        &mut self,
        address: Term,
        contents: Term,
        habit: Option<Habit>,
        is_watched: bool,
    ) {
        // A watch compares the new contents with what the heap holds, which must be up to date.
        let floor = if is_watched {
            Floor::NONE
        } else {
            self.choose_floor(address, habit)
        };
        self.flush_variables_from(floor);
        let address = self.with_short_offset(address);
        let contents = self.materialise(contents);
        if is_watched {
            self.emit_guarded(|snapshot| Inst::Watch(address, contents, snapshot));
        }
        self.emit_guarded(|snapshot| Inst::Store(address, contents, floor, snapshot));

        self.variables
            .retain(|known| floor.is_above(known.variable));
        self.elements
            .retain(|known| are_apart(&self.insts, known.address, address));
        self.remember(address, floor, contents.into());
    }

    /// The floor that the address is sure to respect, or a higher one that keeps more of the known
    /// variables and that the instruction has respected so far.
    fn choose_floor(&mut self, address: Term, habit: Option<Habit>) -> Floor {
        let offset = address.offset.0 / 2;
        let sure = match address.base.map(|base| &self.insts[base.index()]) {
            None => Floor::at(offset),
            Some(Inst::LowBits(..)) => Floor::at(offset.max(0)),
            Some(_) => Floor::NONE,
        };
        let Some(habit) = habit.filter(|_| address.base.is_some()) else {
            return sure;
        };

        let mut floor = sure;
        for known in &self.variables {
            if habit.floor.is_above(known.variable) {
                floor = floor.max(Floor::at(i64::from(known.variable.0) + 1));
            }
        }
        if floor > sure {
            self.guesses.push((habit.at, floor));
        }
        floor
    }

    /// An address in the form that loads and stores take.
    fn with_short_offset(&mut self, address: Term) -> Term {
        if i32::try_from(address.offset.0).is_ok() {
            address
        } else {
            self.materialise(address).into()
        }
    }

    fn remember(&mut self, address: Term, floor: Floor, contents: Term) {
        if self.elements.len() == MAX_ELEMENTS {
            self.elements.remove(0);
        }
        self.elements.push(KnownElement {
            address,
            floor,
            contents,
        });
    }
}

/// Whether two addresses are sure to be different.
fn are_apart(insts: &[Inst], a: Term, b: Term) -> bool {
    if a.base == b.base {
        return a.offset != b.offset;
    }
    // Code for a machine with short words wraps each address, so that `p + 1` and `p + 2` have
    // different bases. The addends of `LowBits` are reduced, so different ones stay different.
    if let (Some(one), Some(other)) = (a.base, b.base)
        && let Inst::LowBits(x, j, bits, _) = insts[one.index()]
        && let Inst::LowBits(y, k, other_bits, _) = insts[other.index()]
    {
        return x == y && bits == other_bits && j != k && a.offset == b.offset;
    }
    false
}

#[cfg(test)]
mod tests {
    use expect_test::expect;
    use ws_bytecode::Semantics;

    use crate::fast::trace::testing::{Built, Setup, check_trace};

    #[test]
    fn a_variable_is_read_once() {
        check_trace(
            "retrieve 3  retrieve 3  mul  ret",
            expect![[r#"
            needs 0
              v0 = var3
              v1 = mul v0, v0                              | @4 [0: v0 v0]
              return [0: v1] +6 (the caller is not known)
        "#]],
        );
    }

    #[test]
    fn only_the_last_store_to_a_variable_happens() {
        let increment = "push 3 retrieve 3 add 1 store";
        check_trace(
            &format!("{increment}  printc 65  {increment}  ret"),
            expect![[r#"
                needs 0
                  v0 = var3
                  print_char 65                                | @7 [0: 65] var3=v0+1
                  v2 = add v0, 2                               | @14 [0:] var3=v0+2
                  var3 = v2
                  return [0:] +15 (the caller is not known)
            "#]],
        );
    }

    #[test]
    fn storing_what_a_variable_holds_does_nothing() {
        check_trace(
            "push 3 retrieve 3 store  ret",
            expect![[r#"
            needs 0
              return [0:] +5 (the caller is not known)
        "#]],
        );
    }

    #[test]
    fn a_cell_that_may_be_unset_is_no_variable() {
        let built = Built::under(Semantics::Strict, "retrieve 3  retrieve 200  ret");
        expect![[r#"
            needs 0
              v0 = var3
              v1 = load 200, floor 200                     | @2 [0: v0]
              return [0: v0 v1] +5 (the caller is not known)
        "#]]
        .assert_eq(&built.to_string());
    }

    #[test]
    fn a_computed_load_comes_after_the_deferred_stores() {
        check_trace(
            "store 3 7  retrieve  retrieve 3  ret",
            expect![[r#"
            needs 1
              v0 = slot -1
              var3 = 7
              v2 = load v0                                 | @3 [0:]
              return [1: v2 7] +7 (the caller is not known)
        "#]],
        );
    }

    #[test]
    fn a_computed_store_forgets_the_variables() {
        check_trace(
            "retrieve 3  store  retrieve 3  ret",
            expect![[r#"
            needs 1
              v0 = var3
              v1 = slot -1
              store v1, v0                                 | @2 [0: v0]
              v3 = var3
              return [1: v3] +6 (the caller is not known)
        "#]],
        );
    }

    #[test]
    fn a_store_to_a_variable_forgets_the_elements() {
        check_trace(
            "dup retrieve  store 3 7  copy 1 retrieve  ret",
            expect![[r#"
                needs 1
                  v0 = slot -1
                  v1 = load v0                                 | @1 [0: v0]
                  var3 = 7
                  v3 = load v0                                 | @6 [0: v1 v0]
                  return [0: v1 v3] +8 (the caller is not known)
            "#]],
        );
    }

    #[test]
    fn elements_at_other_offsets_from_one_base_are_remembered() {
        let assembly =
            "dup retrieve  copy 1 add 1 push 9 store  copy 1 retrieve  copy 2 add 1 retrieve  ret";
        check_trace(
            assembly,
            expect![[r#"
            needs 1
              v0 = slot -1
              v1 = load v0                                 | @1 [0: v0]
              store v0+1, 9                                | @5 [0: v1 v0+1]
              return [0: v1 v1 9] +14 (the caller is not known)
        "#]],
        );
    }

    #[test]
    fn a_store_from_another_base_forgets_the_elements() {
        check_trace(
            "dup retrieve  copy 2 push 9 store  copy 1 retrieve  ret",
            expect![[r#"
                needs 2
                  v0 = slot -1
                  v1 = load v0                                 | @1 [0: v0]
                  v2 = slot -2
                  store v2, 9                                  | @3 [0: v1 v2]
                  v4 = load v0                                 | @6 [0: v1 v0]
                  return [0: v1 v4] +8 (the caller is not known)
            "#]],
        );
    }

    fn having_seen(lowest_address: i64) -> Setup {
        Setup {
            lowest_address,
            ..Setup::default()
        }
    }

    #[test]
    fn variables_under_the_addresses_seen_stay_as_they_are() {
        having_seen(10).check(
            "store 3 7  retrieve 20 retrieve  retrieve 4  store  retrieve 4  retrieve 20  ret",
            expect![[r#"
                needs 0
                  v0 = var20
                  v1 = load v0, floor 4                        | @5 [0: v0] var3=7
                  v2 = var4
                  store v1, v2, floor 5                        | @8 [0: v1 v2] var3=7
                  v4 = var20
                  var3 = 7
                  return [0: v2 v4] +14 (the caller is not known)
            "#]],
        );
    }

    #[test]
    fn an_element_above_a_variable_outlives_a_store_to_it() {
        having_seen(10).check(
            "retrieve 3 retrieve  store 2 7  retrieve 3 retrieve  store 4 7  retrieve 3 retrieve  ret",
            expect![[r#"
                needs 0
                  v0 = var3
                  v1 = load v0, floor 4                        | @2 [0: v0]
                  v2 = load v0, floor 5                        | @14 [0: v1 v1 v0] var2=7 var4=7
                  var2 = 7
                  var4 = 7
                  return [0: v1 v1 v2] +16 (the caller is not known)
            "#]],
        );
    }

    #[test]
    fn low_bits_and_an_offset_need_no_guess() {
        let built = Built::new("store 3 7  mod 16 add 8 retrieve  ret");
        expect![[r#"
            needs 1
              v0 = slot -1
              v1 = low_bits v0, 4                          | @3 [0:] var3=7
              v2 = load v1+8, floor 8                      | @7 [1: v1+8] var3=7
              var3 = 7
              return [1: v2] +9 (the caller is not known)
        "#]]
        .assert_eq(&built.to_string());
        assert_eq!(built.trace.guesses, []);
    }

    #[test]
    fn wrapped_neighbours_are_told_apart() {
        check_trace(
            "dup add 1 mod 256 push 5 store  dup add 2 mod 256 push 6 store
             dup add 257 mod 256 retrieve  ret",
            expect![[r#"
                needs 1
                  v0 = slot -1
                  v1 = low_bits v0+1, 8                        | @3 [0: v0+1]
                  store v1, 5                                  | @5 [0: v1]
                  v3 = low_bits v0+2, 8                        | @10 [0: v0+2]
                  store v3, 6                                  | @12 [0: v3]
                  return [0: 5] +21 (the caller is not known)
            "#]],
        );
    }

    #[test]
    fn a_long_offset_is_added_first() {
        check_trace(
            "add 0x100000000 retrieve  ret",
            expect![[r#"
            needs 1
              v0 = slot -1
              v1 = add v0, 4294967296                      | @2 [1: v0+4294967296]
              v2 = load v1                                 | @2 [1: v1]
              return [1: v2] +4 (the caller is not known)
        "#]],
        );
    }

    #[test]
    fn a_store_to_a_watched_cell_is_checked_and_not_deferred() {
        let setup = Setup {
            watched: vec![3],
            ..Setup::default()
        };
        setup.check(
            "store 3 7  store 4 8  ret",
            expect![[r#"
                needs 0
                  watch 3, 7                                   | @1 [0: 3]
                  store 3, 7                                   | @1 [0: 3]
                  var4 = 8
                  return [0:] +7 (the caller is not known)
            "#]],
        );
    }
}
