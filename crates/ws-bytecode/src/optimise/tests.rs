//! Each rule of the optimiser, by the code that it leaves.
//!
//! A unit is shown with the number of source instructions that it stands for, and after `+` those
//! that its jump skips. The test kit runs the same kinds of pattern on every engine.

use expect_test::{Expect, expect};
use ws_syntax::{Source, assemble};

use crate::compile::{Options, compile};
use crate::division::Division;
use crate::instruction::{Offset, Unit};
use crate::program::Program;

fn compiled(assembly: &str, division: Division) -> Program {
    let module = assemble(Source::new("test.wsa", assembly).unwrap()).unwrap();
    let options = Options::new().division(division);
    compile(&module, &options).unwrap().0
}

fn show(code: &[Unit]) -> String {
    let show_unit = |unit: &Unit| match unit.skipped {
        0 => format!("{} ({})", unit.op, unit.steps),
        skipped => format!("{} ({}+{skipped})", unit.op, unit.steps),
    };
    code.iter().map(show_unit).collect::<Vec<_>>().join(", ")
}

/// Optimises each pattern, followed by `printi  there: end`, which is left out of the result.
fn check_rules(patterns: &[&str], expected: Expect) {
    let width = patterns.iter().map(|pattern| pattern.len()).max().unwrap();
    let mut table = String::new();
    for pattern in patterns {
        let program = compiled(&format!("{pattern}\nprinti  there: end"), Division::Floor);
        let code = show(program.code());
        let code = code.strip_suffix(", printi (1), end (1)").unwrap_or(&code);
        table += &format!("{pattern:width$} => {code}\n");
    }
    expected.assert_eq(&table);
}

fn check_program(assembly: &str, expected: Expect) {
    expected.assert_eq(&show(compiled(assembly, Division::Floor).code()));
}

