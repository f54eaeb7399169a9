//! Runs programs on the real toolchain, in every configuration.

use std::ops::Range;

use ws_bytecode::{Division, OptLevel, Options, Program, Semantics, compile};
use ws_syntax::{Code, Module, Source, assemble, parse};
use ws_vm::internal::Thresholds;
use ws_vm::{Config, Engine, Error, Machine, Stats};

/// Every semantics, for tests that must hold under each.
pub const ALL_SEMANTICS: [Semantics; 3] = [Semantics::Compat, Semantics::Strict, Semantics::Lazy];

/// The seeds of a property test: `count` of them, times the environment variable `WS_SEEDS`.
pub fn seeds(count: u64) -> Range<u64> {
    let factor = match std::env::var("WS_SEEDS") {
        Ok(text) => text.parse().expect("WS_SEEDS is a number"),
        Err(_) => 1,
    };
    0..count * factor
}

pub(crate) fn source(name: &str, bytes: impl AsRef<[u8]>) -> Source {
    Source::new(name, bytes.as_ref()).expect("a small file")
}

/// Panics on an error.
pub(crate) fn assembled(assembly: &str) -> Module {
    assemble(source("test.wsa", assembly)).unwrap_or_else(|errors| panic!("{errors}"))
}

/// Compiles assembly, and checks that its file loads as the same program. Panics on an error.
pub fn build(assembly: &str, semantics: Semantics, level: OptLevel) -> Program {
    let options = Options::new().semantics(semantics).opt_level(level);
    build_with(assembly, &options)
}

/// As [`build`], with any options.
pub fn build_with(assembly: &str, options: &Options) -> Program {
    let (program, _warnings) =
        compile(&assembled(assembly), options).unwrap_or_else(|errors| panic!("{errors}"));
    assert_eq!(through_file(&program), program);
    program
}

/// The program as its `.wsb` file has it. Its traces come from the file's optimised code, and not
/// from units that are made on demand.
fn through_file(program: &Program) -> Program {
    Program::from_bytes(&program.to_bytes()).expect("the compiler's output loads")
}

/// Each kind of code that traces are built from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Route {
    /// One unit for each instruction.
    Unoptimised,
    /// Units that are optimised on demand.
    OnDemand,
    /// The optimised code of a file.
    File,
}

impl Route {
    /// All of them.
    pub const ALL: [Route; 3] = [Route::Unoptimised, Route::OnDemand, Route::File];

    /// The level to compile at.
    pub fn opt_level(self) -> OptLevel {
        match self {
            Route::Unoptimised => OptLevel::O0,
            Route::OnDemand | Route::File => OptLevel::O1,
        }
    }

    /// What runs by this route, given the program that was compiled at its level.
    pub fn take(self, program: Program) -> Program {
        match self {
            Route::Unoptimised | Route::OnDemand => program,
            Route::File => through_file(&program),
        }
    }
}

/// Makes the checksum of a `.wsb` file right again.
pub fn reseal(file: &mut [u8]) {
    if let Some((checked, checksum)) = file.split_last_chunk_mut() {
        *checksum = crc32fast::hash(checked).to_le_bytes();
    }
}

pub(crate) fn with_backend(config: Config) -> Config {
    #[cfg(feature = "jit")]
    let config = config.backend(ws_jit::backend());
    config
}

/// Settings that keep even a short run on one engine, or move it quickly between them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Tier {
    /// Nothing ever gets hot.
    Exact,
    /// Everything is interpreted as traces from the start.
    Interpreter,
    /// `--engine native`. Without the `jit` feature this interprets.
    Native,
    /// Code moves from the exact engine to the interpreter to native code within a few rounds.
    QuickChange,
}

impl Tier {
    /// All of them.
    pub const ALL: [Tier; 4] = [
        Tier::Exact,
        Tier::Interpreter,
        Tier::Native,
        Tier::QuickChange,
    ];

