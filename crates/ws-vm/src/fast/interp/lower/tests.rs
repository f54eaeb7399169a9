//! One snapshot for each rule of lowering. A `+` marks a step that is fused with the next.

use expect_test::{Expect, expect};
use ws_bytecode::{Division, Semantics};

use crate::fast::interp::listing;
use crate::fast::trace::counter::ExitCounter;
use crate::fast::trace::ir::Inst;
use crate::fast::trace::testing::Setup;

#[track_caller]
fn check(assembly: &str, expected: Expect) {
    check_with(&Setup::default(), assembly, expected);
}

#[track_caller]
fn check_with(setup: &Setup, assembly: &str, expected: Expect) {
    let built = setup.build(assembly);
    let steps = listing(&built.trace, built.head, built.semantics);
    expected.assert_eq(&unindented(&steps.to_string()));
}

/// A listing aligns its numbers to the right, and `expect!` drops the indentation that all lines share.
fn unindented(text: &str) -> String {
    let indents = text
        .lines()
        .map(|line| line.len() - line.trim_start().len());
    let shared = indents.min().unwrap_or(0);
    text.split_inclusive('\n')
        .map(|line| &line[shared..])
        .collect()
}

fn under(semantics: Semantics) -> Setup {
    Setup {
        semantics,
        ..Setup::default()
    }
}

fn truncating() -> Setup {
    Setup {
        division: Division::Truncate,
        ..Setup::default()
    }
}

// Where values go

