//! The four instructions of input and output.

use ws_bytecode::Semantics;
use ws_bytecode::internal::Instr;

use super::Core;
use super::worker::Job;
use crate::fault::Fault;
use crate::number::big::{Cost, limbs};
use crate::number::{Word, parse_line};
use crate::{Encoding, Eof};

/// A line this short needs no room made for parsing it.
const SHORT_LINE: usize = 18;

impl Core<'_> {
    pub(super) fn print_char(&mut self) -> Result<(), Fault> {
        let [word] = self.top(Instr::PrintC)?;
        let (encoding, mut buffer) = (self.config.encoding, [0; 4]);
        let value = self.force(word)?;
        let bytes = i64::try_from(value.as_ref()).ok().and_then(|code| encoding.encode(code, &mut buffer));
        let bytes = bytes.ok_or_else(|| Fault::bad_char(&value, encoding))?;
        self.output.write(bytes, &mut self.watch)?;
        self.replace(1, []);
        Ok(())
    }

    pub(super) fn print_int(&mut self) -> Result<(), Fault> {
        let [word] = self.top(Instr::PrintI)?;
        if let Some(small) = word.small() {
            self.output.write(itoa::Buffer::new().format(small).as_bytes(), &mut self.watch)?;
        } else {
            let value = self.force_shared(word)?;
            let cost = Cost::of_decimal(limbs(&value));
            self.memory.prepare_object(cost)?;
            let digits = self.run_job(Job::Print(value), cost)?.digits;
            self.output.write(digits.as_bytes(), &mut self.watch)?;
        }
        self.replace(1, []);
        Ok(())
    }

    pub(super) fn read(&mut self, instr: Instr) -> Result<(), Fault> {
        let [address] = self.top(instr)?;
        if self.memory.held.is_none() {
            let read = if instr == Instr::ReadC { self.read_char()? } else { self.read_number()? };
            self.memory.held = match (read, self.config.eof) {
                (Some(value), _) => Some(value),
                (None, Eof::Value(value)) => Some(self.memory.allocate_integer(value.into())?),
                (None, Eof::Keep) => None,
                (None, Eof::Error) => return Err(Fault::end_of_input(instr)),
            };
        }
        if let Some(value) = self.memory.held {
            self.store(instr, address, value)?;
            self.memory.held = None;
        }
        self.replace(1, []);
        Ok(())
    }

    /// Whether a read was stopped halfway. Only this engine can go on with it.
    pub(crate) fn is_inside_read(&self) -> bool {
        self.memory.held.is_some() || self.line_ended.is_some() || !self.memory.line.is_empty()
    }

    /// Reads more input, after showing the output so far, since the read may block. False at the end of input.
    fn fill(&mut self) -> Result<bool, Fault> {
        self.flush()?;
        self.input.fill(&mut self.watch)
    }

    fn read_char(&mut self) -> Result<Option<Word>, Fault> {
        loop {
            let available = self.input.available();
            if let Some((character, length)) = self.config.encoding.decode(available) {
                self.input.take(length);
                return Ok(Some(character));
            }
            let start = available[..available.len().min(4)].to_vec();
            let invalid = str::from_utf8(&start).is_err_and(|error| error.error_len().is_some());
            if invalid || !self.fill()? {
                return if start.is_empty() { Ok(None) } else { Err(Fault::bad_input(&start)) };
            }
        }
    }

    /// Reads up to a line feed into the memory's line, and returns whether there was one.
    fn read_line(&mut self) -> Result<bool, Fault> {
        loop {
            let available = self.input.available();
            let end = available.iter().position(|&byte| byte == b'\n');
            let length = end.unwrap_or(available.len());
            self.memory.extend_line(&available[..length])?;
            self.input.take(length + usize::from(end.is_some()));
            if end.is_some() || !self.fill()? {
                return Ok(end.is_some());
            }
        }
    }

    fn read_number(&mut self) -> Result<Option<Word>, Fault> {
        let terminated = self.line_ended.map_or_else(|| self.read_line(), Ok)?;
        self.line_ended = Some(terminated);
        let number = self.parse_number(terminated)?;
        self.line_ended = None;
        self.memory.line.clear();
        self.memory.line.shrink_to(256);
        Ok(number)
    }

    fn parse_number(&mut self, terminated: bool) -> Result<Option<Word>, Fault> {
        let (line, semantics) = (&self.memory.line, self.program.semantics());
        if !terminated && line.is_empty() {
            return Ok(None);
        }
        if !terminated && semantics == Semantics::Strict {
            return Err(Fault::unfinished_line());
        }
        if let (Err(error), Encoding::Utf8) = (str::from_utf8(line), self.config.encoding) {
            let invalid = &line[error.valid_up_to()..];
            return Err(Fault::bad_input(&invalid[..invalid.len().min(4)]));
        }
        let number = if line.len() <= SHORT_LINE {
            parse_line(line, semantics)
        } else {
            let cost = Cost::of_decimal(line.len() / 16);
            self.memory.prepare_object(cost)?;
            self.run_job(Job::Parse(self.memory.line.clone(), semantics), cost)?.number
        };
        if let Some(number) = number {
            return self.memory.allocate_integer(number).map(Some);
        }
        let line = &self.memory.line;
        let fault = Fault::bad_number(line, line.len() < 1000 && parse_line(line, Semantics::Compat).is_some());
        if self.lazy { self.defer(fault.made_at(self.pc)).map(Some) } else { Err(fault) }
    }
}
