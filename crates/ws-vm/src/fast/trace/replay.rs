//! The source instructions behind a unit, for the branch profile and for peak depths.
//!
//! The file does not list them, but the only jumps inside a unit are unconditional or test
//! constants. So running the source instructions on constants alone finds them again.

use smallvec::SmallVec;
use ws_bytecode::internal::{Instr, Offset, Unit};
use ws_bytecode::{Division, Program};

/// The source instructions that `unit` stands for, in order. With `jumps`, also those that its jump
/// skips.
pub(super) fn source_of(
    program: &Program,
    unit: Unit,
    jumps: bool,
) -> impl Iterator<Item = (Offset, Instr)> {
    let own_steps = u32::from(unit.steps);
    let skipped_steps = if jumps { u32::from(unit.skipped) } else { 0 };
    let mut replay = Replay {
        stack: SmallVec::new(),
        division: program.division(),
    };

    let mut next = unit.origin;
    (1..=own_steps + skipped_steps).map_while(move |step| {
        let pc = next;
        let instr = *program.instructions().get(pc.index())?;
        let is_taken = replay.run(instr);

        // The unit's own jump tests a computed value. Any step after it is on the way that it
        // takes.
        next = match instr.target() {
            Some(target) if is_taken || step == own_steps => target,
            _ => pc.next(),
        };
        Some((pc, instr))
    })
}

struct Replay {
    /// The top of the stack, with `None` for what is no constant.
    stack: SmallVec<[Option<i64>; 4]>,
    division: Division,
}

impl Replay {
    /// Runs one instruction, and returns whether it is known to jump.
    ///
    /// The optimiser regroups sums and products, so one may overflow on the way. Whatever it tests
    /// or divides fits an `i64` again, which makes wrapping arithmetic exact.
    fn run(&mut self, instr: Instr) -> bool {
        use Instr::*;

        let division = self.division;
        let divide = |a: i64, b: i64| a.checked_div(b).map(|_| division.apply(a, b));
        match instr {
            Jmp(_) => return true,
            Jz(_) => return self.pop() == Some(0),
            Jn(_) => return self.pop().is_some_and(|value| value < 0),

            Push(value) => self.stack.push(Some(value.get())),
            Add => self.apply(|a, b| Some(a.wrapping_add(b))),
            Sub => self.apply(|a, b| Some(a.wrapping_sub(b))),
            Mul => self.apply(|a, b| Some(a.wrapping_mul(b))),
            Div => self.apply(|a, b| Some(divide(a, b)?.0)),
            Mod => self.apply(|a, b| Some(divide(a, b)?.1)),
            Dup | Copy(0) => self.stack.push(self.stack.last().copied().flatten()),
            Swap => {
                let b = self.pop();
                let a = self.pop();
                self.stack.extend([b, a]);
            }
            Drop => {
                self.pop();
            }
            Slide(0) => {}

            // No peephole rule looks through these to a constant.
            PushBig(_) | Copy(_) | Slide(_) | Store | Retrieve | Call(_) | Ret | End | PrintC
            | PrintI | ReadC | ReadI | NoEnd | BadInstruction | BadEncoding | UndefinedLabel
            | PushSignless | CopySignless | SlideSignless | Label => self.stack.push(None),
        }
        false
    }

    fn pop(&mut self) -> Option<i64> {
        self.stack.pop().flatten()
    }

    fn apply(&mut self, operation: impl FnOnce(i64, i64) -> Option<i64>) {
        let b = self.pop();
        let a = self.pop();
        let result = a.zip(b).and_then(|(a, b)| operation(a, b));
        self.stack.push(result);
    }
}
