//! An instruction that is stopped has had no effect, or goes on from where it was.

use num_bigint::BigInt;
use ws_bytecode::{OptLevel, Semantics};
use ws_testkit::{
    ALL_SEMANTICS, Cause, Choices, Interrupts, Route, Schedule, Tier, Trial, build, seeds,
};
use ws_vm::{Config, Engine, Machine};

/// Stops each program once, at each look at the clock in turn, and then again and again.
fn survives_interrupts(engine: Engine, programs: u64, max_steps: u64) {
    for semantics in ALL_SEMANTICS {
        let mut stops = 0;
        for seed in seeds(programs) {
            let trial = Trial::new(
                &mut Choices::seeded(seed << 4 | engine as u64),
                semantics,
                engine,
                max_steps,
            );
            let program = trial.build(Route::ALL[seed as usize / 3 % 3]);
            let cause = [Cause::Flag, Cause::Flag, Cause::Timeout][seed as usize % 3];
            for first in 0.. {
                let mut interrupts = Interrupts::new(Schedule {
                    cause,
                    first,
                    gap: None,
                });
                trial.check(&program, Some(&mut interrupts));
                stops += interrupts.stops;
                if interrupts.never_came() {
                    break;
                }
            }
            let trial = Trial::new(
                &mut Choices::seeded(seed << 4 | 8),
                semantics,
                engine,
                20_000,
            );
            let program = trial.build(Route::OnDemand);
            for gap in [0, 1, 2, 7] {
                trial.check(
                    &program,
                    Some(&mut Interrupts::new(Schedule {
                        cause,
                        first: gap,
                        gap: Some(gap),
                    })),
                );
            }
        }
        assert!(stops > 5 * programs, "only {stops} stops under {semantics}");
    }
}

#[test]
fn the_interpreter_goes_on_after_a_stop_at_any_point() {
    survives_interrupts(Engine::Interp, 60, 900);
}

#[cfg(feature = "jit")]
#[test]
fn native_code_goes_on_after_a_stop_at_any_point() {
    survives_interrupts(Engine::Native, 12, 400);
}

#[cfg(feature = "jit")]
#[test]
fn tiering_goes_on_after_a_stop_at_any_point() {
    survives_interrupts(Engine::Auto, 12, 500);
}

#[test]
fn long_arithmetic_and_conversions_go_on_after_a_stop() {
    let assembly = "readi 0  retrieve 0  dup mul  dup add 1 mul  retrieve 0  div  printi  end";
    let number = BigInt::from(7).pow(100_000);
    let line = format!("{number}\n");
    let square = number.pow(2);
    let expected = ((square.pow(2) + &square) / &number).to_string();
    for semantics in [Semantics::Compat, Semantics::Lazy] {
        let program = build(assembly, semantics, OptLevel::O1);
        let mut output = Vec::new();
        let mut interrupts = Interrupts::new(Schedule {
            cause: Cause::Flag,
            first: 0,
            gap: Some(1),
        });
        let config = interrupts.inject(Tier::Interpreter.config(&Config::new()));
        let error = interrupts.run_through(&mut Machine::new(
            &program,
            &config,
            line.as_bytes(),
            &mut output,
        ));
        assert!(
            error.is_none() && output == expected.as_bytes() && interrupts.stops > 3,
            "{semantics}"
        );
    }
}
