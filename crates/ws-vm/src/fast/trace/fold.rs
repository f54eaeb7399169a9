//! The rules that simplify arithmetic and comparisons. In their patterns `x` and `y` are computed
//! values, and `j` and `k` are constants.
//!
//! No rule may drop a computed operand under the lazy semantics, where it could be a deferred
//! failure. A rule whose constant would not be a small integer does not apply.

use ws_number::{Operator, Word};

use super::ir::{Arg, Condition, Inst, SnapshotId, Term, ValueId};
use super::symbolic::Symbolic;

/// A comparison, reduced as far as the trace knows its operands.
pub(super) enum Test {
    Decided(bool),
    Open(Condition, ValueId, Arg),
}

impl Symbolic {
    /// `a op b`. A constant divisor must not be zero.
    pub(super) fn arithmetic(&mut self, operator: Operator, a: Term, b: Term) -> Term {
        if let Some(term) = self.fold(operator, a, b) {
            return term;
        }
        let a = self.materialise(a);
        let b = self.materialise(b);
        Term::computed(self.cse(operator, a, b))
    }

    /// Whether a rule may operate on the base of `term`, and see to its offset afterwards.
    fn may_regroup(&self, term: Term) -> bool {
        self.regroups_sums || term.offset == Word::ZERO
    }

    fn fold(&mut self, operator: Operator, a: Term, b: Term) -> Option<Term> {
        use Operator::{Add, Div, Mod, Mul, Quot, Rem, Sub};

        let offset = operator.on_small(a.offset, b.offset);
        match (operator, a.base, b.base) {
            // j op k  =>  a constant
            (_, None, None) => Some(Term::constant(offset?)),

            // (x + j) ± k  =>  x + (j ± k)
            (Add, None, base) | (Add | Sub, base, None) => Some(Term {
                base,
                offset: offset?,
            }),

            // (x + j) ± (y + k)  =>  (x ± y) + (j ± k)
            (Add | Sub, Some(x), Some(y)) if self.may_regroup(a) && self.may_regroup(b) => {
                let offset = offset?;
                let base = Some(self.cse(operator, Arg::Value(x), Arg::Value(y)));
                Some(Term { base, offset })
            }

            // j - (y + k)  =>  (j - k) - y
            (Sub, None, Some(y)) if self.may_regroup(b) => {
                let difference = self.cse(Sub, Arg::Const(offset?), Arg::Value(y));
                Some(Term::computed(difference))
            }

            // j * b  =>  b * j
            (Mul, None, Some(_)) => Some(self.arithmetic(Mul, b, a)),

            // a * 1, a / 1  =>  a
            (Mul | Div | Quot, Some(_), None) if b == Term::constant(1_u32) => Some(a),

            // (x + j) * k  =>  x * k + j * k
            (Mul, Some(x), None) if self.may_regroup(a) => {
                let offset = offset?;
                let base = Some(self.cse(Mul, Arg::Value(x), Arg::Const(b.offset)));
                Some(Term { base, offset })
            }

            (Mod | Rem, Some(x), _) => {
                let remainder = self
                    .fold_mul_mod(operator, x, Arg::Const(a.offset), b)
                    .or_else(|| self.fold_mul_add_mod(operator, a, b))
                    .or_else(|| self.fold_low_bits(operator, a, b))?;
                Some(Term::computed(remainder))
            }

            _ => None,
        }
    }

    /// `(a * b + addend) mod modulus`  =>  `MulMod`
    fn fold_mul_mod(
        &mut self,
        operator: Operator,
        product: ValueId,
        addend: Arg,
        modulus: Term,
    ) -> Option<ValueId> {
        let Inst::Arithmetic(Operator::Mul, a, b, _) = self.insts[product.index()] else {
            return None;
        };
        // It deoptimises to before the multiplication, so that nothing needs the product itself.
        let snapshot = self.repeatable_product(product)?;
        Some(self.emit(Inst::MulMod {
            operator,
            factors: [a, b],
            addend,
            modulus: modulus.as_arg()?,
            snapshot,
        }))
    }