#[test]
fn a_result_goes_straight_to_its_slot() {
    check(
        "start: mul 3  jmp start",
        expect![[r#"
              0 + s[-1] = mul s[-1], 3
              1   jump head 0 (stack +0, 3 steps)
        "#]],
    );
}

#[test]
fn a_result_goes_straight_to_its_variable() {
    check(
        "start: push 5 retrieve 5 mul 3 store  jmp start",
        expect![[r#"
              0   var[5] = mul var[5], 3
              1   jump head 0 (stack +0, 7 steps)
        "#]],
    );
}

#[test]
fn a_result_waits_in_a_temporary_while_its_slot_is_needed() {
    check(
        "start: dup mul 3  swap printi  jmp start",
        expect![[r#"
              0   s[0] = mul s[-1], 3
              1   print_int s[-1]
              2   move s[-1] <- s[0] and jump head 0 (stack +0, 6 steps)
        "#]],
    );
}

#[test]
fn a_result_waits_in_a_temporary_while_its_variable_is_needed() {
    check(
        "start: retrieve 5  push 5 copy 1 mul 3 store  printi  jmp start",
        expect![[r#"
              0   s[0] = mul var[5], 3
              1   print_int var[5]
              2 + move var[5] <- s[0]
              3   jump head 0 (stack +0, 9 steps)
        "#]],
    );
}

#[test]
fn a_store_to_a_variable_does_not_move_ahead_of_a_branch() {
    check(
        "start: retrieve 6 mul 3  dup jz out  push 5 swap store  ret  out: end",
        expect![[r#"
              0   s[0] = mul var[6], 3
              1 + if last == 0: jump head 1 (stack +1, 6 steps)
              2 + move var[5] <- s[0]
              3   ret (stack +0, 10 steps)
        "#]],
    );
}

#[test]
fn a_value_leaves_a_variable_before_it_is_overwritten() {
    check(
        "start: retrieve 5  store 5 7  dup jz out  printi  ret  out: end",
        expect![[r#"
              0 + move s[1] <- var[5]
              1 + move var[5] <- 7
              2   if s[1] == 0: go to 5
              3   print_int s[1]
              4   ret (stack +0, 9 steps)
              5   move s[0] <- s[1] and jump head 1 (stack +1, 7 steps)
        "#]],
    );
}

#[test]
fn a_value_leaves_its_variable_before_a_store_to_any_address() {
    check(
        "start: retrieve 5  copy 1 push 7 store  printi  jmp start",
        expect![[r#"
              0 + move s[0] <- var[5]
              1   store s[-1] + 0 <- 7
              2   print_int s[0]
              3   jump head 0 (stack +0, 7 steps)
        "#]],
    );
}

// Operands

#[test]
fn the_last_result_is_passed_in_a_register() {
    check(
        "start: mul 3  div 7  jmp start",
        expect![[r#"
              0   s[0] = mul s[-1], 3
              1   s[-1] = div last, 7
              2   jump head 0 (stack +0, 5 steps)
        "#]],
    );
}

#[test]
fn the_last_result_goes_on_the_left_if_the_order_is_free() {
    check(
        "start: copy 1 swap div 7 mul  jmp start",
        expect![[r#"
              0   s[0] = div s[-1], 7
              1   s[-1] = mul last, s[-2]
              2   jump head 0 (stack +0, 6 steps)
        "#]],
    );
    check(
        "start: dup  copy 2 div 7  sub jz out  ret  out: end",
        expect![[r#"
              0   s[0] = div s[-2], 7
              1 + if last == s[-1]: jump head 1 (stack +0, 6 steps)
              2   ret (stack +0, 7 steps)
        "#]],
    );
}

#[test]
fn a_subtraction_from_a_constant_is_one_step() {
    check(
        "start: push 9 swap sub  jmp start",
        expect![[r#"
              0   s[-1] = subtract_from 9, s[-1]
              1   jump head 0 (stack +0, 4 steps)
        "#]],
    );
}

#[test]
fn a_constant_dividend_is_moved_to_a_temporary() {
    check(
        "start: push 9 swap div  jmp start",
        expect![[r#"
              0   move s[0] <- 9
              1   s[-1] = div s[0], s[-1]
              2   jump head 0 (stack +0, 4 steps)
        "#]],
    );
}

#[test]
fn a_big_constant_is_a_step() {
    check(
        "start: mul 0x10000000000000000  jmp start",
        expect![[r#"
              0   s[0] = constant handle#0
              1   s[-1] = mul last, s[-1]
              2   jump head 0 (stack +0, 3 steps)
        "#]],
    );
}

// Arithmetic

#[test]
fn a_division_by_a_power_of_two_is_a_shift() {
    check(
        "start: div 8  jmp start",
        expect![[r#"
              0 + s[-1] = shift_right s[-1], 3
              1   jump head 0 (stack +0, 3 steps)
        "#]],
    );
    check_with(
        &truncating(),
        "start: div 8  jmp start",
        expect![[r#"
              0 + s[-1] = shift_right s[-1], 3, truncating
              1   jump head 0 (stack +0, 3 steps)
        "#]],
    );
}

#[test]
fn a_remainder_by_a_power_of_two_is_a_mask() {
    check(
        "start: add 5 mod 8  jmp start",
        expect![[r#"
            0 + s[-1] = low_bits s[-1] + -3, mask 7
            1   jump head 0 (stack +0, 5 steps)
        "#]],
    );
    check_with(
        &truncating(),
        "start: mod 8  jmp start",
        expect![[r#"
              0   s[-1] = signed_low_bits s[-1], mask 7
              1   jump head 0 (stack +0, 3 steps)
        "#]],
    );
}

#[test]
fn other_divisors_take_a_division() {
    check(
        "start: div 6  div -8  jmp start",
        expect![[r#"
              0   s[0] = div s[-1], 6
              1   s[-1] = div last, -8
              2   jump head 0 (stack +0, 5 steps)
        "#]],
    );
    check_with(
        &truncating(),
        "start: div 6  mod -8  jmp start",
        expect![[r#"
              0   s[0] = quot s[-1], 6
              1   s[-1] = rem last, -8
              2   jump head 0 (stack +0, 5 steps)
        "#]],
    );
}

#[test]
fn multiply_add_and_mod_are_one_step() {
    check(
        "start: mul 48271  add 11  mod 1000003  jmp start",
        expect![[r#"
              0   s[-1] = mul_mod s[-1] * 48271 + 11, 1000003
              1   jump head 0 (stack +0, 7 steps)
        "#]],
    );
}

#[test]
fn a_long_addend_is_moved_to_the_spare_slot() {
    check(
        "start: mul 48271  add 0x40000000  mod 1000003  jmp start",
        expect![[r#"
              0   move s[0] <- 1073741824
              1   s[-1] = wide_mul_mod s[-1] * 48271 + s[0], 1000003
              2   jump head 0 (stack +0, 7 steps)
        "#]],
    );
}

// The heap and the streams

#[test]
fn an_access_adds_its_own_offset() {
    check(
        "start: dup add 2  copy 1 add 3 retrieve  store  jmp start",
        expect![[r#"
              0 + s[0] = load s[-1] + 3
              1 + store s[-1] + 2 <- last
              2   jump head 0 (stack +0, 9 steps)
        "#]],
    );
    check_with(
        &under(Semantics::Strict),
        "start: dup add 2  copy 1 add 3 retrieve  store  jmp start",
        expect![[r#"
              0 + s[0] = load s[-1] + 3, strict
              1 + store s[-1] + 2 <- last, strict
              2   jump head 0 (stack +0, 9 steps)
        "#]],
    );
}

#[test]
fn a_search_skips_its_rounds() {
    check(
        "start: add 3  dup retrieve jz start  end",
        expect![[r#"
              0   skip_rounds while [s[-1] + 3] == 0: stride 3, 5 steps
              1 + s[0] = load s[-1] + 3
              2 + s[-1] = add s[-1], 3
              3 + if s[0] != 0: jump head 1 (stack +0, 5 steps)
              4   jump head 0 (stack +0, 5 steps)
        "#]],
    );
    check(
        "test: retrieve 5 retrieve jz found  start: push 5 retrieve 5 sub 2 store  jmp test  found: end",
        expect![[r#"
              0   skip_rounds while [var[5] + -2] != 0: stride -2, 11 steps
              1 + s[0] = add var[5], -2
              2 + move s[1] <- var[5]
              3 + move var[5] <- s[0]
              4 + s[2] = load s[1] + -2
              5 + if last != 0: jump head 0 (stack +0, 11 steps)
              6   jump head 1 (stack +0, 11 steps)
        "#]],
    );
}

#[test]
fn a_strict_search_skips_only_if_a_zero_stops_it() {
    check_with(
        &under(Semantics::Strict),
        "test: dup retrieve jz out  start: add 1  jmp test  out: end",
        expect![[r#"
              0   skip_rounds while [s[-1] + 1] != 0: stride 1, 6 steps
              1 + s[0] = load s[-1] + 1, strict
              2 + s[-1] = add s[-1], 1
              3 + if s[0] != 0: jump head 0 (stack +0, 6 steps)
              4   jump head 1 (stack +0, 6 steps)
        "#]],
    );
    check_with(
        &under(Semantics::Strict),
        "start: add 1  dup retrieve jz start  end",
        expect![[r#"
              0 + s[0] = load s[-1] + 1, strict
              1 + s[-1] = add s[-1], 1
              2 + if s[0] != 0: jump head 1 (stack +0, 5 steps)
              3   jump head 0 (stack +0, 5 steps)
        "#]],
    );
}

#[test]
fn a_lazy_search_never_skips() {
    check_with(
        &under(Semantics::Lazy),
        "test: dup retrieve jz out  start: add 1  jmp test  out: end",
        expect![[r#"
              0 + s[0] = load s[-1] + 1
              1 + s[-1] = add s[-1], 1
              2 + if s[0] != 0: jump head 0 (stack +0, 6 steps)
              3   jump head 1 (stack +0, 6 steps)
        "#]],
    );
}

#[test]
fn input_goes_straight_to_a_variable() {
    check(
        "start: readc 5  readi 6  retrieve 5 printc  jmp start",
        expect![[r#"
              0   var[5] = read_char
              1   var[6] = read_int
              2   print_char var[5]
              3   jump head 0 (stack +0, 8 steps)
        "#]],
    );
}

#[test]
fn probes_are_steps() {
    check_with(
        &Setup {
            track_peaks: true,
            watched: vec![200],
            ..Setup::default()
        },
        "start: dup push 7 store  jmp start",
        expect![[r#"
              0   peak stack +1, calls 0
              1   peak stack +2, calls 0
              2   watch s[-1] + 0 <- 7
              3 + store s[-1] + 0 <- 7
              4   jump head 0 (stack +0, 4 steps)
        "#]],
    );
}

// Moves and exits

#[test]
fn moves_to_variables_are_paired() {
    check(
        "start: store 5 1  store 6 2  store 7 3  jmp start",
        expect![[r#"
              0   move var[5] <- 1, var[6] <- 2
              1 + move var[7] <- 3
              2   jump head 0 (stack +0, 10 steps)
        "#]],
    );
}

#[test]
fn a_cycle_of_moves_goes_through_the_spare_slot() {
    check(
        "start: swap  jmp start",
        expect![[r#"
              0 + move s[0] <- s[-2], s[-2] <- s[-1]
              1   move s[-1] <- s[0] and jump head 0 (stack +0, 2 steps)
        "#]],
    );
}

#[test]
fn a_jump_does_the_last_move() {
    check(
        "start: push 1  jmp start",
        expect![[r#"
              0   move s[0] <- 1 and jump head 0 (stack +1, 2 steps)
        "#]],
    );
}

#[test]
fn a_return_does_the_last_move() {
    check(
        "call start end  start: slide 1  ret",
        expect![[r#"
              0   move s[-2] <- s[-1] and ret (stack -1, 2 steps)
        "#]],
    );
    check(
        "call start end  start: drop  ret",
        expect![[r#"
              0   ret (stack -1, 2 steps)
        "#]],
    );
}

#[test]
fn the_likely_exit_of_a_loop_becomes_its_branch() {
    check(
        "test: retrieve 5 jz out  start: printc 65  jmp test  out: end",
        expect![[r#"
              0   print_char 65
              1 + if var[5] != 0: jump head 0 (stack +0, 6 steps)
              2   jump head 1 (stack +0, 6 steps)
        "#]],
    );
}

#[test]
fn an_exit_with_moves_gets_a_stub() {
    check(
        "start: push 1 2  copy 2 jz out  printi printi  ret  out: printi printi  end",
        expect![[r#"
            0   if s[-1] == 0: go to 4
            1   print_int 2
            2   print_int 1
            3   ret (stack +0, 7 steps)
            4   move s[0] <- 1 and jump head 1 (stack +1, 4 steps)
        "#]],
    );
}

#[test]
fn a_call_that_is_not_inlined_pushes_the_inlined_ones_too() {
    // The first two calls are inlined, and the third is recursive.
    check(
        "call a  end  a: call b  printi ret  b: call a  printi ret",
        expect![[r#"
              0   push_calls [1, 3]
              1   push_calls [6] and jump head 1 (stack +0, 3 steps)
        "#]],
    );
}

#[test]
fn what_no_trace_can_hold_deoptimises() {
    check(
        "start: printi  end",
        expect![[r#"
              0   print_int s[-1]
              1   deoptimise
        "#]],
    );
}

#[test]
fn a_counted_exit_gets_a_stub_that_counts() {
    let mut built = Setup::default().build("start: dup jz out  ret  out: end");
    for inst in &mut built.trace.insts {
        if let Inst::Branch(_, _, _, exit, _) = inst {
            exit.counter = Some(ExitCounter::default());
        }
    }
    let steps = listing(&built.trace, built.head, built.semantics);
    expect![[r#"
          0 + if s[-1] == 0: go to 2
          1   ret (stack +0, 3 steps)
          2   count exit
          3   jump head 1 (stack +0, 2 steps)
    "#]]
    .assert_eq(&unindented(&steps.to_string()));
}

// Fusing

#[test]
fn common_steps_are_fused_with_each_other_and_with_an_exit() {
    check(
        "start: retrieve  mul 3  div 4  jmp start",
        expect![[r#"
              0 + s[0] = load s[-1] + 0
              1 + s[1] = mul last, 3
              2 + s[-1] = shift_right last, 2
              3   jump head 0 (stack +0, 6 steps)
        "#]],
    );
}

#[test]
fn a_rare_step_is_fused_with_neither_neighbour() {
    check(
        "start: retrieve  div 7  mul 3  jmp start",
        expect![[r#"
              0   s[0] = load s[-1] + 0
              1   s[1] = div last, 7
              2 + s[-1] = mul last, 3
              3   jump head 0 (stack +0, 6 steps)
        "#]],
    );
}

#[test]
fn a_table_is_one_step() {
    check(
        "dup jz a  dup sub 1 jz b  dup sub 2 jz a  dup sub 3 jz b  dup sub 4 jz a  b: ret  a: end",
        expect![[r#"
            0   switch s[-1] from -1, 7 entries
        "#]],
    );
}

#[test]
fn a_load_above_a_variable_leaves_it_where_it_is() {
    check(
        "retrieve 3  dup mod 16 add 8  push 1 store  ret",
        expect![[r#"
            0 + s[1] = low_bits var[3] + 0, mask 15
            1   store last + 8 <- 1, floor 8
            2   move s[0] <- var[3] and ret (stack +1, 10 steps)
        "#]],
    );
}
