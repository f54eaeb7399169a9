//! Runs programs on the real toolchain, in every configuration.

use num_bigint::BigInt;
use ws_bytecode::{OptLevel, Options, Program, Semantics, compile};
use ws_syntax::{Code, Source, assemble, parse};
use ws_vm::internal::Thresholds;
use ws_vm::{Config, Engine, Error, Machine, Stats};

use crate::{Choices, Style, generate, interpret, to_assembly};

/// Compiles assembly, and takes it through the file format. Panics on an error.
pub fn build(assembly: &str, semantics: Semantics, level: OptLevel) -> Program {
    let module =
        assemble(Source::new("test.wsa", assembly).expect("a small file")).unwrap_or_else(|errors| panic!("{errors}"));
    let compiled = compile(&module, &Options::new().semantics(semantics).opt_level(level));
    let program = compiled.unwrap_or_else(|errors| panic!("{errors}")).0;
    let loaded = Program::from_bytes(&program.to_bytes()).expect("the compiler's output loads");
    assert_eq!(loaded, program);
    loaded
}

/// Makes the checksum of a `.wsb` file right again.
pub fn reseal(file: &mut [u8]) {
    if let Some((checked, checksum)) = file.split_last_chunk_mut() {
        *checksum = crc32fast::hash(checked).to_le_bytes();
    }
}

fn with_backend(config: Config) -> Config {
    #[cfg(feature = "jit")]
    let config = config.backend(ws_jit::backend());
    config
}

/// `base` for the exact engine alone, the interpreter, native code, and a quick change from one to the other.
pub fn engines(base: &Config) -> [Config; 4] {
    let with = |arrivals, engine| {
        let thresholds = Thresholds { arrivals, steps_per_instruction: 0, slice: 500, background: false };
        with_backend(base.clone().engine(engine).thresholds(thresholds))
    };
    let default = |engine| with_backend(base.clone().engine(engine));
    [with(u8::MAX, Engine::Interp), with(0, Engine::Interp), default(Engine::Native), with(2, Engine::Auto)]
}

/// What a run on the real toolchain did.
#[derive(Clone, Debug)]
pub struct Run {
    /// What was printed.
    pub output: Vec<u8>,
    /// Why it failed.
    pub error: Option<Error>,
    /// Its counts.
    pub stats: Stats,
}

impl Run {
    /// The output, then the error's code after `!` if there was one.
    pub fn summary(&self) -> String {
        let error = self.error.as_ref().map(|error| format!("!{}", error.code()));
        String::from_utf8_lossy(&self.output).into_owned() + &error.unwrap_or_default()
    }
}

/// Runs a program once.
pub fn run(program: &Program, config: &Config, input: &[u8]) -> Run {
    let mut output = Vec::new();
    let mut machine = Machine::new(program, config, input, &mut output);
    let (error, stats) = (machine.run().err(), machine.stats());
    drop(machine);
    Run { output, error, stats }
}

/// A program and how to run it.
#[derive(Clone, Debug)]
pub struct Setup<'a> {
    /// The program.
    pub assembly: &'a str,
    /// Bytes to add to the Whitespace source that the assembly makes. With `None` the assembly is compiled directly.
    pub tail: Option<&'a [u8]>,
    /// The semantics.
    pub semantics: Semantics,
    /// The program's input.
    pub input: &'a [u8],
    /// The settings, apart from the engine.
    pub config: Config,
}

