//! A generated program, what the oracle makes of it, and the comparison with the real toolchain.

use num_bigint::BigInt;
use ws_bytecode::{Division, Options, Program, Semantics};
use ws_vm::internal::Thresholds;
use ws_vm::{Config, Encoding, Engine, Error, Machine, Readi, Value};

use crate::choices::Choices;
use crate::generator::{INPUT_LINES, Style, generate};
use crate::harness::{Route, Run, build_with, with_backend};
use crate::interrupts::Interrupts;
use crate::oracle::{Habits, Peaks, Verdict, interpret};
use crate::program::{Instruction, to_assembly};
use crate::stutter::Stutter;

/// One program with its input and settings.
pub struct Trial {
    /// The program.
    pub instructions: Vec<Instruction>,
    /// Its input.
    pub input: String,
    /// The semantics.
    pub semantics: Semantics,
    /// The division, and the ways of input and output.
    pub habits: Habits,
    /// The settings, with a step limit where the oracle cut the run short.
    pub config: Config,
    /// What the oracle did.
    pub expected: Verdict,
    /// Whether short operations count as long, so that a value which is never used may not be
    /// computed.
    postpones: bool,
}

impl Trial {
    /// Generates a program that runs for about `max_steps` at most, and picks thresholds for it.
    pub fn new(
        choices: &mut Choices,
        semantics: Semantics,
        engine: Engine,
        max_steps: u64,
    ) -> Trial {
        let style = Style {
            flaws: semantics != Semantics::Strict,
            negative_addresses: semantics != Semantics::Lazy,
        };
        let max_steps = max_steps / choices.pick(&[1, 1, 4]) + choices.below(256) as u64;
        let postpones = choices.one_in(3);
        let thresholds = pick_thresholds(choices, postpones);
        let track_peaks = choices.below(3) == 0;
        let habits = pick_habits(choices);

        let (instructions, mut input) = generate(choices, style);
        if habits.readi == Readi::Token {
            let separator = choices.pick(&[" ", "\r\n\n ", "\t", ","]);
            input = input.replacen('\n', separator, choices.below(INPUT_LINES));
        }
        let expected = interpret(&instructions, semantics, habits, &input, max_steps);

        let step_limit = if expected.was_cut_short() {
            expected.steps
        } else {
            u64::MAX
        };
        let config = Config::new()
            .engine(engine)
            .thresholds(thresholds)
            .max_steps(step_limit)
            .track_peaks(track_peaks)
            .readi(habits.readi)
            .encoding(habits.encoding);
        Trial {
            instructions,
            input,
            semantics,
            habits,
            config: with_backend(config),
            expected,
            postpones,
        }
    }

    /// Compiles the program.
    pub fn build(&self, route: Route) -> Program {
        let options = Options::new()
            .semantics(self.semantics)
            .division(self.habits.division)
            .opt_level(route.opt_level());
        route.take(build_with(&to_assembly(&self.instructions), &options))
    }

    /// Runs the compiled program, and asserts that it does exactly what the oracle did.
    pub fn check(&self, program: &Program, interrupts: Option<&mut Interrupts>) -> Run {
        let mut config = self.config.clone();
        if let Some(interrupts) = &interrupts {
            config = interrupts.inject(config);
        }
        let schedule = format!("{interrupts:?}");
        let context = || format!("{schedule} {}", self.describe());

        let mut output = Vec::new();
        let reader = Stutter::new(self.input.as_bytes(), interrupts.is_some());
        let writer = Stutter::new(&mut output, interrupts.is_some());
        let mut machine = Machine::new(program, &config, reader, writer);
        let error = match interrupts {
            Some(interrupts) => interrupts.run_through(&mut machine),
            None => machine.run().err(),
        };
        let stats = machine.stats();
        let difference = self.difference(&machine, &self.expected);
        drop(machine);

        let actual_error = error.as_ref().map(ErrorReport::of);
        assert_eq!(actual_error, self.expected_error(), "{}", context());
        if let (Some(stack), Some(calls)) = (stats.peak_stack, stats.peak_calls) {
            let peaks = Peaks {
                stack: stack as usize,
                calls: calls as usize,
            };
            assert_eq!(peaks, self.expected.peaks, "{}", context());
        }
        assert_eq!(difference, None, "{}", context());
        assert!(
            output == self.expected.output,
            "the output differs: {}",
            context()
        );
        Run {
            output,
            error,
            stats,
        }
    }

