//! The one budget that everything which can grow draws on, by what it really allocates.
//!
//! The process may pass the memory limit by a quarter. In 32nds of the limit, that goes to:
//!
//! | share | for |
//! |--:|---|
//! | 1 | spare capacity, and gaps in the table of objects |
//! | 2 | the tables for fast multiplication |
//! | 3 | a debugger's checkpoints |
//! | 2 | what the system's allocator keeps for itself, which alone is outside the budget |
//!
//! The headers and the index of the heap's tiles are outside the budget too. They use the
//! allocator's share, since all tiles lie in one block, to which the allocator adds next to nothing.
//!
//! Two things may overdraw it for a moment, since refusing them would refuse a program that keeps
//! to the limit: the scratch space of a long product or quotient, by up to a fifth of its price, and
//! an array that the system has to copy to make it longer.
//!
//! To add a store, give it a method that takes `&mut Budget` and grows through [`Budget::reserve`],
//! [`Budget::grow_pages`] or [`Budget::take`]. Call that inside `Memory::draw`, and add the store's
//! size to `Memory::allocated`.

use std::cell::Cell;
use std::collections::TryReserveError;
use std::rc::Rc;

use super::pages::Pages;
use super::system::System;

/// A 32nd of a small limit is nothing much, so spare capacity gets an eighth more, within these
/// bounds.
const MIN_EXTRA_SPARE_BYTES: usize = 1 << 20;
const MAX_EXTRA_SPARE_BYTES: usize = 3 << 20;
/// The least share of checkpoints.
const MIN_CHECKPOINT_BYTES: usize = 9 << 19;
/// After a refusal, the next try asks for this many times less spare capacity.
const BACK_OFF: usize = 8;

/// Who has refused an allocation.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Refusal {
    Budget,
    System,
}

impl From<TryReserveError> for Refusal {
    fn from(_: TryReserveError) -> Refusal {
        Refusal::System
    }
}

/// The sum of the loans of one kind.
#[derive(Clone, Default)]
struct Account(Rc<Cell<usize>>);

impl Account {
    fn total(&self) -> usize {
        self.0.get()
    }

    fn lend(&self, bytes: usize) -> Loan {
        self.0.set(self.total() + bytes);
        Loan {
            account: self.clone(),
            bytes,
        }
    }
}

/// Bytes of the budget that are in use outside the memory, until this is dropped.
pub(crate) struct Loan {
    account: Account,
    bytes: usize,
}

impl Loan {
    pub(crate) fn bytes(&self) -> usize {
        self.bytes
    }
}

impl Drop for Loan {
    fn drop(&mut self) {
        self.account.0.set(self.account.total() - self.bytes);
    }
}

#[derive(Clone)]
pub(crate) struct Budget {
    /// A 32nd of the memory limit.
    unit: usize,
    spare: usize,
    /// The most that the stores and a job may take together.
    ceiling: usize,
    /// What the stores take.
    drawn: usize,
    jobs: Account,
    checkpoints: Account,
    system: System,
}

impl Budget {
    pub(super) fn new(limit: usize) -> Budget {
        let unit = limit / 32;
        let spare = unit + (limit / 8).clamp(MIN_EXTRA_SPARE_BYTES, MAX_EXTRA_SPARE_BYTES);
        Budget {
            unit,
            spare,
            ceiling: limit + spare,
            drawn: 0,
            jobs: Account::default(),
            checkpoints: Account::default(),
            system: System::default(),
        }
    }

    pub(super) fn share_of_transforms(&self) -> usize {
        2 * self.unit
    }

    fn share_of_checkpoints(&self) -> usize {
        (3 * self.unit).max(MIN_CHECKPOINT_BYTES)
    }

    /// Gaps in the table of objects up to this size fit beside everything else.
    pub(super) fn tolerable_gaps(&self) -> usize {
        self.spare - self.spare / 4
    }

    /// So much spare capacity that cannot be given back fits beside those gaps.
    pub(super) fn lasting_spare(&self) -> usize {
        self.spare / 6
    }

    /// Starts from what the stores really take now, so that no error can build up.
    #[inline]
    pub(super) fn set_drawn(&mut self, allocated: usize) {
        self.drawn = allocated;
    }

    #[inline]
    pub(super) fn left(&self) -> usize {
        self.ceiling.saturating_sub(self.drawn + self.jobs.total())
    }

    /// Comes before allocating `bytes` that will be kept.
    pub(super) fn take(&mut self, bytes: usize) -> Result<(), Refusal> {
        if bytes > self.left() {
            return Err(Refusal::Budget);
        }
        if !self.system.grants(bytes, self.drawn) {
            return Err(Refusal::System);
        }
        self.drawn += bytes;
        Ok(())
    }

    /// Comes after freeing `bytes`, if the same request goes on to take more.
    pub(super) fn release(&mut self, bytes: usize) {
        self.drawn = self.drawn.saturating_sub(bytes);
    }

