//! The debugger against the oracle.

use std::io;

use ws_bytecode::{Program, Semantics};
use ws_debug::{Debugger, Event, Motion, State, Stop, Tape, instructions_at_line};
use ws_testkit::{
    ALL_SEMANTICS, Choices, Route, STEP_LIMIT, Trial, WATCHED_CELLS, interpret, seeds,
};
use ws_vm::Engine;
use ws_vm::internal::Thresholds;

const MOTIONS_PER_WALK: usize = 24;

/// Where each motion must end, worked out from the oracle's path.
struct Model<'a> {
    trial: &'a Trial,
    /// The index of the instruction with the breakpoint.
    breakpoint: Option<usize>,
    /// The steps that change the watched cell, in order.
    changes: Vec<u64>,
}

impl Model<'_> {
    fn watch(&mut self, cell: u8) {
        // Only compat cannot tell an unset cell from one that holds 0.
        let mut held = (self.trial.semantics == Semantics::Compat).then_some(Ok(0.into()));
        for write in &self.trial.expected.writes {
            if write.cell == cell && held.as_ref() != Some(&write.value) {
                self.changes.push(write.step);
                held = Some(write.value.clone());
            }
        }
    }

    fn last_step(&self) -> u64 {
        self.trial.expected.steps
    }

    fn calls_at(&self, step: u64) -> usize {
        let visit = self.trial.expected.path.get(step as usize);
        visit.map_or(usize::MAX, |visit| visit.calls)
    }

    fn is_at_breakpoint(&self, step: u64) -> bool {
        let visit = self.trial.expected.path.get(step as usize);
        visit.is_some_and(|visit| Some(visit.instruction) == self.breakpoint)
    }

    fn changes_cell(&self, step: u64) -> bool {
        self.changes.binary_search(&step).is_ok()
    }

    fn forward_until(&self, now: u64, has_arrived: impl Fn(u64) -> bool) -> u64 {
        (now + 1..self.last_step())
            .find(|&step| {
                has_arrived(step) || self.is_at_breakpoint(step) || self.changes_cell(step - 1)
            })
            .unwrap_or(self.last_step())
    }

    /// The step at which `motion` ends.
    fn destination(&self, now: u64, motion: Motion) -> u64 {
        let calls = self.calls_at(now);
        match motion {
            Motion::Step(steps) => self.forward_until(now, |step| step == now + steps),
            Motion::Next(1) => self.forward_until(now, |step| self.calls_at(step) <= calls),
            Motion::Finish => self.forward_until(now, |step| self.calls_at(step) < calls),
            Motion::Continue => self.forward_until(now, |_| false),
            Motion::Back(steps) => now.saturating_sub(steps),
            Motion::GoTo(step) => step.min(self.last_step()),
            Motion::ReverseContinue => (0..now)
                .rfind(|&step| self.is_at_breakpoint(step) || self.changes_cell(step))
                .unwrap_or(0),
            _ => panic!("the model does not know {motion:?}"),
        }
    }
}

/// A debugger that is moved at random.
struct Walk<'a> {
    program: &'a Program,
    debugger: Debugger<'a>,
    model: Model<'a>,
    tape: Tape,
    unread_input: &'a [u8],
}

