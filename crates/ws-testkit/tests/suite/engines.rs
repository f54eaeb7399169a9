//! The hand-over between the engines, and what traces make of common idioms.

use num_bigint::BigInt;
use ws_bytecode::{OptLevel, Options, Program, Semantics, compile};
use ws_syntax::{Code, Source};
use ws_testkit::{ALL_SEMANTICS, Route, build, engines, run};
use ws_vm::{Config, Dump, Machine, Status};

use crate::under;

/// Runs `body` with the numbers from `count` down to 1 on top of the stack, then prints what is
/// below them.
fn counted(start: &str, count: u32, body: &str) -> String {
    format!("{start} push {count}\nnext: {body}\nsub 1 dup jz done jmp next\ndone: drop printi end")
}

/// Compiles with the default options.
fn compiled(assembly: &str) -> Program {
    build(assembly, Semantics::Compat, OptLevel::O1)
}

/// Asserts the outcome under every semantics.
#[track_caller]
fn in_all(assembly: &str, expected: &str) {
    for semantics in ALL_SEMANTICS {
        assert_eq!(under(semantics, assembly), expected, "{semantics}");
    }
}

#[test]
fn overflow_in_the_middle_of_a_hot_loop() {
    let start = (1_i128 << 62) - 3_000;
    in_all(
        &counted(&format!("push {start}"), 6_000, "swap add 1 swap"),
        &(start + 6_000).to_string(),
    );
    in_all(
        &counted(&format!("push {}", -start), 6_000, "swap sub 1 swap"),
        &(-start - 6_000).to_string(),
    );
    in_all(
        &counted("push 1", 120, "swap dup add swap"),
        &(1_i128 << 120).to_string(),
    );
    // Up past the edge and back down.
    in_all(
        &counted(
            &format!("push {start}"),
            4_001,
            "swap copy 1 sub 2001 add swap",
        ),
        &start.to_string(),
    );
}

#[test]
fn a_search_sees_its_own_pointer_move() {
    // No cell between the ends holds 300 until the pointer in cell 300 gets there.
    for (start, stride) in [(100, 1), (480, -2)] {
        let fill = "push 500 fill: dup push 1 store sub 1 dup jz full jmp fill
                    full: store 500 300  store 2 300";
        let search = format!(
            "store 300 {start}  .look: retrieve 300 retrieve sub 300 jz .found
             push 300 retrieve 300 add {stride} store jmp .look
             .found: swap retrieve 300 add swap"
        );
        in_all(&counted(fill, 40, &search), "12000");
    }
}

#[test]
fn a_search_stops_at_the_step_limit_and_at_the_end_of_the_flat_heap() {
    let assembly = "store 9000 0  push 0  look: add 3 dup retrieve jz look end";
    let program = compiled(assembly);
    for rounds in [1_000, 2_501, 20_000] {
        for config in engines(&Config::new().max_steps(4 + 5 * rounds)) {
            let mut machine = Machine::new(&program, &config, &b""[..], std::io::sink());
            assert_eq!(machine.run().unwrap_err().code(), Code::StepLimit);
            let stack: Vec<String> = machine.stack().map(|value| value.to_string()).collect();
            assert_eq!(stack, [(3 * rounds).to_string()]);
        }
    }
}

#[test]
fn a_search_skips_its_rounds() {
    let assembly = "store 30000 1  push 0  look: add 3 dup retrieve jz look  printi end";
    let program = compiled(assembly);
    let mut output = Vec::new();
    let mut machine = Machine::new(&program, &Config::new(), &b""[..], &mut output);
    machine.run().unwrap();

    // Of 10,000 rounds of five steps, only those before the loop is hot and a few at its end are
    // really run.
    let skipped = machine.engine_stats().skipped_steps;
    assert!((49_000..50_000).contains(&skipped), "{skipped}");
    drop(machine);
    assert_eq!(output, b"30000");
}

/// What `--dump` would print for a run, and the run's output.
fn dumped(program: &Program, config: &Config, dump: Dump) -> (String, String) {
    let config = config.clone().record(dump);
    let mut output = Vec::new();
    let mut text = Vec::new();
    let mut machine = Machine::new(program, &config, &b""[..], &mut output);
    machine.run().unwrap();
    machine.write_dump(dump, &mut text).unwrap();
    drop(machine);
    let [text, output] = [text, output].map(|bytes| String::from_utf8(bytes).unwrap());
    (text, output)
}