    /// Comes before work that allocates `bytes` by itself, and frees them before it returns.
    pub(super) fn check_scratch(&mut self, bytes: usize) -> Result<(), Refusal> {
        if bytes > self.left() {
            return Err(Refusal::Budget);
        }
        self.check_system(bytes)
    }

    /// The same, leaving the budget aside.
    pub(super) fn check_system(&mut self, bytes: usize) -> Result<(), Refusal> {
        if self.system.grants_scratch(bytes, self.drawn) {
            Ok(())
        } else {
            Err(Refusal::System)
        }
    }

    /// Makes the next request ask the system, however small it is.
    pub(super) fn forget_system(&mut self) {
        self.system = System::default();
    }

    /// The scratch space that can be used with no question to the system.
    #[inline]
    pub(super) fn ready_scratch(&self) -> usize {
        self.left().min(self.system.assured_scratch())
    }

    /// Gives `list` a capacity of at least `capacity`, and no more than it must.
    pub(super) fn reserve<T>(&mut self, list: &mut Vec<T>, capacity: usize) -> Result<(), Refusal> {
        if capacity <= list.capacity() {
            return Ok(());
        }
        let old_bytes = list.capacity() * size_of::<T>();
        let new_bytes = capacity.saturating_mul(size_of::<T>());
        self.extend(new_bytes - old_bytes, || {
            list.try_reserve_exact(capacity - list.len()).is_ok()
        })
    }

    /// Makes `pages` at least `bytes` long.
    pub(super) fn grow_pages(&mut self, pages: &mut Pages, bytes: usize) -> Result<(), Refusal> {
        let old_bytes = pages.bytes().len();
        if bytes <= old_bytes {
            return Ok(());
        }
        self.extend(bytes - old_bytes, || pages.grow(bytes))
    }

    fn extend(&mut self, added: usize, grow: impl FnOnce() -> bool) -> Result<(), Refusal> {
        self.take(added)?;
        if !grow() {
            self.release(added);
            return Err(Refusal::System);
        }
        Ok(())
    }

    /// Calls `grow` with the number of spare items that a store should add to those that it needs:
    /// `wanted` if that leaves half of the budget's rest, and fewer after each refusal.
    pub(super) fn with_spare(
        &mut self,
        wanted: usize,
        item_bytes: usize,
        mut grow: impl FnMut(&mut Budget, usize) -> Result<(), Refusal>,
    ) -> Result<(), Refusal> {
        let mut spare = wanted.min(self.left() / item_bytes / 2);
        loop {
            let outcome = grow(self, spare);
            if outcome.is_ok() || spare == 0 {
                return outcome;
            }
            spare /= BACK_OFF;
        }
    }

    /// Records the scratch space of a job on another thread, which has been checked already.
    pub(super) fn lend_to_job(&self, bytes: usize) -> Loan {
        self.jobs.lend(bytes)
    }

    pub(super) fn is_lent_to_job(&self) -> bool {
        self.jobs.total() > 0
    }

    /// The largest checkpoint that still fits their share.
    pub(super) fn room_for_checkpoint(&self) -> usize {
        self.share_of_checkpoints()
            .saturating_sub(self.checkpoints.total())
    }

    /// Records a checkpoint, which must fit that room.
    pub(super) fn lend_to_checkpoint(&self, bytes: usize) -> Loan {
        self.checkpoints.lend(bytes)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const MIB: usize = 1 << 20;

    #[test]
    fn the_shares_leave_the_allocator_a_sixteenth_of_the_promised_peak() {
        for limit in [0, MIB, 47 * MIB, 169 * MIB, 1024 * MIB] {
            let budget = Budget::new(limit);
            let all = budget.left()
                + budget.share_of_transforms()
                + budget.room_for_checkpoint()
                + limit / 16;
            // The other half of the 16 MB is for the code and the stacks of the process.
            assert!(all <= limit + limit / 4 + 8 * MIB, "{limit}");
        }
    }

    #[test]
    fn a_loan_counts_until_it_is_dropped() {
        let mut budget = Budget::new(MIB);
        let loan = budget.lend_to_job(budget.left() - 100);
        assert_eq!(budget.take(101), Err(Refusal::Budget));
        drop(loan);
        assert_eq!(budget.take(101), Ok(()));
    }

    #[test]
    fn spare_capacity_gives_way_to_what_is_needed() {
        let mut budget = Budget::new(MIB);
        budget.set_drawn(budget.left() - 1_000);
        let mut list = Vec::<u8>::new();
        let outcome = budget.with_spare(MIB, 1, |budget, spare| {
            budget.reserve(&mut list, 900 + spare)
        });
        assert_eq!(outcome, Ok(()));
        assert!((900..=1_000).contains(&list.capacity()));
    }
}