#[test]
fn a_push_fuses_with_arithmetic() {
    let patterns = [
        "add 3",
        "sub 3",
        "mul 3",
        "div 3",
        "mod 3",
        "swap 3",
        "swap 3 sub",
        "swap 3 add",
        "swap 3 mul",
        "add 3 sub 5",
        "mul 3 mul 5",
    ];
    check_rules(
        &patterns,
        expect![[r#"
        add 3       => add.k 3 (2)
        sub 3       => add.k -3 (2)
        mul 3       => mul.k 3 (2)
        div 3       => div.k 3 (2)
        mod 3       => mod.k 3 (2)
        swap 3      => under.k 3 (2)
        swap 3 sub  => rsub.k 3 (3)
        swap 3 add  => add.k 3 (3)
        swap 3 mul  => mul.k 3 (3)
        add 3 sub 5 => add.k -2 (4)
        mul 3 mul 5 => mul.k 15 (4)
    "#]],
    );
}

#[test]
fn constant_addresses_and_values_fuse() {
    let patterns = [
        "retrieve 3",
        "swap 3 store",
        "store 4",
        "store 3 4",
        "push 4 swap 3 store",
        "store -3 4",
    ];
    check_rules(
        &patterns,
        expect![[r#"
        retrieve 3          => retrieve.at 3 (2)
        swap 3 store        => store.at 3 (3)
        store 4             => store.v 4 (2)
        store 3 4           => store.k 3 4 (3)
        push 4 swap 3 store => store.k 3 4 (4)
        store -3 4          => push -3 (1), store.v 4 (2)
    "#]],
    );
}

#[test]
fn comparisons_fuse_with_branches() {
    let patterns = [
        "sub jz there",
        "swap sub jz there",
        "sub jn there",
        "swap sub jn there",
        "sub 3 jz there",
        "add 3 jn there",
    ];
    check_rules(
        &patterns,
        expect![[r#"
        sub jz there      => jeq @2 (2)
        swap sub jz there => jeq @2 (3)
        sub jn there      => jlt @2 (2)
        swap sub jn there => swap (1), jlt @3 (2)
        sub 3 jz there    => jeq.k 3 @2 (3)
        add 3 jn there    => jlt.k -3 @2 (3)
    "#]],
    );
}

#[test]
fn constants_fold_while_they_are_small() {
    let patterns = [
        "push 7 mul 6 sub 2 div -3 mod 5",
        "push 2 swap 9 sub",
        "push 2 add 0",
        "push 4611686018427387903 add 1",
        "push 0x100000000 mul 0x100000000",
        "push 1 div 0",
        "push 1 mod 0",
    ];
    check_rules(
        &patterns,
        expect![[r#"
        push 7 mul 6 sub 2 div -3 mod 5  => push 1 (9)
        push 2 swap 9 sub                => push 7 (4)
        push 2 add 0                     => push 2 (3)
        push 4611686018427387903 add 1   => push 4611686018427387903 (1), add.k 1 (2)
        push 0x100000000 mul 0x100000000 => push 4294967296 (1), mul.k 4294967296 (2)
        push 1 div 0                     => push 1 (1), push 0 (1), div (1)
        push 1 mod 0                     => push 1 (1), push 0 (1), mod (1)
    "#]],
    );
}

#[test]
fn constants_fold_by_the_division_of_the_program() {
    let assembly = "push -7 div 2  push -7 mod 2  end";
    let folded = |division| show(compiled(assembly, division).code());
    assert_eq!(folded(Division::Floor), "push -4 (3), push 1 (3), end (1)");
    assert_eq!(
        folded(Division::Truncate),
        "push -3 (3), push -1 (3), end (1)"
    );
}

#[test]
fn branches_on_constants_fold() {
    let patterns = [
        "push 0 jz there",
        "push 1 jz there",
        "push -1 jn there",
        "push 0 jn there",
        "push 3 sub 3 jz there",
        "push 2 sub 3 jn there",
    ];
    check_rules(
        &patterns,
        expect![[r#"
        push 0 jz there       => end (3)
        push 1 jz there       => printi (3), end (1)
        push -1 jn there      => end (3)
        push 0 jn there       => printi (3), end (1)
        push 3 sub 3 jz there => end (5)
        push 2 sub 3 jn there => end (5)
    "#]],
    );
}

#[test]
fn what_does_nothing_still_needs_its_operands() {
    let patterns = [
        "add 0",
        "mul 1",
        "div 1",
        "dup drop",
        "slide 0",
        "add 2 sub 2",
        "swap swap",
        "add 0 swap swap",
    ];
    check_rules(
        &patterns,
        expect![[r#"
        add 0           => need 1 (2)
        mul 1           => need 1 (2)
        div 1           => need 1 (2)
        dup drop        => need 1 (2)
        slide 0         => need 1 (1)
        add 2 sub 2     => need 1 (4)
        swap swap       => need 2 (2)
        add 0 swap swap => need 2 (4)
    "#]],
    );
}

#[test]
fn needless_shuffles_go() {
    let patterns = [
        "push 9 drop",
        "push 0x10000000000000000 drop",
        "copy 0",
        "copy 0 swap",
        "swap add",
        "swap mul",
    ];
    check_rules(
        &patterns,
        expect![[r#"
        push 9 drop                   => printi (3), end (1)
        push 0x10000000000000000 drop => printi (3), end (1)
        copy 0                        => dup (1)
        copy 0 swap                   => dup (2)
        swap add                      => add (2)
        swap mul                      => mul (2)
    "#]],
    );
}

#[test]
fn jumps_are_threaded() {
    let assembly = "jz a  ret  a: jmp b  printc  b: jmp c  printi  c: end";
    check_program(assembly, expect!["jz @2 (1+2), ret (1), end (1)"]);
}

#[test]
fn dead_code_and_unused_labels_go() {
    check_program(
        "push 1  unused: add 2 printi end  dup",
        expect!["push 3 (3), printi (1), end (1)"],
    );
}

#[test]
fn nothing_fuses_across_a_jump_target_or_a_return() {
    check_program(
        "push 1  again: add  jmp again",
        expect!["push 1 (1), add (1), jmp @1 (1)"],
    );
    check_program(
        "call f  add  end  f: push 1  ret",
        expect!["call @3 (1), add (1), end (1), push 1 (1), ret (1)"],
    );
}

/// The units that are made on demand for a run that takes no jump.
fn on_demand(assembly: &str, stops: &[Offset]) -> String {
    let program = compiled(assembly, Division::Floor);
    let mut units = Vec::new();
    let mut origin = Offset(0);
    while !program.instructions()[origin.index()].is_trap() {
        let unit = program.unit_from(origin, stops);
        origin.0 += u32::from(unit.steps);
        units.push(unit);
    }
    show(&units)
}

#[test]
fn a_unit_on_demand_takes_in_labels_and_skips_jumps() {
    expect!["jeq.k 1 @1 (3+1), store.at 5 (3), jmp @1 (1)"].assert_eq(&on_demand(
        "push 1  again: sub  jz hop  push 5 swap store  hop: jmp again",
        &[],
    ));
}

#[test]
fn no_unit_takes_in_or_skips_a_breakpoint() {
    expect!["push 2 (1), label (1), jz @3 (1), label (1)"].assert_eq(&on_demand(
        "again: push 2  add  jz hop  hop: jmp again",
        &[Offset(1), Offset(3)],
    ));
}

#[test]
fn it_runs_to_a_fixed_point() {
    let assembly = "push 1 jmp a  a: jz b  push 0 jmp c  b: push 1  c: jz d  printi 9  d: end";
    check_program(assembly, expect!["end (7)"]);
}

#[test]
fn a_unit_stands_for_at_most_255_steps() {
    check_program(
        &format!("{} end", "add 1 ".repeat(200)),
        expect!["add.k 127 (254), add.k 73 (146), end (1)"],
    );
}
