//! The data of a run: its stacks, its heap and its big integers.
//!
//! Two rules bound it, and `accounting` applies both.
//!
//! - **The limit** is on what the program holds, at the fixed prices that `docs/limits.md` lists.
//!   Garbage and spare capacity are given back before a request is refused, so the point at which a
//!   program fails depends on neither the engine nor the machine.
//! - **The budget** is on what is really allocated: spare capacity, garbage, scratch space, and a
//!   table's old and new storage while it moves. It is a little larger than the limit, and nothing
//!   draws more than its price, so the budget forces tidying but does not end a run.
//!
//! Most requests come in two forms. The one named `try_` or `admit_` takes constant time, and
//! refuses if anything would have to grow or be collected. Every engine starts with that form, and
//! only the exact engine goes on to the other.

mod accounting;
mod allocation;
mod budget;
mod heap;
mod objects;
mod pages;
mod saving;
mod stacks;
mod storing;
mod system;

use num_bigint::BigInt;
use ws_bytecode::Semantics;
use ws_bytecode::internal::Offset;
use ws_number::{Transforms, Word};

use self::budget::Budget;
pub(crate) use self::budget::Loan;
use self::heap::Heap;
pub(crate) use self::heap::MOVED_CELLS;
pub use self::heap::{MAX_WINDOWS, RawTiles, RawWindow, Variable};
pub(crate) use self::objects::{Object, Objects, Pending};
pub use self::pages::mapped_bytes;
pub(crate) use self::saving::SavedMemory;
pub(crate) use self::system::{can_start_thread, has_scratch_space};
use crate::fault::Fault;
use crate::settings::Settings;

#[derive(Clone)]
pub(crate) struct Memory {
    pub(crate) stack: Vec<Word>,
    pub(crate) calls: Vec<Offset>,
    pub(crate) heap: Heap,
    pub(crate) objects: Objects,
    /// The line that `readi` is reading.
    pub(crate) line: Vec<u8>,
    /// A value that has been read and is not yet in the heap.
    pub(crate) held: Option<Word>,
    /// The pending operations whose operands are being forced, the innermost last.
    pub(crate) forcing: Vec<Word>,
    /// The small addresses that a debugger watches, in order.
    pub(crate) watched: Vec<i64>,
    limit: usize,
    budget: Budget,
    /// The size of the objects at which the next collection is due.
    collect_at: usize,
    /// What [`Memory::admit_object`] may still hand out before it looks at the totals again.
    credit: usize,
    /// Whether the last collection has left much of the table of objects unused.
    is_compaction_due: bool,
    /// How much work on big integers may pass between two polls.
    work_per_slice: usize,
    work_left: usize,
}

impl Memory {
    pub(crate) fn new(semantics: Semantics, settings: &Settings) -> Memory {
        let limit = settings.max_memory.min(isize::MAX as u64) as usize;
        let budget = Budget::new(limit);
        let work_per_slice = settings.thresholds.long_work / 4;
        Memory {
            stack: Vec::new(),
            calls: Vec::new(),
            heap: Heap::new(semantics, limit, settings.thresholds.window_cells),
            objects: Objects::new(Transforms::within(budget.share_of_transforms())),
            line: Vec::new(),
            held: None,
            forcing: Vec::new(),
            watched: Vec::new(),
            limit,
            budget,
            collect_at: accounting::MIN_GARBAGE,
            credit: 0,
            is_compaction_due: false,
            work_per_slice,
            work_left: work_per_slice,
        }
    }

    /// Frees all data. The budget and the tables for multiplying stay, since checkpoints share
    /// them.
    pub(crate) fn reset(&mut self, semantics: Semantics, settings: &Settings) {
        *self = Memory {
            objects: Objects::new(self.objects.transforms().clone()),
            budget: self.budget.clone(),
            ..Memory::new(semantics, settings)
        };
    }

    /// Makes the program's big literals the first objects, with room for a few more.
    pub(crate) fn load_pool(&mut self, pool: &[BigInt]) -> Result<(), Fault> {
        self.objects
            .load_pool(pool)
            .map_err(|_| Fault::memory_refused("the program"))
    }

    /// Counts work on big integers, and returns false once it is time to poll.
    #[inline]
    pub(crate) fn admit_work(&mut self, work: usize) -> bool {
        self.charge(work);
        !self.needs_poll()
    }

    /// Counts work on big integers that will be done in any case.
    #[inline]
    pub(crate) fn charge(&mut self, work: usize) {
        self.work_left = self.work_left.saturating_sub(work);
    }

    /// Makes the engine check the clock before its next instruction.
    #[inline]
    pub(crate) fn request_poll(&mut self) {
        self.work_left = 0;
    }

    /// Whether so much work has been done that the clock and the interrupt flag must be checked.
    #[inline]
    pub(crate) fn needs_poll(&self) -> bool {
        self.work_left == 0
    }

    /// How much more can be charged before a poll is due.
    pub(crate) fn work_left(&self) -> usize {
        self.work_left
    }

    pub(crate) fn reset_work_budget(&mut self) {
        self.work_left = self.work_per_slice;
    }
}