    /// `(a * b + x + k) mod y`  =>  `MulMod`
    ///
    /// The rule applies only if it leaves the product and the sum unused. Otherwise they would be
    /// computed twice.
    fn fold_mul_add_mod(
        &mut self,
        operator: Operator,
        dividend: Term,
        modulus: Term,
    ) -> Option<ValueId> {
        let sum = dividend.base.filter(|_| self.may_regroup(dividend))?;
        let Inst::Arithmetic(Operator::Add, Arg::Value(x), Arg::Value(y), _) =
            self.insts[sum.index()]
        else {
            return None;
        };
        let (earlier, later) = if x.0 < y.0 { (x, y) } else { (y, x) };
        let is_product = |value: ValueId| {
            matches!(
                self.insts[value.index()],
                Inst::Arithmetic(Operator::Mul, ..)
            )
        };
        let (product, addend) = if is_product(later) {
            (later, earlier)
        } else {
            (earlier, later)
        };

        // The snapshot of any later instruction but the addition would need one of the two.
        let since = &self.insts[product.index() + 1..];
        let snapshots = since.iter().filter_map(Inst::snapshot).count();
        let is_used = snapshots > 1 || self.holders(product) > 0 || self.holders(sum) > 1;
        if is_used || addend == product || modulus.base.is_none() {
            return None;
        }
        if dividend.offset == Word::ZERO {
            return self.fold_mul_mod(operator, product, Arg::Value(addend), modulus);
        }

        // The constant joins `x`, under the same snapshot as the rest.
        let snapshot = self.repeatable_product(product)?;
        // If the fold cannot apply, nothing may be emitted for it.
        modulus.as_arg()?;
        let constant = Arg::Const(dividend.offset);
        let addend = self.emit(Inst::Arithmetic(
            Operator::Add,
            Arg::Value(addend),
            constant,
            snapshot,
        ));
        self.fold_mul_mod(operator, product, Arg::Value(addend), modulus)
    }

    /// The snapshot from before a multiplication, if whatever has run since then may run again.
    fn repeatable_product(&self, product: ValueId) -> Option<SnapshotId> {
        let since = &self.insts[product.index()..];
        match since[0] {
            Inst::Arithmetic(Operator::Mul, .., snapshot)
                if !since.iter().any(Inst::has_effect) =>
            {
                Some(snapshot)
            }
            _ => None,
        }
    }

    /// `(x + addend) mod 2^bits`  =>  `LowBits`, with the addend that is nearest to zero.
    fn fold_low_bits(
        &mut self,
        operator: Operator,
        dividend: Term,
        modulus: Term,
    ) -> Option<ValueId> {
        let mut x = dividend.base?;
        let mut addend = dividend.offset.0;
        let modulus = modulus.as_constant()?.small()?;
        let is_power_of_two = modulus > 0 && modulus.count_ones() == 1;
        if operator.truncates() || !is_power_of_two || !self.may_regroup(dividend) {
            return None;
        }
        let bits = modulus.ilog2();

        // ((y + j) mod 2^more + k) mod 2^bits  =>  (y + j + k) mod 2^bits
        if let Inst::LowBits(y, Word(inner_addend), more, _) = self.insts[x.index()]
            && more >= bits
        {
            x = y;
            addend = addend.wrapping_add(inner_addend);
        }
        // A word has its tag below those bits.
        let unused = i64::BITS - 1 - bits;
        let addend = Word(addend << unused >> unused);

        let is_same = |inst: &Inst| matches!(*inst, Inst::LowBits(y, k, n, _) if (y, k, n) == (x, addend, bits));
        match self.find(is_same) {
            Some(value) => Some(value),
            None => Some(self.emit_guarded(|snapshot| Inst::LowBits(x, addend, bits, snapshot))),
        }
    }

