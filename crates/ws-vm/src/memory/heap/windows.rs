//! Windows: arrays for a few long runs of cells outside the flat heap, at any address and with any
//! stride.

use std::ops::{Range, RangeInclusive};
use std::ptr;

use ws_number::Word;

use super::CELL_BYTES;
use crate::memory::budget::{Budget, Refusal};
use crate::memory::pages::Pages;

/// The most windows of one run.
pub const MAX_WINDOWS: usize = 8;
/// No sum of an address and a trace's offset wraps round into this range.
pub(super) const REACH: i64 = 1 << 61;

/// Evenly spaced addresses.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::memory) struct Plan {
    pub(super) start: i64,
    pub(super) stride: i64,
    pub(super) length: usize,
}

impl Plan {
    pub(super) fn between(first: i64, last: i64, stride: i64) -> Plan {
        Plan {
            start: first,
            stride,
            length: usize::try_from((last - first) / stride + 1).unwrap_or(usize::MAX),
        }
    }

    fn address(self, index: usize) -> i64 {
        self.start + index as i64 * self.stride
    }

    pub(super) fn last(self) -> i64 {
        self.address(self.length - 1)
    }

    /// Whether `address` lies between the first and the last, on the stride or not.
    pub(super) fn spans(self, address: i64) -> bool {
        (self.start..=self.last()).contains(&address)
    }

    pub(super) fn contains(self, address: i64) -> bool {
        self.spans(address) && (address - self.start) % self.stride == 0
    }

    /// Its addresses in a short range, counted from the start of that.
    pub(super) fn offsets_in(self, range: Range<i64>) -> impl Iterator<Item = usize> {
        let end = range.end.min(self.last() + 1);
        let mut first = range.start.max(self.start);
        if first < end {
            first += (self.start - first).rem_euclid(self.stride);
        }
        let step = usize::try_from(self.stride).unwrap_or(usize::MAX);
        (first..end)
            .step_by(step)
            .map(move |address| (address - range.start) as usize)
    }
}

/// A window as the fast engines see it. A word is the address of its cell number
/// `((word - start) * inverse).rotate_right(shift)`, if that is below `length`.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct RawWindow {
    /// The first address, as a word.
    pub start: i64,
    /// The inverse, modulo 2^64, of the stride's odd part. It makes every address off the stride a
    /// huge number.
    pub inverse: u64,
    /// The stride's other factors, and the word's.
    pub shift: u64,
    /// Zero if there is no such window.
    pub length: u64,
    /// Under strict, one that was never stored holds [`REFUSED`](crate::internal::REFUSED).
    pub cells: *mut Word,
}

impl RawWindow {
    pub(crate) const NONE: RawWindow = RawWindow {
        start: 0,
        inverse: 0,
        shift: 0,
        length: 0,
        cells: ptr::null_mut(),
    };

    #[inline(always)]
    pub(crate) fn cell(&self, address: Word) -> Option<*mut Word> {
        let distance = address.0.wrapping_sub(self.start) as u64;
        let index = distance
            .wrapping_mul(self.inverse)
            .rotate_right(self.shift as u32);
        (index < self.length).then(|| self.cells.wrapping_add(index as usize))
    }
}

#[derive(Clone)]
pub(super) struct Window {
    pub(super) plan: Plan,
    /// See [`RawWindow::inverse`].
    inverse: u64,
    pub(super) pages: Pages,
    /// It has been found too sparse to grow, since the last review.
    pub(super) is_too_sparse: bool,
    /// It was opened after the first tiles, and so grows in short steps.
    pub(super) is_late: bool,
}

impl Window {
    #[inline]
    fn index(&self, address: i64) -> Option<usize> {
        let distance = address.wrapping_sub(self.plan.start) as u64;
        let index = distance
            .wrapping_mul(self.inverse)
            .rotate_right(self.plan.stride.trailing_zeros());
        (index < self.plan.length as u64).then_some(index as usize)
    }

    /// Takes on a plan that has all its addresses, once its pages are long enough for it.
    fn spread_to(&mut self, plan: Plan, blank: Word) {
        let old = self.plan;
        self.plan = plan;
        self.inverse = inverse_of_odd((plan.stride >> plan.stride.trailing_zeros()) as u64);
        self.is_too_sparse = false;
        self.pages.expect_dense();

        let cells = self.pages.words_mut();
        // New pages hold zeros already, and cost nothing until they are touched.
        if blank != Word::ZERO {
            cells[old.length..].fill(blank);
        }
        let offset = ((old.start - plan.start) / plan.stride) as usize;
        let spread = (old.stride / plan.stride) as usize;
        if offset > 0 || spread > 1 {
            for from in (0..old.length).rev() {
                cells[offset + from * spread] = std::mem::replace(&mut cells[from], blank);
            }
        }
    }
}

/// The inverse modulo 2^64. An odd number is its own inverse in the lowest three bits, and each
/// round of Newton's method doubles the bits that are right.
fn inverse_of_odd(odd: u64) -> u64 {
    let mut inverse = odd;
    for _ in 0..5 {
        inverse = inverse.wrapping_mul(2_u64.wrapping_sub(odd.wrapping_mul(inverse)));
    }
    inverse
}

