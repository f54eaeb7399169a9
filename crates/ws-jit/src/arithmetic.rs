//! Arithmetic on words, which are twice their integers. Known ranges remove checks for overflow and
//! for sign.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{InstBuilder, Value};
use ws_vm::internal::{self as runtime, Arg, Operator, ValueId, Word};

use crate::emitter::Emitter;
use crate::guards::Fallback;
use crate::values::Range;

/// What interval arithmetic says of a result.
#[derive(Debug, PartialEq, Eq)]
struct Bounds {
    /// Its range if it does not overflow.
    range: Range,
    may_overflow: bool,
}

impl Bounds {
    /// `operation` must have its extremes at the corners of the two ranges, as a sum, difference or
    /// product does.
    fn of(a: Range, b: Range, operation: impl Fn(i128, i128) -> i128) -> Bounds {
        let mut least = i128::MAX;
        let mut most = i128::MIN;
        for a in [a.least, a.most] {
            for b in [b.least, b.most] {
                let corner = operation(a.into(), b.into());
                least = least.min(corner);
                most = most.max(corner);
            }
        }

        let cut =
            |bound: i128| bound.clamp(Range::SMALL.least.into(), Range::SMALL.most.into()) as i64;
        Bounds {
            range: Range::new(cut(least), cut(most)),
            may_overflow: i64::try_from(least).is_err() || i64::try_from(most).is_err(),
        }
    }
}

impl Emitter<'_> {
    pub(crate) fn arithmetic(&mut self, operator: Operator, a: Arg, b: Arg) -> Value {
        let a = self.arg(a);
        let b = self.arg(b);
        let mut big = self.guard_small(&[a, b]);
        let result = match operator {
            Operator::Add => self.add(a, b, &mut big),
            Operator::Sub => self.subtract(a, b, &mut big),
            Operator::Mul => self.multiply(a, b, &mut big),
            Operator::Div | Operator::Mod | Operator::Quot | Operator::Rem => {
                self.divide(operator, a, b, &mut big)
            }
        };
        self.join(big, result, |emitter| {
            emitter.call_arithmetic(operator, a, b)
        })
    }

    fn call_arithmetic(&mut self, operator: Operator, a: Value, b: Value) -> Value {
        self.call(runtime::arithmetic(operator) as _, &[a, b])
    }

    fn add(&mut self, a: Value, b: Value, overflow: &mut Fallback) -> Value {
        let bounds = Bounds::of(self.range(a), self.range(b), |a, b| a + b);
        let sum = if !bounds.may_overflow {
            self.builder.ins().iadd(a, b)
        } else if let Some(addend) = self.range(b).constant() {
            // A comparison fuses with its branch, and Cranelift's overflow flag does not.
            let sum = self.builder.ins().iadd(a, b);
            let has_wrapped = if addend > 0 {
                IntCC::SignedLessThan
            } else {
                IntCC::SignedGreaterThan
            };
            self.divert_if(overflow, has_wrapped, sum, a);
            sum
        } else {
            let (sum, has_wrapped) = self.builder.ins().sadd_overflow(a, b);
            self.divert(overflow, has_wrapped);
            sum
        };
        self.narrow(sum, bounds.range);
        sum
    }

    fn subtract(&mut self, a: Value, b: Value, overflow: &mut Fallback) -> Value {
        let bounds = Bounds::of(self.range(a), self.range(b), |a, b| a - b);
        let difference = if bounds.may_overflow {
            let (difference, has_wrapped) = self.builder.ins().ssub_overflow(a, b);
            self.divert(overflow, has_wrapped);
            difference
        } else {
            self.builder.ins().isub(a, b)
        };
        self.narrow(difference, bounds.range);
        difference
    }

    fn multiply(&mut self, a: Value, b: Value, overflow: &mut Fallback) -> Value {
        let bounds = Bounds::of(self.range(a), self.range(b), |a, b| (a >> 1) * b);

        // A word times an integer is a word, so one factor is halved: at no cost if it is a
        // constant.
        let (a, b) = match self.range(b).constant() {
            Some(word) => (a, self.constant(word >> 1)),
            None => (self.builder.ins().sshr_imm_u(a, 1), b),
        };
        let product = if bounds.may_overflow {
            let (product, has_wrapped) = self.builder.ins().smul_overflow(a, b);
            self.divert(overflow, has_wrapped);
            product
        } else {
            self.builder.ins().imul(a, b)
        };
        self.narrow(product, bounds.range);
        product
    }

    /// `(word + addend) mod power`, where `power` is the word of a power of two. The sum may wrap,
    /// since only its low bits count.
    fn mask(&mut self, word: Value, addend: Word, power: i64) -> Value {
        let mask = power - 2;
        let sum = self.builder.ins().iadd_imm_s(word, addend.0);
        let result = self.builder.ins().band_imm_s(sum, mask);
        self.narrow(result, Range::new(0, mask));
        result
    }

    pub(crate) fn low_bits(&mut self, value: ValueId, addend: Word, bits: u32) -> Value {
        let word = self.value(value);
        let power = 2 << bits;

        // The runtime reduces a big integer to a small one with the same low bits.
        let big = self.guard_small(&[word]);
        let small = self.join(big, word, |emitter| {
            let modulus = emitter.constant(power);
            emitter.call_arithmetic(Operator::Mod, word, modulus)
        });
        self.mask(small, addend, power)
    }

    pub(crate) fn mul_mod(
        &mut self,
        operator: Operator,
        [a, b]: [Arg; 2],
        addend: Arg,
        modulus: Arg,
    ) -> Value {
        let a = self.arg(a);
        let b = self.arg(b);
        let added = self.arg(addend);
        let modulus = self.arg(modulus);
        let call_runtime =
            |emitter: &mut Self| emitter.call(runtime::mul_mod as _, &[a, b, added, modulus]);

        let big = self.guard_small(&[a, b, added, modulus]);
        let moduli = self.range(modulus);
        let result = if let Some(power) = moduli.positive_constant()
            && power.count_ones() == 1
            && !operator.truncates()
            && let Arg::Const(addend) = addend
        {
            let half = self.builder.ins().sshr_imm_u(a, 1);
            let product = self.builder.ins().imul(half, b);
            self.mask(product, addend, power)
        } else {
            // The runtime takes over if the product needs more than 64 bits. Its result is small
            // all the same.
            let mut wider = Fallback::slow_path();
            let product = self.multiply(a, b, &mut wider);
            let dividend = self.add(product, added, &mut wider);
            let remainder = self.divide(operator, dividend, modulus, &mut wider);
            let remainder = self.join(wider, remainder, call_runtime);
            self.narrow(remainder, remainder_range(operator, moduli));
            remainder
        };
        self.join(big, result, call_runtime)
    }
}

/// Bounds on a remainder of any dividend.
fn remainder_range(operator: Operator, moduli: Range) -> Range {
    if !operator.truncates() {
        return Range::new(moduli.least.min(0), moduli.most.max(0));
    }
    match moduli.positive_constant() {
        Some(modulus) => Range::new(-modulus, modulus),
        None => Range::SMALL,
    }
}
