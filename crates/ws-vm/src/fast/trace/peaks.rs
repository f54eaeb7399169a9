//! How deep the source instructions behind a trace make the stacks, for a run that tracks its
//! peaks.

use ws_bytecode::Program;
use ws_bytecode::internal::{Instr, Op, Unit};

use super::replay::source_of;

/// The greatest depths so far, counted from those at the start of the trace.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Peak {
    pub(super) values: u32,
    pub(super) calls: u32,
}

impl Peak {
    /// The peak once `unit` has run from the given depths, or `None` if that depends on whether it
    /// branches.
    pub(super) fn after(
        self,
        program: &Program,
        unit: Unit,
        values: i32,
        calls: u32,
    ) -> Option<Peak> {
        let peak_if = |jumps: bool| {
            let mut peak = self;
            let mut depth = values;
            for (_, instr) in source_of(program, unit, jumps) {
                depth = depth.saturating_add(stack_effect(instr));
                let is_call = matches!(instr, Instr::Call(_));
                peak.values = peak.values.max(depth.max(0) as u32);
                peak.calls = peak.calls.max(calls + u32::from(is_call));
            }
            peak
        };

        let peak = peak_if(true);
        let always_jumps = matches!(unit.op, Op::Plain(Instr::Jmp(_) | Instr::Call(_)));
        (always_jumps || peak == peak_if(false)).then_some(peak)
    }
}

/// How much an instruction deepens the stack. For one that only ever ends a unit, an upper bound is
/// enough.
fn stack_effect(instr: Instr) -> i32 {
    use Instr::*;

    match instr {
        Push(_) | PushBig(_) | Dup | Copy(_) | PushSignless | CopySignless => 1,
        Add | Sub | Mul | Div | Mod | Drop | Jz(_) | Jn(_) => -1,
        Swap | Slide(_) | SlideSignless | Store | Retrieve | PrintC | PrintI | ReadC | ReadI => 0,
        Call(_) | Jmp(_) | Ret | End | Label => 0,
        NoEnd | BadInstruction | BadEncoding | UndefinedLabel => 0,
    }
}

#[cfg(test)]
mod tests {
    use expect_test::expect;

    use crate::fast::trace::testing::Setup;

    #[test]
    fn peaks_count_the_pushes_and_calls_that_were_optimised_away() {
        let setup = Setup {
            track_peaks: true,
            ..Setup::default()
        };
        setup.check(
            "push 1 push 2 add add  call f  ret  f: ret",
            expect![[r#"
                needs 1
                  peak stack +1, calls +0
                  peak stack +2, calls +0
                  v2 = slot -1
                  peak stack +2, calls +1
                  v4 = add v2, 3                               | @5 [1: v2+3]
                  return [1: v4] +7 (the caller is not known)
            "#]],
        );
    }
}
