//! Recognises a loop that only moves a pointer until it finds a cell, as for the end of a string or
//! a tape.

use ws_number::{Operator, Word};

use super::ir::{Arg, Condition, Exit, HeadId, Inst, Term, Trace, ValueId, Variable};

/// Offsets and strides are less than this, so that sums of a few cannot overflow.
const MAX_DISTANCE: u64 = 1 << 24;

/// Each round goes on if the cell at `pointer + offset` meets the condition, and adds `stride` to
/// the pointer.
pub(crate) struct Search<'a> {
    /// A `Slot` or a `Cell`.
    pub(crate) pointer: &'a Inst,
    pub(crate) offset: Word,
    pub(crate) stride: Word,
    /// `Equal` or `NotEqual`, against `bound`.
    pub(crate) condition: Condition,
    pub(crate) bound: Word,
    /// The steps of one round.
    pub(crate) steps: u32,
}

/// `result = pointer + stride`
struct Advance {
    result: ValueId,
    pointer: ValueId,
    stride: Word,
}

/// `result = heap[address]`
struct Load {
    result: ValueId,
    address: Term,
}

/// The loop goes on if `value` and `bound` meet the condition.
struct Test {
    condition: Condition,
    value: ValueId,
    bound: Word,
}

/// What one round does. A search does each at most once.
#[derive(Default)]
struct Round {
    advance: Option<Advance>,
    load: Option<Load>,
    test: Option<Test>,
    store: Option<(Variable, Arg)>,
}

/// The search, if that is all that `trace` does on its way back to its own `head`.
pub(crate) fn as_search(trace: &Trace, head: HeadId) -> Option<Search<'_>> {
    let (insts, back_edge) = way_back(trace, head)?;
    let round = Round::of(insts, back_edge)?;
    let advance = round.advance?;
    let load = round.load?;
    let test = round.test?;
    if test.value != load.result || !test.condition.is_equality() {
        return None;
    }

    let offset = match load.address.base? {
        base if base == advance.pointer => load.address.offset,
        base if base == advance.result => {
            Operator::Add.on_small(load.address.offset, advance.stride)?
        }
        _ => return None,
    };
    if offset.0.unsigned_abs() >= MAX_DISTANCE || advance.stride.0.unsigned_abs() >= MAX_DISTANCE {
        return None;
    }

    // The new pointer must replace the old one, and nothing else may change.
    let pointer = &trace.insts[advance.pointer.index()];
    let advanced = Arg::Value(advance.result);
    let moves: Vec<_> = trace.moves(&back_edge.stack).collect();
    let only_advances = match *pointer {
        Inst::Slot(slot) => round.store.is_none() && moves == [(slot, advanced)],
        Inst::Cell(variable) => round.store == Some((variable, advanced)) && moves.is_empty(),
        _ => false,
    };
    only_advances.then_some(Search {
        pointer,
        offset,
        stride: advance.stride,
        condition: test.condition,
        bound: test.bound,
        steps: back_edge.steps,
    })
}

impl Round {
    fn of(insts: &[Inst], back_edge: &Exit) -> Option<Round> {
        let mut round = Round::default();
        for (index, inst) in insts.iter().enumerate() {
            let result = ValueId(index as u16);
            match *inst {
                Inst::Nop | Inst::Slot(_) | Inst::Cell(_) | Inst::Peak(..) => {}
                Inst::Arithmetic(Operator::Add, Arg::Value(pointer), Arg::Const(stride), _)
                    if round.advance.is_none() =>
                {
                    round.advance = Some(Advance {
                        result,
                        pointer,
                        stride,
                    });
                }
                // The floor does not matter: rounds are skipped before the trace has put off a store.
                Inst::Load(address, ..) if round.load.is_none() => {
                    round.load = Some(Load { result, address });
                }
                Inst::SetCell(variable, value) if round.store.is_none() => {
                    round.store = Some((variable, value));
                }
                Inst::Branch(condition, value, Arg::Const(bound), ref exit, _)
                    if round.test.is_none() =>
                {
                    let condition = if std::ptr::eq(&**exit, back_edge) {
                        condition
                    } else {
                        condition.negated()
                    };
                    round.test = Some(Test {
                        condition,
                        value,
                        bound,
                    });
                }
                // This is a pattern, so refusing is right for any instruction that it does not
                // name.
                _ => return None,
            }
        }
        Some(round)
    }
}

/// The first exit to `head` that leaves both stacks as deep as they were, and the instructions up
/// to and with it.
fn way_back(trace: &Trace, head: HeadId) -> Option<(&[Inst], &Exit)> {
    let end = trace.insts.len();
    for index in 0..=end {
        if let Some(exit) = trace.exit_at(index)
            && exit.target == head
            && exit.frames.is_empty()
            && exit.stack.delta() == 0
        {
            return Some((&trace.insts[..end.min(index + 1)], exit));
        }
    }
    None
}

#[cfg(test)]
mod tests {
    use expect_test::expect;

    use super::as_search;
    use crate::fast::trace::ir::Arg;
    use crate::fast::trace::testing::Built;

    fn search(assembly: &str) -> Option<String> {
        let built = Built::new(assembly);
        let search = as_search(&built.trace, built.head)?;
        let [offset, bound, stride] = [search.offset, search.bound, search.stride].map(Arg::Const);
        Some(format!(
            "while heap[{:?} + {offset}] {} {bound}: add {stride}, in {} steps",
            search.pointer, search.condition, search.steps
        ))
    }

    #[test]
    fn a_pointer_on_the_stack_that_moves_before_the_load() {
        let found = search("start: add 3  dup retrieve jz start  end");
        expect!["while heap[Slot(-1) + 3] == 0: add 3, in 5 steps"].assert_eq(&found.unwrap());
    }

    #[test]
    fn a_pointer_in_a_variable_that_moves_after_the_test() {
        let found = search(
            "test: retrieve 5 retrieve sub 10 jz found
             start: push 5 retrieve 5 sub 2 store  jmp test
             found: end",
        );
        expect!["while heap[Cell(Variable(5)) + -2] != 10: add -2, in 13 steps"]
            .assert_eq(&found.unwrap());
    }

    #[test]
    fn a_loop_that_does_more_is_no_search() {
        for body in [
            "add 1  printc 65  dup retrieve jz start",
            "add 1  store 3 7  dup retrieve jz start",
            "add 1  swap add 1 swap  dup retrieve jz start",
            "add 1  dup retrieve jn start",
            "add 1  dup retrieve retrieve jz start",
            "add 0x1000000  dup retrieve jz start",
        ] {
            assert_eq!(search(&format!("start: {body}  end")), None, "{body}");
        }
    }
}