/// The sum of both engines' counts in the lines of a dump of exits that contain `words`.
fn count_in(exits: &str, words: &str) -> u32 {
    let mut count = 0;
    for line in exits.lines().filter(|line| line.contains(words)) {
        for number in line.split_whitespace().take(2) {
            count += number.parse::<u32>().unwrap();
        }
    }
    count
}

#[test]
fn a_computed_address_that_comes_to_hit_a_variable() {
    // Each round adds 1 to cell 3 by name, and 10 to a computed cell. In the last 500 that is 3 too.
    let body = "push 3 retrieve 3 add 1 store
                copy 0 add 499 div 1000 mul 97 add 3  dup retrieve add 10 store
                push 3 retrieve 3 add 1 store";
    let start = "store 3 0  store 100 0  store 197 0  push 3";
    let assembly = counted(start, 2_000, body).replace("drop printi", "drop retrieve printi");
    in_all(&assembly, "9000");

    // The trace is built again, so it does not deoptimise in each of those rounds.
    let program = compiled(&assembly);
    for config in &engines(&Config::new())[1..] {
        let (exits, _) = dumped(&program, config, Dump::Exits);
        let count = count_in(&exits, "under the floor");
        assert!((1..10).contains(&count), "{exits}");
    }
}

#[test]
fn a_table_counts_the_steps_of_each_case() {
    let chain: String = (1..=6)
        .map(|case| format!("dup sub {case} jz .on "))
        .collect();
    let program = compiled(&counted(
        "push 0",
        800,
        &format!("dup mod 8  {chain} .on: drop"),
    ));
    for config in engines(&Config::new()) {
        // In each eight rounds, six leave at their own comparison and two pass all six.
        let comparisons = 100 * (21 + 2 * 6);
        let outside_rounds = 2 - 1 + 3;
        let steps = run(&program, &config, b"").stats.steps;
        assert_eq!(steps, 4 * comparisons + 800 * 9 + outside_rounds);
    }
    let (traces, _) = dumped(&program, &Config::new(), Dump::Traces);
    assert!(traces.contains("switch"), "{traces}");
}

#[test]
fn a_table_with_a_long_first_comparison_stops_at_the_step_limit() {
    let mut padding = String::new();
    for hop in 0..11 {
        padding += &"push 1 drop ".repeat(125);
        padding += &format!("jmp .hop{hop} end .hop{hop}: ");
    }
    let chain =
        "sub 1 jz .on  dup sub 2 jz .on  dup sub 3 jz .on  dup sub 4 jz .on  dup sub 5 jz .on";
    let program = compiled(&counted(
        "push 0",
        1_000,
        &format!("dup {padding} {chain} .on:"),
    ));
    for program in [Route::File.take(program.clone()), program] {
        for limit in (80_000..83_000).step_by(200) {
            let config = Config::new().max_steps(limit);
            assert_eq!(run(&program, &config, b"").stats.steps, limit);
        }
    }
}

#[test]
fn a_long_table_of_which_few_cases_are_hot() {
    let mut chain = String::new();
    let mut cases = String::new();
    for case in 0..300 {
        chain += &format!("dup sub {case} jz .case{case} ");
        cases += &format!(".case{case}: drop  swap add {case} swap  jmp .on ");
    }
    // The subject is 0, 100 or 200. In the last 9 rounds it is 150 more, and 350 has no case.
    let body = format!(
        "dup mod 3 mul 100  copy 1 sub 10 jn .late  jmp .choose  .late: add 150
         .choose: {chain} drop jmp .on  {cases} .on:"
    );
    let early = (2_700 - 9) / 3 * (100 + 200);
    let late = 3 * (150 + 250);
    let assembly = counted("push 0", 2_700, &body);
    in_all(&assembly, &(early + late).to_string());

    let (traces, _) = dumped(&compiled(&assembly), &Config::new(), Dump::Traces);
    assert!(traces.contains("switch"), "{traces}");
}

#[test]
fn a_constant_that_an_exit_has_not_pushed_is_there_at_every_step() {
    let body = "push 3  copy 1 mod 2 jz .even  push 0 jmp .join  .even: push 1  .join: store
                retrieve 3 jz .on  swap add 1 swap  .on:";
    let assembly = counted("store 3 0  push 0", 200, body);
    in_all(&assembly, "100");

    let program = compiled(&assembly);
    let (traces, _) = dumped(&program, &Config::new(), Dump::Traces);
    assert!(traces.contains("with 3 to push"), "{traces}");

    let state_at = |config: &Config, steps: u64| {
        let mut machine = Machine::new(&program, config, &b""[..], std::io::sink());
        assert_eq!(machine.run_for(steps).unwrap(), Status::Paused);
        let stack: Vec<String> = machine.stack().map(|value| value.to_string()).collect();
        stack
    };
    let [exact, others @ ..] = engines(&Config::new());
    for steps in 3_000..3_100 {
        for config in &others {
            assert_eq!(state_at(config, steps), state_at(&exact, steps));
        }
    }
}