/// Their ranges never overlap each other or the flat heap.
#[derive(Clone)]
pub(crate) struct Windows {
    pub(super) list: Vec<Window>,
    /// From the first address of any to the last, so that most other cells need no look at each.
    span: Range<i64>,
    /// What a cell holds before it is stored.
    pub(super) blank: Word,
    bytes: usize,
    /// No window is made for fewer cells.
    pub(super) min_cells: usize,
    /// The heap has tiles, which take the runs without a stride at no cost for spare room.
    pub(super) has_tiles: bool,
}

impl Windows {
    pub(super) fn new(blank: Word, min_cells: usize) -> Windows {
        Windows {
            list: Vec::new(),
            span: 0..0,
            blank,
            bytes: 0,
            min_cells,
            has_tiles: false,
        }
    }

    /// Both their price and their real size.
    #[inline]
    pub(super) fn bytes(&self) -> usize {
        self.bytes
    }

    #[inline]
    pub(crate) fn count(&self) -> usize {
        self.list.len()
    }

    #[inline]
    pub(super) fn get(&self, address: i64) -> Option<Word> {
        if self.span.contains(&address) {
            for window in &self.list {
                if let Some(index) = window.index(address) {
                    return Some(window.pages.words()[index]);
                }
            }
        }
        None
    }

    #[inline]
    pub(super) fn get_mut(&mut self, address: i64) -> Option<&mut Word> {
        if self.span.contains(&address) {
            for window in &mut self.list {
                if let Some(index) = window.index(address) {
                    return Some(&mut window.pages.words_mut()[index]);
                }
            }
        }
        None
    }

    pub(super) fn pages(&self) -> impl Iterator<Item = &Pages> {
        self.list.iter().map(|window| &window.pages)
    }

    pub(super) fn pages_mut(&mut self) -> impl Iterator<Item = &mut Pages> {
        self.list.iter_mut().map(|window| &mut window.pages)
    }

    /// Each address that holds something other than a blank, with its value.
    pub(super) fn entries(&self) -> impl Iterator<Item = (i64, Word)> {
        let cells = self.list.iter().flat_map(|window| {
            let words = window.pages.words().iter().enumerate();
            words.map(|(index, &word)| (window.plan.address(index), word))
        });
        cells.filter(|&(_, word)| word != self.blank)
    }

    /// Describes the windows for the fast engines.
    #[inline]
    pub(crate) fn expose(&mut self, raw: &mut [RawWindow; MAX_WINDOWS]) {
        for (raw, window) in raw.iter_mut().zip(&mut self.list) {
            *raw = RawWindow {
                start: 2 * window.plan.start,
                inverse: window.inverse,
                shift: u64::from(window.plan.stride.trailing_zeros()) + 1,
                length: window.plan.length as u64,
                cells: window.pages.words_mut().as_mut_ptr(),
            };
        }
    }

    /// The addresses around `address` that nothing else has. `flat_end` is how far the flat heap
    /// has a claim.
    pub(super) fn free_range(&self, address: i64, flat_end: i64) -> RangeInclusive<i64> {
        let (mut low, mut high) = if address < 0 {
            (-REACH, -1)
        } else {
            (flat_end, REACH)
        };
        for window in &self.list {
            if window.plan.start <= address {
                low = low.max(window.plan.last() + 1);
            } else {
                high = high.min(window.plan.start - 1);
            }
        }
        low..=high
    }

    /// The index of the window that a plan would enlarge.
    fn replaced_by(&self, plan: &Plan) -> Option<usize> {
        self.list
            .iter()
            .position(|window| plan.spans(window.plan.start))
    }

    /// The bytes that opening a plan adds.
    pub(in crate::memory) fn bytes_for(&self, plan: &Plan) -> usize {
        let old_length = self
            .replaced_by(plan)
            .map_or(0, |index| self.list[index].plan.length);
        (plan.length - old_length).saturating_mul(CELL_BYTES)
    }

    /// Makes a window, or enlarges the one inside the plan.
    pub(super) fn open(&mut self, plan: Plan, budget: &mut Budget) -> Result<(), Refusal> {
        let added = self.bytes_for(&plan);
        let bytes = plan.length * CELL_BYTES;
        if let Some(index) = self.replaced_by(&plan) {
            let window = &mut self.list[index];
            budget.grow_pages(&mut window.pages, bytes)?;
            window.spread_to(plan, self.blank);
        } else {
            let mut window = Window {
                plan: Plan { length: 0, ..plan },
                inverse: 0,
                pages: Pages::default(),
                is_too_sparse: false,
                is_late: self.has_tiles,
            };
            budget.grow_pages(&mut window.pages, bytes)?;
            window.spread_to(plan, self.blank);
            self.list.push(window);
        }

        self.bytes += added;
        self.span = if self.span.is_empty() {
            plan.start..plan.last() + 1
        } else {
            self.span.start.min(plan.start)..self.span.end.max(plan.last() + 1)
        };
        Ok(())
    }
}