    /// Compares `a` with `b`. `condition` is `Equal` or `Less`, and is written `?` in the patterns.
    pub(super) fn test(&mut self, condition: Condition, a: Term, b: Term) -> Test {
        // j ? k, x + j ? x + k  =>  decided
        if a.base == b.base && (a.base.is_none() || !self.is_lazy) {
            return Test::Decided(condition.holds(a.offset, b.offset));
        }

        let bound = Operator::Sub.on_small(b.offset, a.offset);
        match (a.base, b.base, bound) {
            // x - y ? 0  =>  x ? y
            (Some(difference), None, Some(Word::ZERO))
                if !self.is_lazy
                    && let Inst::Arithmetic(Operator::Sub, Arg::Value(x), y, _) =
                        self.insts[difference.index()] =>
            {
                Test::Open(condition, x, y)
            }

            // x + j ? k  =>  x ? k - j
            (Some(x), None, Some(bound)) => Test::Open(condition, x, Arg::Const(bound)),

            // x + k ? y + k  =>  x ? y
            (Some(x), Some(y), Some(Word::ZERO)) if self.may_regroup(a) => {
                Test::Open(condition, x, Arg::Value(y))
            }

            // j = b  =>  b = j
            (None, Some(_), _) if condition == Condition::Equal => self.test(condition, b, a),

            // j < y + k  =>  y ≥ 1 - (k - j)
            (None, Some(y), Some(bound))
                if let Some(least) = Operator::Sub.on_small(Word::from(1_u32), bound) =>
            {
                Test::Open(Condition::NotLess, y, Arg::Const(least))
            }

            _ => {
                let a = self.materialise(a);
                let b = self.materialise(b);
                let a = match a {
                    Arg::Value(value) => value,
                    Arg::Const(word) => self.emit(Inst::Word(word)),
                };
                Test::Open(condition, a, b)
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use expect_test::{Expect, expect};
    use ws_bytecode::{Division, OptLevel, Semantics};

    use crate::fast::trace::testing::{Setup, check_trace};

    /// Leaves the peephole optimiser out, which would do some of this work first.
    fn unoptimised() -> Setup {
        Setup {
            opt_level: OptLevel::O0,
            ..Setup::default()
        }
    }

    #[track_caller]
    fn check(assembly: &str, expected: Expect) {
        unoptimised().check(assembly, expected);
    }

    #[test]
    fn constants_fold() {
        check(
            "push 6  mul 7  sub 2  div 3  mod 5  ret",
            expect![[r#"
            needs 0
              return [0: 3] +10 (the caller is not known)
        "#]],
        );
    }

    #[test]
    fn a_constant_that_would_be_big_does_not_fold() {
        check(
            "push 0x3fffffffffffffff  add 1  ret",
            expect![[r#"
            needs 0
              v0 = add 4611686018427387903, 1              | @2 [0: 4611686018427387903 1]
              return [0: v0] +4 (the caller is not known)
        "#]],
        );
    }

    #[test]
    fn added_constants_gather() {
        check(
            "add 5  sub 2  push 10 swap add  ret",
            expect![[r#"
            needs 1
              v0 = slot -1
              v1 = add v0, 13                              | @7 [1: v0+13]
              return [1: v1] +8 (the caller is not known)
        "#]],
        );
    }

    #[test]
    fn constants_move_out_of_a_sum_or_difference() {
        check(
            "add 1  swap add 20  sub  ret",
            expect![[r#"
            needs 2
              v0 = slot -1
              v1 = slot -2
              v2 = sub v0, v1                              | @5 [2: v0+1 v1+20]
              v3 = add v2, -19                             | @6 [2: v2-19]
              return [2: v3] +7 (the caller is not known)
        "#]],
        );
    }

    #[test]
    fn subtracting_from_a_constant_is_one_instruction() {
        check(
            "add 3  push 10 swap sub  ret",
            expect![[r#"
            needs 1
              v0 = slot -1
              v1 = sub 7, v0                               | @4 [1: 10 v0+3]
              return [1: v1] +6 (the caller is not known)
        "#]],
        );
    }

    #[test]
    fn a_constant_factor_goes_second_and_distributes() {
        check(
            "add 2  push 8 swap mul  retrieve  ret",
            expect![[r#"
            needs 1
              v0 = slot -1
              v1 = mul v0, 8                               | @4 [1: 8 v0+2]
              v2 = load v1+16                              | @5 [1: v1+16]
              return [1: v2] +7 (the caller is not known)
        "#]],
        );
    }

    #[test]
    fn multiplying_or_dividing_by_one_does_nothing() {
        check(
            "mul 1  div 1  ret",
            expect![[r#"
            needs 1
              v0 = slot -1
              return [1: v0] +5 (the caller is not known)
        "#]],
        );
    }

    #[test]
    fn multiply_add_and_mod_become_one_instruction() {
        check_trace(
            "start: mul 48271  add 11  mod 1000003  jmp start",
            expect![[r#"
                needs 1
                  v0 = slot -1
                  v2 = mul_mod v0*48271+11, 1000003            | @0 [0:]
                  jump start [1: v2] +7 (a loop starts)
            "#]],
        );
    }

    #[test]
    fn a_computed_addend_joins_the_product_and_the_remainder() {
        check(
            "dup mul  retrieve 1 add  retrieve 2 mod  ret",
            expect![[r#"
                needs 1
                  v0 = slot -1
                  v2 = var1
                  v4 = var2
                  v5 = mul_mod v0*v0+v2, v4                    | @1 [0: v0]
                  return [1: v5] +9 (the caller is not known)
            "#]],
        );
    }

    #[test]
    fn of_two_products_the_first_is_the_addend() {
        check(
            "dup mul  swap dup mul  add  retrieve 2 mod  ret",
            expect![[r#"
                needs 2
                  v0 = slot -1
                  v1 = mul v0, v0                              | @1 [0: v0]
                  v2 = slot -2
                  v5 = var2
                  v6 = mul_mod v2*v2+v1, v5                    | @4 [2: v1 v2 v2]
                  return [2: v6] +10 (the caller is not known)
            "#]],
        );
    }

    #[test]
    fn a_sum_that_is_used_again_is_computed_once() {
        check(
            "mul  retrieve 1 add  dup retrieve 2 mod  ret",
            expect![[r#"
                needs 2
                  v0 = slot -2
                  v1 = slot -1
                  v2 = mul v0, v1                              | @0 [0:]
                  v3 = var1
                  v4 = add v2, v3                              | @3 [2: v2 v3]
                  v5 = var2
                  v6 = mod v4, v5                              | @7 [2: v4 v4 v5]
                  return [2: v4 v6] +9 (the caller is not known)
            "#]],
        );
    }

    #[test]
    fn a_constant_after_a_computed_addend_joins_it() {
        check_trace(
            "mul  retrieve 3 add  add 1  retrieve 4 mod  ret",
            expect![[r#"
                needs 2
                  v0 = slot -2
                  v1 = slot -1
                  v3 = var3
                  v5 = var4
                  v6 = add v3, 1                               | @0 [0:]
                  v7 = mul_mod v0*v1+v6, v5                    | @0 [0:]
                  return [2: v7] +10 (the caller is not known)
            "#]],
        );
    }

    #[test]
    fn an_effect_between_multiply_and_mod_keeps_them_apart() {
        check(
            "mul  printc 65  mod 1000003  ret",
            expect![[r#"
            needs 2
              v0 = slot -2
              v1 = slot -1
              v2 = mul v0, v1                              | @0 [0:]
              print_char 65                                | @2 [2: v2 65]
              v4 = mod v2, 1000003                         | @4 [2: v2 1000003]
              return [2: v4] +6 (the caller is not known)
        "#]],
        );
    }

    #[test]
    fn a_power_of_two_as_modulus_takes_the_low_bits() {
        check(
            "add 3  mod 256  ret",
            expect![[r#"
            needs 1
              v0 = slot -1
              v1 = low_bits v0+3, 8                        | @3 [1: v0+3 256]
              return [1: v1] +5 (the caller is not known)
        "#]],
        );
    }

    #[test]
    fn low_bits_of_low_bits_are_taken_once() {
        check(
            "add 511 mod 256  add 259 mod 256  dup add 256 mod 256  dup mod 512  ret",
            expect![[r#"
                needs 1
                  v0 = slot -1
                  v1 = low_bits v0-1, 8                        | @3 [1: v0+511 256]
                  v2 = low_bits v0+2, 8                        | @7 [1: v1+259 256]
                  v3 = low_bits v2, 9                          | @15 [1: v2 v2 v2 512]
                  return [1: v2 v2 v3] +17 (the caller is not known)
            "#]],
        );
    }

    #[test]
    fn a_truncating_remainder_is_not_the_low_bits() {
        let setup = Setup {
            division: Division::Truncate,
            ..unoptimised()
        };
        setup.check(
            "mod 256  ret",
            expect![[r#"
            needs 1
              v0 = slot -1
              v1 = rem v0, 256                             | @1 [0: 256]
              return [1: v1] +3 (the caller is not known)
        "#]],
        );
    }

    #[test]
    fn a_branch_on_a_constant_is_decided() {
        check(
            "push 0 jz yes  end  yes: push 1 jn no  ret  no: end",
            expect![[r#"
                needs 0
                  return [0:] +5 (the caller is not known)
            "#]],
        );
    }

    #[test]
    fn a_value_compared_with_itself_is_decided_unless_it_may_fail() {
        let assembly = "dup add 1 sub jn less  end  less: ret";
        check_trace(
            assembly,
            expect![[r#"
            needs 1
              return [1:] +6 (the caller is not known)
        "#]],
        );

        let lazy = Setup {
            semantics: Semantics::Lazy,
            ..Setup::default()
        };
        lazy.check(
            assembly,
            expect![[r#"
            needs 1
              v0 = slot -1
              v1 = add v0, 1                               | @3 [0: v0+1]
              if v0 < v1 exit less [1:] +5                 | @3 [0: v1]
              leave (only the exact engine runs this)      | @5 [1:]
        "#]],
        );
    }

    #[test]
    fn a_difference_compared_with_zero_compares_its_operands() {
        check(
            "sub jn less  ret  less: end",
            expect![[r#"
            needs 2
              v0 = slot -2
              v1 = slot -1
              v2 = sub v0, v1                              | @0 [0:]
              if v0 < v1 exit less [2:] +2                 | @1 [2: v2]
              return [2:] +3 (the caller is not known)
        "#]],
        );
    }

    #[test]
    fn an_added_constant_moves_to_the_bound() {
        check(
            "sub 10 jn less  ret  less: end",
            expect![[r#"
            needs 1
              v0 = slot -1
              if v0 < 10 exit less [1:] +3                 | @2 [1: v0-10]
              return [1:] +4 (the caller is not known)
        "#]],
        );
    }

    #[test]
    fn equal_constants_on_both_sides_cancel() {
        check_trace(
            "add 4 swap add 4  sub jn less  ret  less: end",
            expect![[r#"
                needs 2
                  v0 = slot -1
                  v1 = slot -2
                  if v0 < v1 exit less [2:] +7                 | @5 [2: v0+4 v1+4]
                  return [2:] +8 (the caller is not known)
            "#]],
        );
    }

    #[test]
    fn a_constant_on_the_left_changes_sides() {
        check_trace(
            "push 9 copy 1 sub jz out  push 5 copy 1 sub jn out  ret  out: end",
            expect![[r#"
                needs 1
                  v0 = slot -1
                  if v0 == 9 exit out [0:] +4                  | @2 [0: 9 v0]
                  if v0 >= 6 exit out [0:] +8                  | @6 [0: 5 v0]
                  return [0:] +9 (the caller is not known)
            "#]],
        );
    }
}
