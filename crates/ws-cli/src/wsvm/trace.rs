//! `--trace`: a line on standard error before each instruction.

use std::io::{self, BufWriter, Write};

use ws_bytecode::Program;
use ws_bytecode::internal::Instr;
use ws_vm::{Error, Machine, Status};

use super::stack_text;

const SHOWN_VALUES: usize = 4;

pub(super) fn trace(machine: &mut Machine, program: &Program) -> Result<(), Error> {
    let mut log = BufWriter::new(io::stderr().lock());
    loop {
        let (offset, instr) = machine.next_instruction();
        // Both streams are flushed around input and output, so that they interleave in order on one terminal.
        let uses_stream = matches!(instr, Instr::PrintC | Instr::PrintI | Instr::ReadC | Instr::ReadI);
        if !instr.is_trap() {
            let (step, place, text) = (machine.steps() + 1, program.place(offset), program.instruction_text(instr));
            let written = writeln!(log, "{step:>6}  {place:<20}  {text:<20}  {}", stack_text(machine, SHOWN_VALUES));
            if written.and_then(|()| if uses_stream { log.flush() } else { Ok(()) }).is_err() {
                // Nobody reads the trace any more, as after `| head`.
                return machine.flush();
            }
        }
        if machine.step()? == Status::Ended {
            return Ok(());
        }
        if uses_stream {
            machine.flush()?;
        }
    }
}