    /// `base` with this tier's engine and thresholds.
    pub fn config(self, base: &Config) -> Config {
        let hot_after = |arrivals| Thresholds {
            arrivals,
            steps_per_instruction: 0,
            slice: 500,
            background: false,
            ..Thresholds::default()
        };
        let base = with_backend(base.clone());
        match self {
            Tier::Exact => base.engine(Engine::Interp).thresholds(hot_after(u8::MAX)),
            Tier::Interpreter => base.engine(Engine::Interp).thresholds(hot_after(0)),
            Tier::Native => base.engine(Engine::Native),
            Tier::QuickChange => base.engine(Engine::Auto).thresholds(hot_after(2)),
        }
    }
}

/// `base` for each of [`Tier::ALL`].
pub fn engines(base: &Config) -> [Config; 4] {
    Tier::ALL.map(|tier| tier.config(base))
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
        let output = String::from_utf8_lossy(&self.output);
        match &self.error {
            Some(error) => format!("{output}!{}", error.code()),
            None => output.into_owned(),
        }
    }
}

/// Runs a program once.
pub fn run(program: &Program, config: &Config, input: &[u8]) -> Run {
    let mut output = Vec::new();
    let mut machine = Machine::new(program, config, input, &mut output);
    let error = machine.run().err();
    let stats = machine.stats();
    drop(machine);
    Run {
        output,
        error,
        stats,
    }
}

/// A program and how to run it.
#[derive(Clone, Debug)]
pub struct Setup<'a> {
    /// The program.
    pub assembly: &'a str,
    /// Bytes to add to the Whitespace source that the assembly makes. With `None` the assembly is
    /// compiled directly.
    pub tail: Option<&'a [u8]>,
    /// The semantics.
    pub semantics: Semantics,
    /// The division.
    pub division: Division,
    /// The program's input.
    pub input: &'a [u8],
    /// The settings, apart from the engine.
    pub config: Config,
}

impl<'a> Setup<'a> {
    /// With no input and the default settings.
    pub fn new(assembly: &'a str, semantics: Semantics) -> Setup<'a> {
        Setup {
            assembly,
            tail: None,
            semantics,
            division: Division::Floor,
            input: b"",
            config: Config::new(),
        }
    }
}

/// Runs by each [`Route`] on every engine, and asserts that they agree.
///
/// # Errors
/// The code of the first error of compilation.
pub fn run_everywhere(setup: &Setup) -> Result<Run, Code> {
    let mut module = assembled(setup.assembly);
    if let Some(tail) = setup.tail {
        let text = [&module.to_whitespace(), tail].concat();
        module = parse(source("test.ws", text)).expect("a small file");
    }

    let mut reference: Option<Run> = None;
    let compile_at = |level| {
        let options = Options::new()
            .semantics(setup.semantics)
            .division(setup.division)
            .opt_level(level);
        compile(&module, &options).map_err(|errors| errors.as_slice()[0].code())
    };
    for route in Route::ALL {
        let (program, _warnings) = compile_at(route.opt_level())?;
        let program = route.take(program);
        for tier in Tier::ALL {
            let run = run(&program, &tier.config(&setup.config), setup.input);
            match &reference {
                Some(reference) => assert_agree(&run, reference, &format!("{tier:?}, {route:?}")),
                None => reference = Some(run),
            }
        }
    }
    Ok(reference.expect("there has been a run"))
}

/// Compares all that a program or its user can observe.
fn assert_agree(run: &Run, reference: &Run, context: &str) {
    assert_eq!(run.summary(), reference.summary(), "{context}");
    assert_eq!(
        run.error.as_ref().map(Error::diagnostic),
        reference.error.as_ref().map(Error::diagnostic),
        "{context}"
    );
    let counts = |stats: &Stats| (stats.steps, stats.peak_stack, stats.peak_calls);
    assert_eq!(counts(&run.stats), counts(&reference.stats), "{context}");
}