    fn expected_error(&self) -> Option<ErrorReport> {
        let failure = self.expected.error?;
        // Running off the end is reported on the last line.
        let line = |index: usize| self.instructions.len().min(index + 1);
        let mut lines = vec![line(failure.raised_at)];
        lines.extend(failure.made_at.map(line));
        Some(ErrorReport {
            code: failure.code.to_owned(),
            lines,
        })
    }

    /// How the steps, stack or heap of a machine differ from the oracle's.
    pub fn difference(&self, machine: &Machine, expected: &Verdict) -> Option<String> {
        let steps = machine.steps();
        if steps != expected.steps {
            return Some(format!("there are {steps} steps, not {}", expected.steps));
        }
        let depth = machine.stack().len();
        if depth != expected.stack.len() {
            return Some(format!(
                "the depth is {depth}, not {}",
                expected.stack.len()
            ));
        }
        for (index, (actual, expected)) in machine.stack().zip(&expected.stack).enumerate() {
            if !self.agrees(Some(&actual), expected) {
                return Some(format!("stack[{index}] is {actual:?}, not {expected:?}"));
            }
        }
        for (address, expected) in &expected.heap {
            let actual = machine.big_cell(address);
            if !self.agrees(actual.as_ref(), expected) {
                return Some(format!("heap[{address}] is {actual:?}, not {expected:?}"));
            }
        }
        None
    }

    /// A value that either side has not computed cannot be compared, and so agrees.
    fn agrees(&self, actual: Option<&Value>, expected: &Option<BigInt>) -> bool {
        let is_postponed = self.postpones && actual.is_some_and(Value::is_postponed);
        expected.is_none() || is_postponed || actual.and_then(Value::integer) == *expected
    }

    /// Everything that is needed to run it again.
    pub fn describe(&self) -> String {
        format!(
            "{} {} {:?}\n{:?}\n{}",
            self.semantics,
            self.habits.division,
            self.config,
            self.input,
            to_assembly(&self.instructions)
        )
    }
}

/// What is compared of an error.
#[derive(Debug, PartialEq, Eq)]
struct ErrorReport {
    code: String,
    /// The lines of the assembly that it points at.
    lines: Vec<usize>,
}

impl ErrorReport {
    fn of(error: &Error) -> ErrorReport {
        let places = error.diagnostic().places();
        ErrorReport {
            code: error.code().to_string(),
            lines: places.map(|(at, _)| at.line() as usize).collect(),
        }
    }
}

/// Thresholds so low that a short run meets what usually takes a long one.
fn pick_thresholds(choices: &mut Choices, postpones: bool) -> Thresholds {
    let mut thresholds = Thresholds {
        arrivals: choices.pick(&[0, 1, 3, 16]),
        steps_per_instruction: choices.pick(&[0, 0, 1, 4, 4_000, 4_000]),
        slice: choices.pick(&[1, 100, 700, 1 << 18]),
        background: false,
        ..Thresholds::default()
    };
    if postpones {
        thresholds.long_work = choices.pick(&[4, 16, 64]);
        thresholds.postponed_square_bits = 100;
    }
    // A short program is compiled in parts only if regions are tiny.
    if choices.one_in(3) {
        thresholds.region_size = choices.pick(&[10, 60]);
        thresholds.part_size = choices.pick(&[1, 20]);
    }
    thresholds.window_cells = choices.pick(&[2, 2, 5, thresholds.window_cells]);
    thresholds
}

fn pick_habits(choices: &mut Choices) -> Habits {
    Habits {
        division: choices.pick(&[Division::Floor, Division::Floor, Division::Truncate]),
        readi: choices.pick(&[Readi::Line, Readi::Line, Readi::Token]),
        encoding: choices.pick(&[
            Encoding::Utf8,
            Encoding::Utf8,
            Encoding::Wrapping,
            Encoding::Wrapping,
            Encoding::Bytes,
        ]),
    }
}