#[test]
fn a_run_from_source_optimises_no_more_than_it_runs() {
    let module = ws_syntax::assemble(Source::new("a.wsa", counted("push 0", 500, "")).unwrap());
    let (program, _) = compile(&module.unwrap(), &Options::new()).unwrap();
    let (traces, _) = dumped(&program, &Config::new(), Dump::Traces);
    assert!(traces.contains("trace T0"), "{traces}");
    assert!(program.code_bytes_to_come() > 0);
}

#[test]
fn every_engine_counts_each_exit_that_it_takes() {
    // The side exit is taken for 700 multiples of ten, less those that the exact engine runs.
    let body = "dup mod 10 jz .tenth jmp .on  .tenth: swap add 1 swap  .on:";
    let program = compiled(&counted("push 0", 7_003, body));
    for config in &engines(&Config::new())[1..] {
        let (text, output) = dumped(&program, config, Dump::Exits);
        let taken = count_in(&text, " == 0 exit ");
        assert!((695..=700).contains(&taken), "{text}");
        assert_eq!(output, "700");
    }
}

#[test]
fn a_dump_that_was_not_recorded_is_an_error() {
    let program = compiled("end");
    let config = Config::new().record(Dump::Traces);
    let machine = Machine::new(&program, &config, &b""[..], std::io::sink());
    let error = machine
        .write_dump(Dump::Exits, std::io::sink())
        .unwrap_err();
    assert_eq!(error.kind(), std::io::ErrorKind::InvalidInput);
}

#[test]
fn products_that_are_reduced_at_once() {
    for modulus in [1_u128 << 32, 1 << 61, 1 << 64, (1 << 61) - 1, 1_000_000_007] {
        let expected = (0..500).fold(1, |state, _| (state * 0x2545_f491_4f6c_dd1d + 11) % modulus);
        in_all(
            &counted(
                "push 1",
                500,
                &format!("swap mul 0x2545f4914f6cdd1d add 11 mod {modulus} swap"),
            ),
            &expected.to_string(),
        );
    }
}

#[test]
fn long_moduli_that_take_turns() {
    let moduli = [70, 130, 250].map(|exponent| BigInt::from(7).pow(exponent) + 2);
    let [constant, variable, on_stack] = &moduli;
    let addend = BigInt::from(3).pow(100);
    let mut expected = BigInt::from(2);
    for _ in 0..600 {
        expected = (expected.pow(2) + &addend) % on_stack;
        expected = (expected.pow(2) + 11) % variable;
        // The product is negative, so its remainder is counted back from the modulus.
        expected = constant - (&expected * &addend) % constant;
    }

    let start = format!("store 1 {addend}  store 2 {variable}  push {on_stack}  push 2");
    let body = format!(
        "swap  dup mul  retrieve 1 add  copy 2 mod
         dup mul  add 11  retrieve 2 mod
         mul -{addend}  mod {constant}  swap"
    );
    in_all(&counted(&start, 600, &body), &expected.to_string());
}

#[test]
fn runs_of_small_operations_on_a_long_integer() {
    let expected = (1..=3_000).rev().fold(BigInt::from(1), |value, count| {
        7 - (value * count + 5) * -3 - count
    });
    let body = "swap copy 1 mul add 5 mul -3 push 7 swap sub copy 1 sub swap";
    in_all(&counted("push 1", 3_000, body), &expected.to_string());
}

#[test]
fn long_products_compare_by_value() {
    let base = format!("store 0 0x{}", "b7".repeat(200));
    for sign in [1, -1] {
        let body = format!(
            "retrieve 0 copy 1 sub 20 mul {sign} mul  retrieve 0 mul {} add 1  sub jn .less
             swap add 1 swap .less:",
            sign * 100
        );
        let expected = (1..=300)
            .filter(|count| (count - 20) * sign > 100 * sign)
            .count();
        in_all(
            &counted(&format!("{base} push 0"), 300, &body),
            &expected.to_string(),
        );
    }
}

