//! Dead code elimination: removes the instructions of a trace whose results nobody needs.

use super::ir::{Inst, Trace};

pub(super) fn remove_dead(trace: &mut Trace) {
    let end = trace.insts.len();
    let mut is_live = vec![false; end];
    for index in (0..=end).rev() {
        if index < end && !is_live[index] && trace.insts[index].is_removable() {
            trace.insts[index] = Inst::Nop;
        }
        trace.for_each_use(index, |value| is_live[value.index()] = true);
    }
}

#[cfg(test)]
mod tests {
    use expect_test::expect;

    use crate::fast::trace::testing::check_trace;

    #[test]
    fn a_chain_of_unused_results_is_removed() {
        check_trace(
            "retrieve 3  mul  div 7  mod 8  drop  ret",
            expect![[r#"
            needs 1
              return [1:] +9 (the caller is not known)
        "#]],
        );
    }

    #[test]
    fn what_can_fail_stays_although_it_is_unused() {
        check_trace(
            "div drop  retrieve drop  ret",
            expect![[r#"
            needs 3
              v0 = slot -1
              v1 = slot -2
              v2 = div v1, v0                              | @0 [0:]
              v3 = slot -3
              v4 = load v3                                 | @2 [2:]
              return [3:] +5 (the caller is not known)
        "#]],
        );
    }

    #[test]
    fn a_value_that_only_a_snapshot_needs_stays() {
        check_trace(
            "mul  printc 65  drop  ret",
            expect![[r#"
            needs 2
              v0 = slot -2
              v1 = slot -1
              v2 = mul v0, v1                              | @0 [0:]
              print_char 65                                | @2 [2: v2 65]
              return [2:] +5 (the caller is not known)
        "#]],
        );
    }
}
