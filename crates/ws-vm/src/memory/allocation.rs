//! Making room for objects.
//!
//! Whatever returns a `Result` here may collect, so every word in use must be on the stack, in the
//! heap or held.

use ws_number::{Cost, Operator, Word};

use super::Memory;
use super::objects::{OBJECT_BYTES, Object};
use super::system::needed_for_scratch;
use crate::fault::Fault;

const WHAT: &str = "a big integer";

/// What the limit counts for an object while it is being made.
#[inline(always)]
fn counted_bytes(cost: Cost) -> usize {
    cost.bytes.saturating_add(OBJECT_BYTES)
}

impl Memory {
    /// Whether there is room for one object and the operation that makes it, with nothing to
    /// collect, to grow or to ask the system.
    #[inline(always)]
    pub(crate) fn admit_object(&mut self, cost: Cost) -> bool {
        let bytes = counted_bytes(cost);
        let has_credit = bytes <= self.credit || bytes <= self.renew_credit();
        if !has_credit || !self.objects.has_room(cost.limbs) {
            return false;
        }
        self.credit -= bytes;
        true
    }

    #[cold]
    fn renew_credit(&mut self) -> usize {
        self.update_budget();
        let until_collection = self.collect_at.saturating_sub(self.objects.bytes());
        self.credit = until_collection
            .min(self.room())
            .min(self.budget.ready_scratch());
        self.credit
    }

    /// Must come between any other change to the memory and [`Memory::admit_object`].
    #[inline]
    pub(crate) fn cancel_credit(&mut self) {
        self.credit = 0;
    }

    /// Makes room for one object and the operation that makes it.
    pub(crate) fn prepare_object(&mut self, cost: Cost) -> Result<(), Fault> {
        self.collect_if_due(cost);
        self.make_room(counted_bytes(cost), WHAT)?;
        self.draw_for_object(cost)
    }

    /// Fails if there would be no room for an operation, and allocates nothing.
    pub(crate) fn require_room(&mut self, cost: Cost) -> Result<(), Fault> {
        self.make_room(counted_bytes(cost), WHAT)?;
        self.draw(WHAT, |memory| {
            memory.budget.check_system(cost.scratch_bytes())
        })
    }

    fn collect_if_due(&mut self, cost: Cost) {
        if self.objects.bytes().saturating_add(counted_bytes(cost)) > self.collect_at {
            self.collect();
        }
    }

    fn draw_for_object(&mut self, cost: Cost) -> Result<(), Fault> {
        let scratch = cost.scratch_bytes();
        // A long product or quotient may take a quarter more than its price, and gets what is spare.
        self.update_budget();
        if scratch.saturating_add(scratch / 4) > self.budget.left() {
            self.tidy();
        }

        self.objects
            .transforms()
            .keep_free(needed_for_scratch(scratch));
        self.draw(WHAT, |memory| {
            memory.objects.reserve(cost.limbs, &mut memory.budget)?;
            memory.budget.check_scratch(scratch)
        })
    }

    /// Adds a result of `Objects::defer_affine`, if there is room with nothing to collect or grow.
    #[inline(always)]
    pub(crate) fn try_insert_deferred(&mut self, deferred: Object) -> Option<Word> {
        if !self.admit_object(Cost::default()) {
            return None;
        }
        Some(self.objects.insert(deferred))
    }

    /// `(a * b + addend) op modulus` as one operation, if the modulus has recurred and there is
    /// room with nothing to collect or grow.
    #[inline(always)]
    pub(crate) fn try_mul_mod(
        &mut self,
        operator: Operator,
        factors: [Word; 2],
        addend: Word,
        modulus: Word,
    ) -> Option<Word> {
        let cost = self.objects.cost_of_mul_mod(modulus)?;
        if self.needs_poll() || !self.admit_object(cost) {
            return None;
        }
        let remainder = self
            .objects
            .insert_mul_mod(operator, factors, addend, modulus)?;
        self.charge(cost.work);
        Some(remainder)
    }

    /// Computes the digits of a word, if it is a deferred affine value. `None` if that would need
    /// a collection, growth or a poll.
    ///
    /// It also refuses the first such value of a run. Traces that were built before then regroup
    /// sums, so they may ask for digits that the exact engine would never compute.
    #[inline(always)]
    pub(crate) fn try_materialise(&mut self, word: Word) -> Option<()> {
        let Some(limbs) = self.objects.limbs_to_materialise(word) else {
            return Some(());
        };
        if !self.objects.has_materialised()
            || !self.admit_object(Cost::of_one_pass(limbs))
            || !self.admit_work(limbs)
        {
            return None;
        }
        self.objects.materialise(word)
    }

    /// Computes the digits of a word, if it is a deferred affine value.
    pub(crate) fn materialise(&mut self, word: Word) -> Result<(), Fault> {
        if let Some(limbs) = self.objects.limbs_to_materialise(word) {
            self.prepare_object(Cost::of_one_pass(limbs))?;
            self.objects.materialise(word);
        }
        Ok(())
    }

    /// Whether the limit allows `base + offset` beside `base`, without giving anything back.
    pub(crate) fn has_room_for_sum(&self, base: Word, offset: Word) -> bool {
        let cost = match self.objects.defer_affine(Operator::Add, base, offset) {
            Some(_) => Cost::default(),
            None => Cost::of_limbs(Operator::Add, self.objects.limbs(base).unwrap_or(0), 1),
        };
        counted_bytes(cost) <= self.room()
    }

    /// `base + offset` in the place of `base`, if that is a big integer which only one word leads
    /// to. The caller must overwrite that word with the sum.
    ///
    /// A trace puts additions off, and by then the room for a second copy may have gone.
    pub(crate) fn add_in_place(&mut self, base: Word, offset: Word) -> Option<Word> {
        self.collect();
        let arrays = self.heap.arrays().chain([&self.stack[..]]);
        let roots = arrays.flatten().copied().chain(self.heap.table_values());
        if roots.filter(|&word| word == base).count() != 1 || self.objects.is_operand(base) {
            return None;
        }
        if let Some(sum) = self.objects.add_to_deferred(base, offset) {
            return Some(sum);
        }

        self.materialise(base).ok()?;
        self.draw_for_object(Cost::of_one_pass(3)).ok()?;
        self.objects.add_in_place(base, offset.small()?)
    }
}