#[test]
fn constant_divisors_round_down() {
    for divisor in [1_i64, 2, 8, 3, 10, 1 << 40, 1_000_000_007] {
        let terms = (1..=400).map(|count: i64| (count - 200) * 12_345_678_901);
        let expected: i64 = terms
            .map(|term| term.div_euclid(divisor) + term.rem_euclid(divisor))
            .sum();
        let body = format!(
            "swap copy 1 sub 200 mul 12345678901 dup div {divisor} swap mod {divisor} add add swap"
        );
        in_all(&counted("push 0", 400, &body), &expected.to_string());
    }
}

#[test]
fn a_computed_address_can_be_a_variable() {
    let body = "push 1 retrieve 1 add 1 store
                dup mod 2 dup retrieve add 10 store
                swap retrieve 1 slide 1 swap";
    in_all(&counted("store 0 0 store 1 0 push 0", 1_000, body), "6000");
}

#[test]
fn a_far_variable_is_one_cell_however_it_is_reached() {
    for (far, semantics) in [
        (4_294_967_294_i64, &ALL_SEMANTICS[..]),
        (-2, &ALL_SEMANTICS[..2]),
    ] {
        // The sum is big, so the collector has to find it. The flat heap grows meanwhile.
        let body = format!(
            "push {far} retrieve {far} add 1 store   dup mod 2 add {far} dup retrieve add 10 store
             push 9000 copy 1 sub mul 9 store 0   swap retrieve {far} slide 1 swap"
        );
        let program = counted(
            &format!("store {far} {} store {} 0 push 0", 1_u128 << 100, far + 1),
            9_000,
            &body,
        );
        for &semantics in semantics {
            assert_eq!(
                under(semantics, &program),
                ((1_u128 << 100) + 54_000).to_string()
            );
        }
    }
}

#[test]
fn a_grid_with_more_rows_than_there_are_windows() {
    // The second pass fills the cells between those of the first, in rows with a window and
    // without.
    let cell =
        |gap: u32| format!("dup div 300 add 1 mul 0x100000000 copy 1 mod 300 mul 8 add add {gap}");
    let pass = |name: &str, gap: u32| {
        format!(
            "push 9000 {name}: {} copy 1 store sub 1 dup jz {name}_end jmp {name} {name}_end: drop",
            cell(gap)
        )
    };
    let start = format!("{} {} store 0 0", pass("first", 0), pass("second", 4));
    let add = |gap: u32| format!("{} retrieve retrieve 0 add swap 0 store", cell(gap));
    let body = format!("{} {} retrieve 0 swap", add(0), add(4));
    in_all(&counted(&start, 9_000, &body), &(9_000 * 9_001).to_string());
}

#[test]
fn more_far_variables_than_can_be_moved() {
    let addresses = || (1..=700).map(|index| -index);
    let body: String = addresses()
        .map(|at| format!("push {at} retrieve {at} sub {at} store\n"))
        .collect();
    let sum: String = addresses()
        .map(|at| format!("retrieve {at} add\n"))
        .collect();
    let program = counted("", 40, &body).replace("printi", &format!("push 0 {sum} printi"));
    assert_eq!(
        under(Semantics::Compat, &program),
        (40 * 700 * 701 / 2).to_string()
    );
}

#[test]
fn a_failure_in_a_hot_loop_is_raised_at_its_own_instruction() {
    let dividing = counted("push 0", 900, "push 1 copy 1 sub 5 div drop");
    assert_eq!(under(Semantics::Compat, &dividing), "!zero-divisor");

    let emptying = "push 0 900 fill: dup sub 1 dup jn empty jmp fill  empty: drop jmp empty";
    assert_eq!(under(Semantics::Compat, emptying), "!stack-underflow");

    let body = "dup div 5 jz .a jmp .b .a: retrieve 9 drop .b:";
    let retrieving = counted("store 0 0 push 0", 900, body);
    assert_eq!(under(Semantics::Strict, &retrieving), "!unset-address");

    in_all(
        "push 900  deeper: dup jz out sub 1 call deeper  out: ret",
        "!call-underflow",
    );
}

#[test]
fn a_trace_adapts_to_a_stack_that_gets_shallower() {
    let program = "push 1 2 3  push 300 call f  slide 3  push 3000 call f  printi end
                   f: dup sub 200 jn .plain  copy 1 jz .plain  dup sub 400 jn .deep
                   .plain: sub 1 dup jz .out jmp f
                   .deep: copy 1 drop jmp .plain  .out: ret";
    in_all(program, "0");
}