impl<'a> Walk<'a> {
    fn new(trial: &'a Trial, program: &'a Program, choices: &mut Choices) -> Walk<'a> {
        let config = trial.config.clone().thresholds(Thresholds {
            arrivals: choices.pick(&[0, 2, 16]),
            steps_per_instruction: 1,
            background: false,
            ..Thresholds::default()
        });
        let tape = Tape::new();
        Walk {
            program,
            debugger: Debugger::new(program, &config, tape.clone(), io::sink()),
            model: Model {
                trial,
                breakpoint: None,
                changes: Vec::new(),
            },
            tape,
            unread_input: trial.input.as_bytes(),
        }
    }

    /// Replaces the stops with at most one breakpoint and one watch.
    fn change_stops(&mut self, choices: &mut Choices) {
        let numbers: Vec<u64> = self.debugger.stops().map(|(number, _)| number).collect();
        for number in numbers {
            self.debugger.remove(number);
        }
        self.model.breakpoint = None;
        self.model.changes.clear();

        let trial = self.model.trial;
        let path = &trial.expected.path;
        let anywhere = choices.below(256) * trial.instructions.len() / 256;
        let on_the_path = path[choices.below(256) * path.len() / 256].instruction;
        let index = choices.pick(&[anywhere, on_the_path, on_the_path]);
        if trial
            .instructions
            .get(index)
            .is_some_and(|at| !at.is_label())
        {
            let instructions = instructions_at_line(self.program, 0, index as u32 + 1);
            self.debugger.add(Stop::Breakpoint(instructions));
            self.model.breakpoint = Some(index);
        }

        let cell = choices.below(2 * usize::from(WATCHED_CELLS)) as u8;
        if cell < WATCHED_CELLS {
            self.debugger.add(Stop::Watch(cell.into()));
            self.model.watch(cell);
        }
    }

    /// Carries out a motion in slices, giving input a few bytes at a time. `None` if it is refused.
    fn go(&mut self, motion: Motion, slice: u64) -> Option<Event> {
        self.debugger.start(motion).ok()?;
        loop {
            match self.debugger.run(slice) {
                Some(Event::NeedsInput) if self.unread_input.is_empty() => self.tape.close(),
                Some(Event::NeedsInput) => {
                    let length = self.unread_input.len().min(5);
                    let bytes = self.unread_input.split_off(..length).unwrap();
                    self.tape.give(bytes).unwrap();
                }
                Some(event) => return Some(event),
                None => {}
            }
        }
    }

    /// Makes one motion and compares the state with the oracle's. Returns whether it met a stop.
    fn move_and_check(&mut self, choices: &mut Choices) -> bool {
        let trial = self.model.trial;
        let now = self.debugger.machine().steps();
        let distance = choices.pick(&[1, 1, 7, 300, 5_000, 12_000]);
        let motion = choices.pick(&[
            Motion::Step(distance),
            Motion::Next(1),
            Motion::Finish,
            Motion::Continue,
            Motion::Continue,
            Motion::Back(distance),
            Motion::GoTo(3 * distance),
            Motion::ReverseContinue,
        ]);
        let may_be_refused = self.debugger.state() != State::Paused
            || now == self.model.last_step()
            || (motion == Motion::Finish && self.model.calls_at(now) == 0);

        let slice = choices.pick(&[u64::MAX, u64::MAX, 3_001]);
        let Some(event) = self.go(motion, slice) else {
            assert!(
                may_be_refused,
                "{motion:?} was refused at {now}: {}",
                trial.describe()
            );
            return false;
        };

        let expected = interpret(
            &trial.instructions,
            trial.semantics,
            trial.habits,
            &trial.input,
            self.model.destination(now, motion),
        );
        assert_eq!(
            trial.difference(self.debugger.machine(), &expected),
            None,
            "{motion:?} from {now}, with a breakpoint at {:?}: {event:?}\n{}",
            self.model.breakpoint,
            trial.describe()
        );
        assert_eq!(self.debugger.printed(), expected.output.len() as u64);
        matches!(event, Event::Stopped(hit) if hit.breakpoint.is_some() || !hit.changes.is_empty())
    }
}

/// Whether the oracle's list of writes tells every change to the watched cells.
fn can_be_modelled(trial: &Trial) -> bool {
    let writes = &trial.expected.writes;
    let knows_every_value = writes.iter().all(|write| write.value != Err(STEP_LIMIT));
    // Under lazy a store also sets the cells below it, which the oracle does not list. That does
    // not matter if the run starts with a jump and then stores each cell in three steps.
    let last = usize::from(WATCHED_CELLS) - 1;
    let starts_by_storing_them = writes
        .get(last)
        .is_some_and(|write| write.step == 3 * u64::from(WATCHED_CELLS));
    knows_every_value && starts_by_storing_them
}

#[test]
fn a_random_walk_finds_the_state_of_the_oracle_at_every_stop() {
    for semantics in ALL_SEMANTICS {
        let mut stops_met = 0;
        for seed in seeds(120) {
            let choices = &mut Choices::seeded(seed);
            let engine = if seed % 8 == 0 {
                Engine::Auto
            } else {
                Engine::Interp
            };
            let trial = Trial::new(choices, semantics, engine, 30_000);
            if !can_be_modelled(&trial) {
                continue;
            }

            let program = trial.build([Route::OnDemand, Route::File][seed as usize % 2]);
            let mut walk = Walk::new(&trial, &program, choices);
            for _ in 0..MOTIONS_PER_WALK {
                if choices.one_in(4) {
                    walk.change_stops(choices);
                }
                if walk.move_and_check(choices) {
                    stops_met += 1;
                }
            }
        }
        assert!(stops_met > 200, "only {stops_met} stops under {semantics}");
    }
}