impl<'a> Setup<'a> {
    /// With no input and the default settings.
    pub fn new(assembly: &'a str, semantics: Semantics) -> Setup<'a> {
        Setup { assembly, tail: None, semantics, input: b"", config: Config::new() }
    }
}

/// Runs at both optimisation levels on every engine, and asserts that they agree. The error is one of compilation.
pub fn run_everywhere(setup: &Setup) -> Result<Run, Code> {
    let source = |name, bytes: &[u8]| Source::new(name, bytes).expect("a small file");
    let mut module =
        assemble(source("test.wsa", setup.assembly.as_bytes())).unwrap_or_else(|errors| panic!("{errors}"));
    if let Some(tail) = setup.tail {
        module = parse(source("test.ws", &[&module.to_whitespace(), tail].concat())).expect("a small file");
    }
    let mut runs = Vec::new();
    for level in [OptLevel::O0, OptLevel::O1] {
        let compiled = compile(&module, &Options::new().semantics(setup.semantics).opt_level(level));
        let program = compiled.map_err(|errors| errors.as_slice()[0].code())?.0;
        runs.extend(engines(&setup.config).map(|config| run(&program, &config, setup.input)));
    }
    let observed =
        |run: &Run| (run.summary(), run.stats.steps, run.error.as_ref().map(|error| error.diagnostic().clone()));
    runs.iter()
        .enumerate()
        .for_each(|(index, run)| assert_eq!(observed(run), observed(&runs[0]), "configuration {index}"));
    Ok(runs.swap_remove(0))
}

/// Generates a program and asserts that both optimisation levels, on engines and thresholds that `choices` picks, do
/// exactly what the oracle does. Returns the runs.
pub fn compare_with_oracle(choices: &mut Choices, semantics: Semantics, engine: Engine) -> Vec<Run> {
    let style = Style { flaws: semantics != Semantics::Strict, negative_addresses: semantics != Semantics::Lazy };
    let max_steps = choices.pick(&[40_000, 40_000, 9_000]) + choices.below(256) as u64;
    let thresholds = Thresholds {
        arrivals: choices.pick(&[0, 1, 3, 16]),
        steps_per_instruction: choices.pick(&[0, 0, 1, 4]),
        slice: choices.pick(&[1, 100, 700, 1 << 18]),
        background: false,
    };
    let track_peaks = choices.below(3) == 0;
    let (instructions, input) = generate(choices, style);
    let expected = interpret(&instructions, semantics, &input, max_steps);
    let limit = if expected.error.is_some_and(|error| error.0 == "step-limit") { expected.steps } else { u64::MAX };
    let config =
        with_backend(Config::new().engine(engine).thresholds(thresholds).max_steps(limit).track_peaks(track_peaks));
    let assembly = to_assembly(&instructions);

    let check = |level| {
        let (program, mut output) = (build(&assembly, semantics, level), Vec::new());
        let context = || format!("{semantics} {level:?} {config:?}\n{input:?}\n{assembly}");
        let mut machine = Machine::new(&program, &config, input.as_bytes(), &mut output);
        let (error, stats) = (machine.run().err(), machine.stats());
        let lines = |error: &Error| error.diagnostic().places().map(|(at, _)| at.line() as usize).collect::<Vec<_>>();
        let expected_error = expected.error.map(|(code, at, made_at)| {
            let line = |index: usize| instructions.len().min(index + 1);
            (code.to_owned(), [at].into_iter().chain(made_at).map(line).collect())
        });
        assert_eq!(
            error.as_ref().map(|error| (error.code().to_string(), lines(error))),
            expected_error,
            "{}",
            context()
        );
        assert_eq!(stats.steps, expected.steps, "{}", context());
        if track_peaks {
            let peaks = (Some(expected.peaks.0 as u64), Some(expected.peaks.1 as u64));
            assert_eq!((stats.peak_stack, stats.peak_calls), peaks, "{}", context());
        }
        assert_eq!(machine.stack().len(), expected.stack.len(), "{}", context());
        let cells = expected.heap.iter().map(|(address, value)| (machine.big_cell(address), value));
        for (actual, expected) in machine.stack().map(Some).zip(&expected.stack).chain(cells) {
            let actual: Option<&BigInt> = actual.as_ref().and_then(|value| value.integer());
            assert!(expected.is_none() || actual == expected.as_ref(), "{actual:?} is not {expected:?}: {}", context());
        }
        drop(machine);
        assert!(output == expected.output, "the output differs: {}", context());
        Run { output, error, stats }
    };
    [OptLevel::O0, OptLevel::O1].map(check).into()
}
