//! Seeded property tests. `WS_SEEDS=N` runs N times as many programs.

use std::collections::BTreeSet;

use ws_bytecode::internal::{MapTime, compile_quickly};
use ws_bytecode::{Division, OptLevel, Options, Program, Semantics, compile};
use ws_syntax::{Diagnostics, Source, assemble, parse};
use ws_testkit::{
    ALL_SEMANTICS, Choices, Habits, Route, Style, Tier, Trial, build, generate, interpret, run,
    seeds, to_assembly,
};
use ws_vm::{Config, Engine, Stats};

/// Compares generated programs with the oracle, and returns the counts of each run.
///
/// It also asserts that the programs are worth the trouble: they end in many ways, and at least a
/// fifth run long, and a fifth use big integers.
fn agree_with_oracle(semantics: Semantics, engine: Engine, count: u64) -> Vec<Stats> {
    let mut runs = Vec::new();
    let mut endings = BTreeSet::new();
    for seed in seeds(count) {
        let mut choices = Choices::seeded(seed << 4 | engine as u64);
        let trial = Trial::new(&mut choices, semantics, engine, 40_000);
        for route in Route::ALL {
            runs.push(trial.check(&trial.build(route), None).stats);
        }
        endings.insert(trial.expected.error_code());
    }

    assert!(endings.contains(&None) && endings.len() >= 6, "{endings:?}");
    let long = runs.iter().filter(|stats| stats.steps > 3_000);
    assert!(long.count() * 5 > runs.len());
    let with_big_integers = runs.iter().filter(|stats| stats.peak_big_bytes > 0);
    assert!(with_big_integers.count() * 5 > runs.len());
    runs
}

#[test]
fn the_interpreter_agrees_with_the_oracle_under_compat() {
    agree_with_oracle(Semantics::Compat, Engine::Interp, 800);
}

#[test]
fn the_interpreter_agrees_with_the_oracle_under_strict() {
    agree_with_oracle(Semantics::Strict, Engine::Interp, 600);
}

#[test]
fn the_interpreter_agrees_with_the_oracle_under_lazy() {
    agree_with_oracle(Semantics::Lazy, Engine::Interp, 600);
}

#[cfg(feature = "jit")]
fn native_code_agrees(engine: Engine) {
    for semantics in [Semantics::Compat, Semantics::Strict] {
        let runs = agree_with_oracle(semantics, engine, 400);
        let native_steps: u64 = runs.iter().map(|stats| stats.native_steps).sum();
        let steps: u64 = runs.iter().map(|stats| stats.steps).sum();
        assert!(native_steps * 4 > steps, "too little ran as native code");
    }
}

#[cfg(feature = "jit")]
#[test]
fn the_native_engine_agrees_with_the_oracle() {
    native_code_agrees(Engine::Native);
}

#[cfg(feature = "jit")]
#[test]
fn tiering_at_random_thresholds_agrees_with_the_oracle() {
    native_code_agrees(Engine::Auto);
}

#[test]
fn a_program_that_strict_accepts_prints_the_same_under_compat_and_lazy() {
    let style = Style {
        flaws: false,
        negative_addresses: false,
    };
    let habits = Habits::default();
    let config = Tier::Interpreter.config(&Config::new());
    let mut compared = 0;
    for seed in seeds(1_500) {
        let (instructions, input) = generate(&mut Choices::seeded(seed), style);
        let strict = interpret(&instructions, Semantics::Strict, habits, &input, 40_000);
        if strict.error.is_some() || strict.left_common_ground {
            continue;
        }
        for semantics in ALL_SEMANTICS {
            let program = build(&to_assembly(&instructions), semantics, OptLevel::O1);
            let run = run(&program, &config, input.as_bytes());
            assert!(
                run.error.is_none() && run.output == strict.output,
                "seed {seed} under {semantics}"
            );
        }
        compared += 1;
    }
    assert!(compared > 100, "only {compared} programs were compared");
}

/// A generated program as blanks, sometimes cut short, with comments, or with something after it.
fn untidy_source(choices: &mut Choices) -> Source {
    let style = Style {
        flaws: true,
        negative_addresses: true,
    };
    let (instructions, _input) = generate(choices, style);
    let assembly = Source::new("a.wsa", to_assembly(&instructions)).unwrap();
    let mut text = assemble(assembly).unwrap().to_whitespace();

    text.truncate(text.len() - choices.pick(&[0, 0, 0, 1, 4]));
    for _ in 0..choices.pick(&[0, 0, 1, 40]) {
        let comment = choices.pick(&["x", "é→", "\r"]);
        let at = text.len() * choices.below(256) / 255;
        if text.get(at).is_none_or(u8::is_ascii) {
            text.splice(at..at, comment.bytes());
        }
    }
    let long_push = b"\n   \t  \t  \t  \t  \t  \t  \t  \t  \t  \t  \t\n";
    let tails: [&[u8]; 7] = [b"", b"", b"\n", b"x\n\n", b" ", b"\xff", long_push];
    text.extend(choices.pick(&tails));
    Source::new("a.ws", text).unwrap()
}

#[test]
fn the_quick_front_end_gives_the_same_program_or_none() {
    let mut compared = 0;
    for (seed, semantics) in seeds(900).zip(ALL_SEMANTICS.into_iter().cycle()) {
        let source = untidy_source(&mut Choices::seeded(seed));
        let quickly = |map| compile_quickly(&source, semantics, Division::Floor, map);
        let Some(quick) = quickly(MapTime::WhenNeeded) else {
            continue;
        };

        let module = parse(source.clone()).unwrap();
        let (usual, warnings) = compile(&module, &Options::new().semantics(semantics)).unwrap();
        assert_eq!(warnings, Diagnostics::default(), "seed {seed}");
        assert!(quick == usual, "seed {seed}");

        let file = usual.to_bytes();
        let mapped_at_once = quickly(MapTime::Now).unwrap();
        assert!(mapped_at_once.to_bytes() == file, "seed {seed}");
        assert!(Program::from_file(file).unwrap() == quick, "seed {seed}");
        compared += 1;
    }
    assert!(compared > 300, "only {compared} programs were compared");
}
