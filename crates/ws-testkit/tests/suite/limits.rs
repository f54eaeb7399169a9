//! Steps, memory and time. `run_everywhere` asserts that every engine stops at the same
//! instruction.

use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Duration;

use ws_bytecode::{OptLevel, Semantics};
use ws_testkit::{Setup, Tier, build, engines, run, run_everywhere};
use ws_vm::Config;
use ws_vm::internal::Thresholds;

use crate::{ALL_SEMANTICS, outcome, under};

fn limited<'a>(assembly: &'a str, semantics: Semantics, config: &Config) -> Setup<'a> {
    Setup {
        config: config.clone(),
        ..Setup::new(assembly, semantics)
    }
}

#[test]
fn the_step_limit_counts_source_instructions_and_not_labels() {
    for semantics in ALL_SEMANTICS {
        let with_limit = |steps| {
            outcome(&limited(
                "a: push 1 b: add 2 printi c: end",
                semantics,
                &Config::new().max_steps(steps),
            ))
        };
        assert_eq!(
            [0, 3, 4, 5].map(with_limit),
            ["!step-limit", "!step-limit", "3!step-limit", "3"]
        );
    }
}

#[test]
fn the_step_limit_stops_a_hot_loop_inside_a_fused_instruction() {
    for (semantics, limit) in ALL_SEMANTICS.into_iter().zip([70_001, 70_002, 70_005]) {
        let run = run_everywhere(&limited(
            "a: push 60\npush 5\nadd\nprintc\ncall f\njmp a\nf: ret",
            semantics,
            &Config::new().max_steps(limit),
        ))
        .unwrap();
        let line = [1, 2, 3, 4, 5, 7, 6][limit as usize % 7];
        assert_eq!(
            run.error
                .unwrap()
                .diagnostic()
                .position()
                .map(|position| position.line()),
            Some(line)
        );
        assert_eq!(
            (run.stats.steps, run.output.len() as u64),
            (limit, (limit + 3) / 7)
        );
    }
}

#[test]
fn the_memory_limit_covers_stacks_heap_and_big_integers() {
    let hogs = [
        "a: push 1 jmp a",
        "a: call a",
        "push 0 a: dup dup store add 1 jmp a",
        "push 0 a: dup mul 1000000007 copy 1 store add 1 jmp a",
        "push 0x10000000000000000 a: dup store 1 dup dup mod 2 add 1 add slide 1 jmp a",
        "push 0x10000000000000000 a: dup dup add dup jn a jmp a",
    ];
    for semantics in ALL_SEMANTICS {
        for hog in hogs {
            let program = format!("printc 'k' {hog}");
            for config in engines(&Config::new().max_memory(300_000)) {
                assert_eq!(
                    run(&build(&program, semantics, OptLevel::O1), &config, b"").summary(),
                    "k!memory-limit",
                    "{hog}"
                );
            }
        }
    }
}

#[test]
fn the_memory_limit_is_met_to_the_byte_in_every_engine() {
    let config = Config::new().max_memory(80_000);
    for (hog, steps) in [
        ("a: push 1 jmp a", 2 * 10_000),
        ("a: call a", 20_000),
        ("a: push 1 add 2 call a", 4 * 6_666 + 1),
    ] {
        let run = run_everywhere(&limited(hog, Semantics::Compat, &config)).unwrap();
        assert_eq!(
            (run.summary().as_str(), run.stats.steps),
            ("!memory-limit", steps),
            "{hog}"
        );
    }
}

#[test]
fn a_product_that_is_reduced_at_once_meets_the_limits_in_every_engine() {
    // Each round keeps its remainder. The product for the longer modulus is deferred when 3 is added.
    for (modulus_bytes, addend) in [(32, "retrieve 1"), (200, "push 3")] {
        let modulus = format!("0x{}", "b7".repeat(modulus_bytes));
        let hog = format!("store 1 5  push 2  a: dup dup mul {addend} add mod {modulus} jmp a");
        for offset in 0..9 {
            let limits = [
                (
                    Config::new().max_memory(60_000 + 31 * offset),
                    "!memory-limit",
                ),
                (Config::new().max_steps(3_000 + offset), "!step-limit"),
            ];
            for (config, expected) in limits {
                let run = run_everywhere(&limited(&hog, Semantics::Compat, &config)).unwrap();
                assert_eq!(run.summary(), expected);
            }
        }
    }
}

