//! What native code computes, and the checks that it leaves out.

use ws_bytecode::{Division, Options, Program, compile};
use ws_syntax::{Source, assemble};
use ws_vm::internal::Thresholds;
use ws_vm::{Config, Dump, Engine, Machine};

const LEAST_SMALL: i128 = -(1 << 62);
const MOST_SMALL: i128 = (1 << 62) - 1;
/// The edges of the small integers, and of the 32-bit division.
const EDGES: [i128; 13] = [
    LEAST_SMALL,
    -(1 << 31),
    -8,
    -7,
    -1,
    0,
    1,
    2,
    7,
    8,
    (1 << 31) - 1,
    1 << 31,
    MOST_SMALL,
];

fn build(assembly: &str, division: Division) -> Program {
    let module = assemble(Source::new("test.wsa", assembly).unwrap()).unwrap();
    compile(&module, &Options::new().division(division))
        .unwrap()
        .0
}

/// Compiles each trace before it first runs.
fn eager() -> Config {
    Config::new()
        .backend(ws_jit::backend())
        .engine(Engine::Native)
}

fn dump(assembly: &str, config: Config, dump: Dump) -> String {
    let program = build(assembly, Division::Floor);
    let config = config.record(dump);
    let mut machine = Machine::new(&program, &config, &b"5\n6\n"[..], std::io::sink());
    machine.run().unwrap();
    let mut text = Vec::new();
    machine.write_dump(dump, &mut text).unwrap();
    String::from_utf8(text).unwrap()
}

/// Cranelift's input for `body`, which starts with two numbers that the compiler knows nothing of.
fn clif(body: &str) -> String {
    let assembly = format!("readi 0  readi 1  retrieve 0  retrieve 1  {body}  end");
    dump(&assembly, eager(), Dump::Clif)
}

fn apply(operator: &str, division: Division, a: i128, b: i128) -> i128 {
    let quotient = || {
        let rounds_down = division == Division::Floor && a % b != 0 && (a < 0) != (b < 0);
        a / b - i128::from(rounds_down)
    };
    match operator {
        "add" => a + b,
        "sub" => a - b,
        "mul" => a * b,
        "div" => quotient(),
        "mod" => a - b * quotient(),
        _ => panic!("no such operator"),
    }
}

/// Runs `body` on each pair of numbers in native code, and compares what it leaves on top with the
/// third.
#[track_caller]
fn check(body: &str, division: Division, cases: &[[i128; 3]]) {
    let count = cases.len();
    let assembly = format!(
        "push {count}
         next: readi 0  readi 1  retrieve 0  retrieve 1  {body}  printi  printc 10
         sub 1 dup jz done  jmp next
         done: end"
    );
    let mut input = String::new();
    let mut expected = String::new();
    for [a, b, result] in cases {
        input += &format!("{a}\n{b}\n");
        expected += &format!("{result}\n");
    }

    let program = build(&assembly, division);
    let mut output = Vec::new();
    let mut machine = Machine::new(&program, &eager(), input.as_bytes(), &mut output);
    machine.run().unwrap();
    assert!(machine.stats().native_steps > 0, "{body}");
    drop(machine);
    assert_eq!(
        String::from_utf8(output).unwrap(),
        expected,
        "{body}, {division:?}"
    );
}

#[test]
fn arithmetic_is_exact_at_the_edges() {
    for division in [Division::Floor, Division::Truncate] {
        for operator in ["add", "sub", "mul", "div", "mod"] {
            let mut cases = Vec::new();
            for a in EDGES {
                for b in EDGES.into_iter().filter(|&b| b != 0) {
                    cases.push([a, b, apply(operator, division, a, b)]);
                }
            }
            check(operator, division, &cases);
        }
    }
}

#[test]
fn division_by_a_constant_is_exact_at_the_edges() {
    for division in [Division::Floor, Division::Truncate] {
        for operator in ["div", "mod"] {
            for divisor in [-7, 7, 8, MOST_SMALL] {
                let cases = EDGES.map(|a| [a, 0, apply(operator, division, a, divisor)]);
                check(&format!("drop {operator} {divisor}"), division, &cases);
            }
        }
    }
}

