//! Carries out commands on a machine.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::rc::Rc;

use num_bigint::BigInt;
use ws_bytecode::Program;
use ws_bytecode::internal::{Instr, Offset};
use ws_syntax::Code;
use ws_syntax::internal::plural;
use ws_vm::{Config, Error, Machine, Status};

use super::command::{self, Command};
use super::console::Console;
use super::tape::{Screen, Tape};
use super::{places, view};
use crate::load::Compiled;
use crate::wsvm::stack_text;

enum Stop {
    Breakpoint(Offset),
    Watch(BigInt),
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum State {
    Running,
    Failed,
    Ended,
}

pub(super) struct Debugger<'a> {
    compiled: &'a Compiled,
    program: &'a Program,
    config: Config,
    console: Rc<RefCell<Console>>,
    tape: Tape,
    machine: Machine<'a>,
    state: State,
    /// By the numbers that the user knows them by.
    stops: BTreeMap<u64, Stop>,
    last_number: u64,
}

impl<'a> Debugger<'a> {
    pub(super) fn new(
        compiled: &'a Compiled,
        config: Config,
        console: Rc<RefCell<Console>>,
        tape: Tape,
    ) -> Debugger<'a> {
        let program = &compiled.contents.0;
        let machine = Machine::new(program, &config, tape.rewound(), Screen(Rc::clone(&console)));
        Debugger {
            compiled,
            program,
            config,
            console,
            tape,
            machine,
            state: State::Running,
            stops: BTreeMap::new(),
            last_number: 0,
        }
    }

    /// Returns what to show, or a complaint.
    pub(super) fn execute(&mut self, command: Command) -> Result<String, String> {
        self.console.borrow().set_interrupt(false);
        let depth = self.machine.calls().len();
        match command {
            Command::Step(count) => self.advance(count, |_| true),
            Command::Next(count) => self.advance(count, |machine| machine.calls().len() <= depth),
            Command::Finish if depth == 0 && self.state == State::Running => {
                Err("the program is in no subroutine".to_owned())
            }
            Command::Finish => self.advance(1, |machine| machine.calls().len() < depth),
            Command::Continue if self.stops.is_empty() => self.run_freely(u64::MAX),
            Command::Continue => self.advance(1, |_| false),
            Command::Back(count) => self.go_to_step(self.machine.steps().saturating_sub(count)),
            Command::Restart => {
                self.tape.forget_typed();
                self.go_to_step(0)
            }
            Command::Break(None) if self.stops.is_empty() => Ok("there are no breakpoints or watches\n".to_owned()),
            Command::Break(None) => Ok(self.stops.keys().map(|&number| self.describe(number) + "\n").collect()),
            Command::Break(Some(place)) => Ok(self.add(Stop::Breakpoint(places::find(self.program, &place)?))),
            Command::Watch(address) => Ok(self.add(Stop::Watch(address))),
            Command::Delete(None) => Ok(format!("deleted {}\n", plural(std::mem::take(&mut self.stops).len(), "stop"))),
            Command::Delete(Some(number)) => match self.stops.remove(&number) {
                Some(_) => Ok(format!("deleted {number}\n")),
                None => Err(format!("there is no breakpoint or watch {number}")),
            },
            Command::Stack(most) => Ok(view::stack(&self.machine, most)),
            Command::Heap(range) => Ok(view::heap(&self.machine, range)),
            Command::Backtrace(most) => Ok(view::backtrace(self.program, &self.machine, most)),
            Command::List(None) => Ok(self.listing(self.machine.next_instruction().0, (5, 10))),
            Command::List(Some(place)) => Ok(self.listing(places::find(self.program, &place)?, (2, 13))),
            Command::Help | Command::Quit => Ok(command::help()),
        }
    }

    fn add(&mut self, stop: Stop) -> String {
        self.last_number += 1;
        self.stops.insert(self.last_number, stop);
        self.describe(self.last_number) + "\n"
    }

    fn describe(&self, number: u64) -> String {
        match &self.stops[&number] {
            Stop::Breakpoint(offset) => {
                format!("breakpoint {number} at {} (#{})", self.program.place(*offset), offset.0)
            }
            Stop::Watch(address) => format!("watch {number} on [{}]", Program::number_text(address)),
        }
    }

    fn breakpoint_at(&self, offset: Offset) -> Option<u64> {
        self.stops
            .iter()
            .find(|(_, stop)| matches!(stop, Stop::Breakpoint(at) if *at == offset))
            .map(|(number, _)| *number)
    }

    fn listing(&self, centre: Offset, extent: (u32, u32)) -> String {
        let next = Some(self.machine.next_instruction().0).filter(|_| self.state != State::Ended);
        view::listing(self.program, centre, extent, |offset| match (Some(offset) == next, self.breakpoint_at(offset)) {
            (true, _) => "=>",
            (false, Some(_)) => "*",
            (false, None) => "",
        })
    }

    /// The next instruction in context, and the top of the stack.
    pub(super) fn stop_text(&self) -> String {
        let (steps, stack) = (self.machine.steps(), stack_text(&self.machine, 8));
        match self.state {
            State::Ended => format!("the program has ended after {}; stack: {stack}\n", plural(steps as usize, "step")),
            _ => format!("{}step {steps}; stack: {stack}\n", self.listing(self.machine.next_instruction().0, (1, 2))),
        }
    }

    fn require_running(&self) -> Result<(), String> {
        let verb = if self.state == State::Ended { "ended" } else { "failed" };
        if self.state == State::Running {
            Ok(())
        } else {
            Err(format!("the program has {verb}; use `back` or `restart`"))
        }
    }

    fn run_freely(&mut self, steps: u64) -> Result<String, String> {
        self.require_running()?;
        let outcome = self.machine.run_for(steps);
        Ok(self.stopped(outcome, String::new()))
    }

    /// Steps until `arrived` has held `count` times, or something else stops the run.
    fn advance(&mut self, mut count: u64, arrived: impl Fn(&Machine) -> bool) -> Result<String, String> {
        self.require_running()?;
        let (mut outcome, mut reason) = (Ok(Status::Paused), String::new());
        while count > 0 && reason.is_empty() && matches!(outcome, Ok(Status::Paused)) {
            let writes = matches!(self.machine.next_instruction().1, Instr::Store | Instr::ReadC | Instr::ReadI);
            let before = if writes { self.watched() } else { Vec::new() };
            outcome = self.machine.step();
            if writes {
                for ((number, old), (_, new)) in before.iter().zip(self.watched()).filter(|(old, new)| *old != new) {
                    reason += &format!("{}: {} -> {}\n", self.describe(*number), old.0, new.0);
                }
            }
            if let (Ok(Status::Paused), Some(number)) =
                (&outcome, self.breakpoint_at(self.machine.next_instruction().0))
            {
                reason += &format!("{}\n", self.describe(number));
            }
            count -= u64::from(arrived(&self.machine));
        }
        let outcome = outcome.and_then(|status| self.machine.flush().map(|()| status));
        Ok(self.stopped(outcome, reason))
    }

    /// Each watch's number, with its cell as text and, since a long integer's text is only its size, as an integer.
    fn watched(&self) -> Vec<(u64, (String, Option<BigInt>))> {
        let contents = |address| {
            let value = self.machine.big_cell(address);
            (
                value.as_ref().map_or_else(|| "unset".to_owned(), |value| value.summary()),
                value.and_then(|value| value.integer().cloned()),
            )
        };
        let watches = self
            .stops
            .iter()
            .filter_map(|(&number, stop)| if let Stop::Watch(address) = stop { Some((number, address)) } else { None });
        watches.map(|(number, address)| (number, contents(address))).collect()
    }

    /// Runs a new machine up to a step at full speed, with the same input and no output.
    fn go_to_step(&mut self, step: u64) -> Result<String, String> {
        self.machine = Machine::new(self.program, &self.config, self.tape.rewound(), Screen(Rc::clone(&self.console)));
        self.state = State::Running;
        self.console.borrow_mut().muted = true;
        let shown = self.run_freely(step);
        self.console.borrow_mut().muted = false;
        shown
    }

    fn stopped(&mut self, outcome: Result<Status, Error>, mut reason: String) -> String {
        match outcome {
            Ok(Status::Ended) => self.state = State::Ended,
            Ok(_) => {}
            Err(error) if error.code() == Code::Interrupted => reason += "interrupted\n",
            Err(error) => {
                self.state = State::Failed;
                self.console.borrow_mut().finish_line();
                self.compiled.reporter.fail(error.diagnostic());
            }
        }
        reason + &self.stop_text()
    }
}