#[test]
fn addresses_that_real_programs_use() {
    for base in [
        "0",
        "16770000",
        "4294960000",
        "-2000",
        "0x10000000000000000",
    ] {
        let program = counted(
            "push 0",
            4_000,
            &format!("dup add {base} copy 1 store  swap copy 1 add {base} retrieve add swap"),
        );
        for semantics in [Semantics::Compat, Semantics::Strict] {
            assert_eq!(under(semantics, &program), "8002000");
        }
    }
}

#[test]
fn cells_keep_their_values_when_the_flat_heap_takes_them_in() {
    // Under this limit only the first 65,536 addresses are flat at once.
    let fill = "push 0  fill: dup mul 3 add 1 copy 1 store  add 1 dup sub 60000 jn fill  drop";
    let program = counted(
        &format!("{fill} push 0"),
        60_000,
        "swap copy 1 mul 3 sub 2 retrieve add swap",
    );
    for semantics in ALL_SEMANTICS {
        for config in engines(&Config::new().max_memory(4 << 20)) {
            assert_eq!(
                run(&build(&program, semantics, OptLevel::O1), &config, b"").summary(),
                "1799970000"
            );
        }
    }
}

#[test]
fn recursion_ten_million_deep_leaves_the_native_stack_alone() {
    let program =
        "push 10000000 call depth printi end  depth: dup jz .out sub 1 call depth add 1 .out: ret";
    for config in &engines(&Config::new())[1..] {
        assert_eq!(run(&compiled(program), config, b"").summary(), "10000000");
    }
}

/// A handler that lost its tail call would overflow this small stack within one slice.
#[test]
fn the_interpreter_runs_on_a_small_native_stack() {
    let body = "dup dup mul add 3 mod 1000003 div 7 mod 64 dup retrieve add 1 store
                dup mod 10 printi printc 0xe9
                push -1 copy 1 store  retrieve -1 mul 0x10000000000000000 mod 8 jn next  call f
                dup jz .on dup sub 1 jz .on dup sub 2 jz .on dup sub 3 jz .on dup sub 4 jz .on .on:";
    let program = compiled(
        &(counted("push 0", 100_000, body) + " f: dup mod 4 jz .out call g .out: ret  g: ret"),
    );
    let small = std::thread::Builder::new().stack_size(128 << 10);
    let run = small
        .spawn(move || run(&program, &Config::new(), b""))
        .unwrap()
        .join()
        .unwrap();
    assert!(run.error.is_none());
    assert_eq!(run.output.len(), 300_001);
}

#[test]
fn a_run_can_be_taken_in_pieces() {
    let program = compiled(&counted("push 0", 20_000, "swap copy 1 add swap"));
    for config in engines(&Config::new()) {
        let mut output = Vec::new();
        let mut machine = Machine::new(&program, &config, &b""[..], &mut output);
        assert_eq!(machine.step().unwrap(), Status::Paused);
        assert_eq!(machine.run_for(90_001).unwrap(), Status::Paused);

        // Two pushes, then 10,000 rounds of nine instructions.
        assert_eq!(machine.stats().steps, 90_002);
        let stack: Vec<_> = machine.stack().map(|value| value.to_i64()).collect();
        assert_eq!(stack, [Some(150_005_000), Some(10_000)]);

        assert_eq!(machine.run_for(u64::MAX).unwrap(), Status::Ended);
        assert_eq!(machine.step().unwrap(), Status::Ended);
        drop(machine);
        assert_eq!(output, b"200010000");
    }
}

#[test]
fn threads_share_a_program_and_a_config() {
    let program = compiled(&counted("push 0", 5_000, "swap add 2 swap"));
    for config in engines(&Config::new()) {
        std::thread::scope(|scope| {
            let runs = [(); 3].map(|()| scope.spawn(|| run(&program, &config, b"").summary()));
            assert_eq!(runs.map(|run| run.join().unwrap()), ["10000"; 3]);
        });
    }
}

#[cfg(feature = "jit")]
mod native {
    use ws_testkit::Tier;
    use ws_vm::internal::Thresholds;

    use super::*;

    #[test]
    fn a_running_loop_moves_to_native_code_and_a_short_run_does_not() {
        let config = Config::new().backend(ws_jit::backend());
        let short = compiled(&counted("push 0", 1_000, ""));
        assert_eq!(run(&short, &config, b"").stats.native_steps, 0);

        let endless = compiled("push 0  next: add 1 jmp next");
        let mut machine = Machine::new(&endless, &config, &b""[..], std::io::sink());
        // The compiler is on another thread, so this waits for it by counting steps.
        while machine.stats().native_steps == 0 {
            assert!(machine.stats().steps < 1 << 38);
            machine.run_for(3_000_000).unwrap();
        }
    }

