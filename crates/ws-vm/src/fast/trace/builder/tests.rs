use expect_test::expect;

use super::{MAX_INSTS, MAX_INSTS_BEFORE_MERGE};
use crate::fast::trace::ir::EndReason;
use crate::fast::trace::testing::{Built, Setup, check_trace};

const FORK: &str = "jz zero  push 1 ret  zero: push 2 ret";

fn with_bias(bias: i8) -> Setup {
    Setup {
        bias,
        ..Setup::default()
    }
}

#[test]
fn a_trace_follows_the_likelier_way() {
    with_bias(-5).check(
        FORK,
        expect![[r#"
        needs 1
          v0 = slot -1
          if v0 == 0 exit zero [1:] +1                 | @0 [0:]
          return [1: 1] +3 (the caller is not known)
    "#]],
    );
    with_bias(5).check(
        FORK,
        expect![[r#"
        needs 1
          v0 = slot -1
          if v0 != 0 exit @1 [1:] +1                   | @0 [0:]
          return [1: 2] +3 (the caller is not known)
    "#]],
    );
}

#[test]
fn a_trace_ends_at_a_branch_that_has_never_run() {
    with_bias(0).check(
        FORK,
        expect![[r#"
        needs 1
          v0 = slot -1
          if v0 == 0 exit zero [1:] +1                 | @0 [0:]
          jump @1 [1:] +1 (the branch had never run)
    "#]],
    );
}

#[test]
fn a_loop_is_rotated_so_that_its_test_ends_its_body() {
    check_trace(
        "test: dup jz done  start: sub 1  jmp test  done: end",
        expect![[r#"
            needs 1
              v0 = slot -1
              v1 = add v0, -1                              | @1 [1: v0-1 v0-1]
              if v0 == 1 exit done [1: v1] +5              | @1 [1: v1 v1]
              jump start [1: v1] +5 (after a loop's test)
        "#]],
    );
}

#[test]
fn rotation_follows_a_jump_to_the_test() {
    check_trace(
        "test: dup jz done  next: sub 1  jmp test  start: printc 65  jmp next  done: end",
        expect![[r#"
            needs 1
              print_char 65                                | @6 [0: 65]
              v1 = slot -1
              v2 = add v1, -1                              | @1 [1: v1-1 v1-1]
              if v1 == 1 exit done [1: v2] +8              | @1 [1: v2 v2]
              jump next [1: v2] +8 (after a loop's test)
        "#]],
    );
}

const TRUTH_VALUE: &str = "push 3  copy 1 jz true  push 0 jmp join  true: push 1  join: store
                           retrieve 3 jz false  printc 65  false: ret";

#[test]
fn an_exit_leaves_a_constant_on_top_to_its_head() {
    check_trace(
        TRUTH_VALUE,
        expect![[r#"
        needs 1
          v0 = slot -1
          if v0 == 0 exit true with 3 [0:] +3          | @2 [0: 3 v0]
          var3 = 0
          return [0:] +10 (the caller is not known)
    "#]],
    );
}

#[test]
fn a_trace_that_starts_with_an_address_decides_the_next_branch() {
    let setup = Setup {
        constant: Some(3),
        ..Setup::default()
    };
    setup.check(
        &TRUTH_VALUE.replace("true:", "true: start:"),
        expect![[r#"
        needs 0
          print_char 65                                | @11 [0: 65] var3=1
          var3 = 1
          return [0:] +8 (the caller is not known)
    "#]],
    );
}

#[test]
fn a_place_has_heads_for_two_constants_at_most() {
    let tests = [1, 2, 1, 3].map(|k| format!("push {k}  retrieve {k} jn out  drop  "));
    check_trace(
        &(tests.concat() + "out: ret"),
        expect![[r#"
        needs 0
          v0 = var1
          if v0 < 0 exit out with 1 [0:] +4            | @3 [0: 1 v0]
          v2 = var2
          if v2 < 0 exit out with 2 [0:] +9            | @8 [0: 2 v2]
          if v0 < 0 exit out with 1 [0:] +14           | @13 [0: 1 v0]
          v5 = var3
          if v5 < 0 exit out [0: 3] +19                | @18 [0: 3 v5]
          return [0:] +21 (the caller is not known)
    "#]],
    );
}

#[test]
fn a_trace_ends_where_a_loop_without_a_test_starts() {
    check_trace(
        "push 0  again: add 1  jmp again",
        expect![[r#"
        needs 0
          jump again [0: 0] +1 (a loop starts)
    "#]],
    );
}

#[test]
fn a_trace_falls_through_a_label_that_has_never_been_jumped_to() {
    let setup = Setup {
        has_jumped: false,
        ..Setup::default()
    };
    setup.check(
        "push 0  again: add 1  jmp again",
        expect![[r#"
        needs 0
          jump again [0: 1] +4 (a loop starts)
    "#]],
    );
}

#[test]
fn the_leaf_of_a_tree_goes_on_into_its_case() {
    check_trace(
        "jmp start  case: printc 65  ret  start: drop  jmp case",
        expect![[r#"
            needs 1
              print_char 65                                | @2 [1: 65]
              return [1:] +5 (the caller is not known)
        "#]],
    );
}

#[test]
fn only_a_short_trace_or_a_constant_on_top_goes_on_where_paths_merge() {
    let end_reason = |prints: usize, top: &str| {
        let body = "printc 65 ".repeat(prints);
        let assembly = format!("dup jz merge  {body} {top}  merge: ret");
        Built::new(&assembly).trace.end_reason
    };
    assert_eq!(end_reason(1, ""), EndReason::Return);
    assert_eq!(end_reason(MAX_INSTS_BEFORE_MERGE, ""), EndReason::Merge);
    assert_eq!(
        end_reason(MAX_INSTS_BEFORE_MERGE, "push 1"),
        EndReason::Return
    );
}

#[test]
fn a_long_path_is_cut() {
    let trace = Built::new(&"printc 65 ".repeat(2 * MAX_INSTS)).trace;
    assert_eq!(trace.end_reason, EndReason::Full);
    assert_eq!(trace.insts.len(), MAX_INSTS);
}

#[test]
fn a_trace_needs_no_deeper_a_stack_than_there_is() {
    let setup = Setup {
        depth: 2,
        ..Setup::default()
    };
    setup.check(
        "mul mul ret",
        expect![[r#"
        needs 2
          v0 = slot -2
          v1 = slot -1
          v2 = mul v0, v1                              | @0 [0:]
          jump @1 [2: v2] +1 (the stack was too shallow)
    "#]],
    );
}

#[test]
fn the_end_of_the_program_is_left_to_the_exact_engine() {
    check_trace(
        "store 3 7  add 1  end",
        expect![[r#"
        needs 1
          v0 = slot -1
          leave (only the exact engine runs this)      | @5 [1: v0+1] var3=7
    "#]],
    );
}