#[test]
fn a_deferred_result_counts_without_its_digits() {
    // Each round keeps 8 bytes of stack and 64 for the integer. After 1,110 rounds 80 bytes are left,
    // of which the first value and the two operands of the next addition take 24.
    let hog = format!("push {} a: dup add 1 jmp a", long_literal());
    let run = run_everywhere(&limited(
        &hog,
        Semantics::Compat,
        &Config::new().max_memory(80_000),
    ))
    .unwrap();
    assert_eq!(
        (run.summary().as_str(), run.stats.steps),
        ("!memory-limit", 1 + 4 * 1_110 + 2)
    );
}

#[test]
fn sharing_a_big_integer_can_only_take_a_run_further() {
    // In the first round a trace sees `x - 0`, and keeps `x` where the exact engine makes a copy.
    let hog = format!(
        "push 0x{} dup push 2 call f end  f: copy 1 copy 1 sub 2 sub call f",
        "b7".repeat(41)
    );
    let program = build(&hog, Semantics::Compat, OptLevel::O1);
    for limit in (40_000..40_200).step_by(40) {
        let [exact, others @ ..] =
            engines(&Config::new().max_memory(limit)).map(|config| run(&program, &config, b""));
        for other in others {
            assert_eq!(other.summary(), "!memory-limit");
            assert!(
                (exact.stats.steps..=exact.stats.steps + 6).contains(&other.stats.steps),
                "{limit}"
            );
        }
    }
}

/// Asserts that every engine finishes under the least limit that the exact engine needs, and under
/// some larger ones.
#[track_caller]
fn assert_no_engine_needs_more(assembly: &str, expected: &str) {
    for semantics in [Semantics::Compat, Semantics::Lazy] {
        let program = build(assembly, semantics, OptLevel::O1);
        let summary = |tier: Tier, limit: u64| {
            run(
                &program,
                &tier.config(&Config::new().max_memory(limit)),
                b"",
            )
            .summary()
        };

        let mut too_little = 0;
        let mut enough = 1 << 20;
        while enough - too_little > 1 {
            let middle = u64::midpoint(too_little, enough);
            if summary(Tier::Exact, middle) == expected {
                enough = middle;
            } else {
                too_little = middle;
            }
        }
        assert_eq!(summary(Tier::Exact, enough), expected);

        for limit in [enough, enough + enough / 16, enough + enough / 4] {
            // Under the lazy semantics a larger limit can fail, since less is postponed.
            if summary(Tier::Exact, limit) != expected {
                continue;
            }
            for tier in Tier::ALL {
                assert_eq!(
                    summary(tier, limit),
                    expected,
                    "{tier:?}, {semantics}, {limit}"
                );
            }
        }
    }
}

/// 4,000 bytes, of which the lowest is 0xb7, or 183.
fn long_literal() -> String {
    format!("0x{}", "b7".repeat(4_000))
}

#[test]
fn no_engine_computes_the_digits_of_a_value_that_stays_deferred_in_the_exact_one() {
    // Each cell holds `x + i`, and each use needs only the digits of `x + i + 1`. The digits of all
    // the cells would leave no room for the stack that is filled afterwards.
    let long = long_literal();
    for use_of_sum in [
        "mod 256",
        "retrieve 0 add",
        "retrieve 0 add 1 sub jn next push 0",
        "mul 0x3fffffffffffffff",
    ] {
        let assembly = format!(
            "store 0 {long}  push 100
             next: dup  retrieve 0 copy 1 add  store  dup retrieve add 1 {use_of_sum}
             push 200 swap store  sub 1 dup jz done jmp next
             done: push 7000  fill: dup sub 1 dup jz full jmp fill  full: printc 'k' end"
        );
        let program = build(&assembly, Semantics::Compat, OptLevel::O1);
        for config in engines(&Config::new().max_memory(100_000)) {
            assert_eq!(run(&program, &config, b"").summary(), "k", "{use_of_sum}");
        }
    }
}

#[test]
fn equal_divisions_share_a_result_in_every_engine() {
    let long = long_literal();
    let assembly = format!(
        "push 100  next: push {long} div 7 swap  sub 1 dup jz done jmp next  done: printc 'k' end"
    );
    assert_no_engine_needs_more(&assembly, "k");
    let config = Config::new().max_memory(20_000);
    assert_eq!(
        outcome(&limited(&assembly, Semantics::Compat, &config)),
        "k"
    );
}