#[test]
fn a_reduced_product_is_exact_at_the_edges() {
    for division in [Division::Floor, Division::Truncate] {
        for modulus in [-1_000_003, 1 << 32, 1_000_003] {
            let mut cases = Vec::new();
            for a in EDGES {
                for b in EDGES {
                    cases.push([a, b, apply("mod", division, a * b + 11, modulus)]);
                }
            }
            check(&format!("mul  add 11  mod {modulus}"), division, &cases);
        }
    }
}

#[test]
fn a_table_takes_each_value_to_its_case() {
    let body = "drop  dup sub -7 jn .low  dup sub 1 jz .one  dup sub 2 jz .two
                dup sub 7 jz .one  dup sub 8 jn .two  push 40 jmp .on
                .low: push 10 jmp .on  .one: push 20 jmp .on  .two: push 30  .on: slide 1";
    let mut values = EDGES.to_vec();
    values.extend([-9, 6, 9, 10, LEAST_SMALL - 1, MOST_SMALL + 1]);
    let mut cases = Vec::new();
    for value in values {
        let result = match value {
            ..-7 => 10,
            1 | 7 => 20,
            8.. => 40,
            _ => 30,
        };
        cases.push([value, 0, result]);
    }
    check(body, Division::Floor, &cases);

    let in_a_loop =
        format!("push 9  next: dup dup {body} drop  sub 1 dup jn done  jmp next  done: end");
    assert!(dump(&in_a_loop, eager(), Dump::Clif).contains("br_table"));
}

#[test]
fn an_address_that_is_known_to_be_flat_is_not_checked() {
    let checks = |body: &str| clif(body).matches("icmp uge").count();
    let one = checks("dup retrieve printi  dup add 2 retrieve printi");
    let two = checks("dup retrieve printi  dup add 2 retrieve printi  dup add 1 retrieve printi");
    let three = checks("dup retrieve printi  dup add 2 retrieve printi  dup add 3 retrieve printi");
    assert_eq!(three, two + 1);
    assert_eq!(two, one + 1, "only the third `printi` adds a comparison");
}

#[test]
fn known_ranges_remove_the_check_for_overflow() {
    assert!(clif("mul").contains("smul_overflow"));

    let bounded = clif("mod 100  swap mod 100  mul");
    assert!(
        bounded.contains("imul") && !bounded.contains("smul_overflow"),
        "{bounded}"
    );
}

#[test]
fn a_constant_divisor_needs_no_signed_division() {
    assert!(clif("div").contains("sdiv"));

    let by_ten = clif("div 10");
    assert!(
        by_ten.contains("udiv") && !by_ten.contains("sdiv"),
        "{by_ten}"
    );
    let by_eight = clif("div 8");
    assert!(
        by_eight.contains("sshr") && !by_eight.contains("div"),
        "{by_eight}"
    );
}

#[test]
fn a_loop_carries_its_values_in_registers() {
    let assembly =
        "push 0 1000  next: swap copy 1 add swap  sub 1 dup jz done  jmp next  done: end";
    let at_once = Thresholds {
        steps_per_instruction: 0,
        slice: 500,
        background: false,
        ..Thresholds::default()
    };
    let config = Config::new().backend(ws_jit::backend()).thresholds(at_once);
    let text = dump(assembly, config, Dump::Clif);

    // The loop's block takes the stack pointer, the fuel, the sum and the count.
    let (_, rest) = text.split_once("; node 0 starts at ").unwrap();
    let block = format!("{}(", rest.lines().next().unwrap());
    let header = text.lines().find(|line| line.starts_with(&block)).unwrap();
    assert_eq!(header.matches("i64").count(), 4, "{text}");
}

#[test]
fn a_deoptimisation_is_explained_by_the_instruction_that_caused_it() {
    // Only the second product overflows. Unless exits are recorded, the two share a way out.
    let assembly =
        "push 0\nnext: add 1  dup dup mul\nmul 0x1000000000000000\nprinti  dup sub 5 jn next  end";
    let text = dump(assembly, eager(), Dump::Exits);
    assert!(
        text.contains("1152921504606846976 at test.wsa:3:1: overflow"),
        "{text}"
    );
}