    #[test]
    fn a_large_loop_is_compiled_in_parts_that_lead_to_each_other() {
        let body = "swap mul 3 mod 256 swap  ".repeat(4_201);
        let program = compiled(&counted("push 1", 193, &body));
        let soon = Thresholds {
            arrivals: 2,
            steps_per_instruction: 2,
            slice: 500,
            background: false,
            ..Thresholds::default()
        };
        let config = Config::new().backend(ws_jit::backend()).thresholds(soon);
        let mut output = Vec::new();
        let mut machine = Machine::new(&program, &config, &b""[..], &mut output);
        machine.run_for(3_000_000).unwrap();
        let warm = machine.engine_stats();
        machine.run().unwrap();

        // Of the last 1.8 million steps, hardly any is interpreted.
        let stats = machine.engine_stats();
        assert!(stats.regions >= 3, "{stats:?}");
        assert!(
            stats.interpreted_steps - warm.interpreted_steps < 90_000,
            "{warm:?} {stats:?}"
        );
        drop(machine);
        // The powers of 3 repeat after 64, and 193 * 4,201 is 41 more than a multiple of that.
        assert_eq!(output, (3_u128.pow(41) % 256).to_string().as_bytes());
    }

    #[test]
    fn thousands_of_equally_warm_traces_are_compiled() {
        // A subroutine that can reach `large` is not inlined, so each call makes two traces.
        let mut calls = String::new();
        let mut subroutines = format!("large: {} ret\n", "printi ".repeat(500));
        for index in 0..1_500 {
            calls += &format!("call idle{index} ");
            subroutines += &format!("idle{index}: dup jn large ret\n");
        }
        let program = compiled(&(counted("push 1", 100, &calls) + "\n" + &subroutines));
        let soon = Thresholds {
            arrivals: 2,
            steps_per_instruction: 2,
            slice: 100_000,
            background: false,
            ..Thresholds::default()
        };
        let config = Config::new().backend(ws_jit::backend()).thresholds(soon);
        let mut machine = Machine::new(&program, &config, &b""[..], std::io::sink());
        machine.run().unwrap();
        let stats = machine.engine_stats();
        assert!(stats.traces > 3_000 && stats.regions > 0, "{stats:?}");
    }

    #[test]
    fn a_loop_of_big_integers_stays_in_native_code() {
        let program = compiled(&counted(
            "push 0x10000000000000000",
            50_000,
            "swap copy 1 add swap",
        ));
        let run = run(&program, &Tier::QuickChange.config(&Config::new()), b"");
        assert_eq!(run.summary(), ((1_u128 << 64) + 1_250_025_000).to_string());
        assert!(
            run.stats.native_steps > run.stats.steps / 10 * 9,
            "{:?}",
            run.stats
        );
    }

    #[cfg(target_os = "linux")]
    #[test]
    fn no_page_is_writable_and_executable() {
        let program = compiled(&counted("push 0", 100, ""));
        let config = Config::new()
            .backend(ws_jit::backend())
            .engine(ws_vm::Engine::Native);
        let mut machine = Machine::new(&program, &config, &b""[..], std::io::sink());
        machine.run().unwrap();
        assert!(machine.stats().native_steps > 0);
        let mappings = std::fs::read_to_string("/proc/self/maps").unwrap();
        assert!(!mappings.contains(" rwx"));
    }
}

#[test]
fn a_backend_that_cannot_compile_leaves_the_run_to_the_interpreter() {
    use ws_vm::internal::{Compiler, NativeCode, Region};
    struct Forbidden;
    #[allow(unsafe_code)]
    // SAFETY: it makes no code.
    unsafe impl Compiler for Forbidden {
        fn compile(&self, _: &Region) -> Option<NativeCode> {
            None
        }
    }
    let program = compiled(&counted("push 0", 1_000_000, "swap add 2 swap"));
    for engine in [ws_vm::Engine::Auto, ws_vm::Engine::Native] {
        let backend = ws_vm::Backend::new(Forbidden);
        let config = Config::new().engine(engine).backend(backend);
        let run = run(&program, &config, b"");
        assert_eq!(run.summary(), "2000000");
        assert_eq!(run.stats.native_steps, 0);
    }
}