#[test]
fn copies_of_a_sum_stay_one_integer_when_a_trace_is_left() {
    // A trace puts the addition off, so its snapshots hold the sum in three places. The number is
    // too short to be deferred.
    let long = format!("0x{}", "b7".repeat(300));
    let assembly = format!(
        "store 0 0  push {long} push 100
         next: swap add 1  dup dup  push 0 swap store  copy 2
         sub 1 dup jz done jmp next  done: retrieve 0 mod 256 printi end"
    );
    assert_no_engine_needs_more(&assembly, "27");
}

#[test]
fn the_clock_is_read_after_each_collection_near_the_limit() {
    // The stack leaves room for about thirty integers, and each collection looks at all of it.
    let fill = "push 20000  fill: dup sub 1 dup jz full jmp fill";
    let assembly = format!("{fill}  full: push 0x10000000000000000  more: add 1 jmp more");
    let program = build(&assembly, Semantics::Compat, OptLevel::O1);
    for tier in Tier::ALL {
        // With slices this long, only a collection leads to the clock.
        let thresholds = Thresholds {
            background: false,
            ..Thresholds::default()
        };
        let config = tier
            .config(&Config::new())
            .thresholds(thresholds)
            .max_memory(20_300 * 8);
        let config = timeout_after_reads(config, 200);

        let outcome = run(&program, &config, b"");
        assert_eq!(outcome.summary(), "!time-limit");
        let steps_near_limit = outcome.stats.steps - 20_000 * 6;
        assert!(steps_near_limit < 200 * 30 * 3, "{steps_near_limit} steps");
    }
}

/// A timeout that passes when the clock has been read so many times.
fn timeout_after_reads(config: Config, count: u64) -> Config {
    let reads = AtomicU64::new(0);
    config
        .clock(move || Duration::from_secs(reads.fetch_add(1, Ordering::SeqCst)))
        .timeout(Duration::from_secs(count))
}

#[cfg(feature = "jit")]
#[test]
fn the_clock_is_read_after_each_region_is_compiled() {
    let loops: String = (0..100)
        .map(|i| format!("push -3 l{i}: add 1 dup jn l{i} drop "))
        .collect();
    let program = build(&(loops + "end"), Semantics::Compat, OptLevel::O1);
    let config = timeout_after_reads(Tier::Native.config(&Config::new()), 20);
    assert_eq!(run(&program, &config, b"").summary(), "!time-limit");
}

#[test]
fn dead_big_integers_are_freed() {
    let program = "push 30000  a: dup mul 0x100000000000000000000000000000000 swap 0 store sub 1 dup jz b jmp a  b: retrieve 0 printi end";
    assert_eq!(
        outcome(&limited(
            program,
            Semantics::Compat,
            &Config::new().max_memory(40_000)
        )),
        "340282366920938463463374607431768211456"
    );
}

#[test]
fn repeated_squaring_is_refused_even_under_the_default_limit() {
    for semantics in [Semantics::Compat, Semantics::Strict] {
        assert_eq!(
            under(semantics, "push 3  a: dup mul dup jn a jmp a"),
            "!memory-limit"
        );
    }
}

#[test]
fn a_postponed_square_has_its_value_when_it_is_used() {
    // 2^(2^24) modulo 1000003, and its sign.
    let expected = (0..24).fold(2_u64, |power, _| power * power % 1_000_003);
    let program = "push 2 24  a: swap dup mul swap sub 1 dup jz b jmp a  b: drop dup jz a dup mod 1000003 printi jn a end";
    for semantics in ALL_SEMANTICS {
        assert_eq!(under(semantics, program), expected.to_string());
    }
}

#[test]
fn the_timeout_ends_loops_and_single_long_operations() {
    let huge_print = "push 3 27  a: swap dup mul swap sub 1 dup jz b jmp a  b: drop printi end";
    for semantics in ALL_SEMANTICS {
        for endless in ["a: jmp a", "push 1 a: mul 3 dup jn a jmp a"] {
            for config in engines(&Config::new().timeout(Duration::from_millis(30))) {
                let program = build(&format!("printc 'k' {endless}"), semantics, OptLevel::O1);
                assert!(
                    run(&program, &config, b"")
                        .summary()
                        .ends_with("!time-limit")
                );
            }
        }
    }
    let config = Config::new().timeout(Duration::from_millis(100));
    assert_eq!(
        run(
            &build(huge_print, Semantics::Compat, OptLevel::O1),
            &config,
            b""
        )
        .summary(),
        "!time-limit"
    );
}
