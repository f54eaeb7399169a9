//! The heap: a flat array from address 0, and hash tables for what is negative, far or huge.

use std::borrow::Cow;
use std::ops::{Index, IndexMut};

use ahash::AHashMap;
use num_bigint::BigInt;
use num_traits::Signed;
use ws_bytecode::Semantics;

use super::pages::Pages;
use super::system::system_has;
use crate::number::Word;
use crate::number::big::limbs;

/// What is counted for a cell in a hash table, with the table's spare room.
pub(super) const FAR_CELL_BYTES: usize = 48;
const FIRST_FLAT_CELLS: usize = 512;
/// The flat array grows at once to any address below this, since untouched pages are free. It covers the programs
/// that keep a stack just under 2^24.
const FREE_REACH: usize = (1 << 24) + (1 << 16);
/// The places before the flat array, to which far cells move when a trace uses them as variables.
pub(crate) const MOVED_CELLS: usize = 512;
/// The fast engines hold a variable's offset in bytes in 32 bits.
const VARIABLE_REACH: usize = 1 << 28;

/// A heap cell that needs no check, by its distance from address 0 of the flat heap. Far cells are moved before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Variable(pub i32);

/// An entry of the far table: a value, or where the cell has moved, as a negative handle, which no value is.
#[derive(Clone, Copy)]
struct Far(Word);

impl Far {
    #[inline]
    fn moved_to(self) -> Option<Variable> {
        (self.0.0 < 0 && !self.0.is_small()).then_some(Variable((self.0.0 >> 1) as i32))
    }
}

#[derive(Clone)]
pub(crate) struct Heap {
    semantics: Semantics,
    /// The moved cells, then the flat array.
    pages: Pages,
    moved: usize,
    /// The cells in the flat array.
    length: usize,
    /// The memory limit keeps the flat array shorter than this.
    max_length: usize,
    /// Strict: for each flat cell, a byte that is 1 once it is stored.
    stored: Pages,
    /// Lazy: one more than the highest address stored. Below it, unset cells hold 0.
    lazy_top: u64,
    far: AHashMap<i64, Far>,
    huge: AHashMap<BigInt, Word>,
    huge_bytes: usize,
    free_reach: usize,
    /// How many far cells the next growth of the flat array would take in.
    near: usize,
}

impl Heap {
    pub(super) fn new(semantics: Semantics, memory_limit: usize) -> Heap {
        Heap {
            semantics,
            pages: Pages::default(),
            moved: 0,
            length: 0,
            max_length: memory_limit / 8 + 1,
            stored: Pages::default(),
            lazy_top: 0,
            far: AHashMap::new(),
            huge: AHashMap::new(),
            huge_bytes: 0,
            // The array is counted whole, so one stray address may take only an eighth of the limit.
            free_reach: FREE_REACH.min(memory_limit / 64),
            near: 0,
        }
    }

    #[inline]
    pub(crate) fn bytes(&self) -> usize {
        self.flat_bytes(self.length) + self.far_bytes() + self.huge_bytes
    }

    /// The size of a clone.
    pub(super) fn packed_bytes(&self) -> usize {
        self.bytes() - self.flat_bytes(self.length) + self.pages.packed_bytes() + self.stored.packed_bytes()
    }

    /// Makes a clone usable. Returns false if the system refuses.
    pub(super) fn unpack(&mut self) -> bool {
        self.pages.unpack() && self.stored.unpack()
    }

    #[inline]
    pub(super) fn far_bytes(&self) -> usize {
        self.far.len() * FAR_CELL_BYTES
    }

    #[inline]
    pub(super) fn flat_bytes(&self, cells: usize) -> usize {
        cells * if self.semantics == Semantics::Strict { 9 } else { 8 }
    }

    #[inline]
    pub(super) fn length(&self) -> usize {
        self.length
    }

    /// The flat cells that can be read and written with no bookkeeping, except for strict's bytes. It never falls.
    #[inline]
    pub(crate) fn direct_length(&self) -> usize {
        if self.semantics == Semantics::Lazy { self.lazy_top.min(self.length as u64) as usize } else { self.length }
    }

    /// The cell, if it can be used from now on with no check at all. It may move the flat array.
    pub(crate) fn variable(&mut self, address: i64) -> Option<Variable> {
        match usize::try_from(address) {
            Ok(index) if index < self.max_length => {
                let direct = index < self.direct_length().min(VARIABLE_REACH) && self.get(address).is_some();
                direct.then_some(Variable(index as i32))
            }
            // Only a cell that the flat array can never take in may move, or it would come to be in two places.
            _ => self.far.get(&address)?.moved_to().or_else(|| self.move_far(address)),
        }
    }

    fn move_far(&mut self, address: i64) -> Option<Variable> {
        if self.moved == MOVED_CELLS || !self.pages.grow(MOVED_CELLS * 8) {
            return None;
        }
        self.moved += 1;
        let variable = Variable(-(self.moved as i32));
        // `insert` would reserve room before it looks, and so allocate in a full table even though the key is there.
        self[variable] = std::mem::replace(self.far.get_mut(&address)?, Far(Word(i64::from(variable.0) << 1 | 1))).0;
        Some(variable)
    }

    #[inline]
    fn value_of(&self, far: Far) -> Word {
        far.moved_to().map_or(far.0, |variable| self[variable])
    }

    #[inline]
    pub(crate) fn flat(&self) -> &[Word] {
        self.pages.words().get(MOVED_CELLS..).unwrap_or_default()
    }

    /// Address 0, from which variables are counted.
    #[inline]
    pub(crate) fn origin(&mut self) -> *mut Word {
        self.pages.words_mut().as_mut_ptr().wrapping_add(MOVED_CELLS)
    }

    #[inline]
    pub(crate) fn stored_mut(&mut self) -> &mut [u8] {
        self.stored.bytes_mut()
    }

    /// `None` if the semantics call the cell unset.
    #[inline]
    pub(crate) fn get(&self, address: i64) -> Option<Word> {
        let flat = usize::try_from(address).ok().and_then(|index| self.flat().get(index));
        let word = flat.copied().or_else(|| self.far.get(&address).map(|&far| self.value_of(far)));
        match self.semantics {
            Semantics::Strict => word.filter(|_| flat.is_none() || self.stored.bytes()[address as usize] != 0),
            Semantics::Lazy if address < 0 || address as u64 >= self.lazy_top => None,
            _ => Some(word.unwrap_or(Word::ZERO)),
        }
    }

    pub(crate) fn get_big(&self, address: &BigInt) -> Option<Word> {
        match i64::try_from(address) {
            Ok(address) => self.get(address),
            Err(_) => self.huge.get(address).copied().or((self.semantics != Semantics::Strict).then_some(Word::ZERO)),
        }
    }

    pub(crate) fn is_lazy(&self) -> bool {
        self.semantics == Semantics::Lazy
    }

    /// Whether the semantics allow a store at this address.
    #[inline]
    pub(crate) fn allows(&self, address: i64) -> bool {
        address >= 0 || self.semantics != Semantics::Lazy
    }

    /// Stores if that takes no more memory, and returns whether it did.
    #[inline]
    pub(crate) fn overwrite(&mut self, address: i64, value: Word) -> bool {
        if (0..self.length as i64).contains(&address) {
            self.pages.words_mut()[MOVED_CELLS + address as usize] = value;
            if let Some(stored) = self.stored.bytes_mut().get_mut(address as usize) {
                *stored = 1;
            }
            self.lazy_top = self.lazy_top.max(address as u64 + 1);
            return true;
        }
        let Some(far) = self.far.get_mut(&address) else { return false };
        match far.moved_to() {
            Some(variable) => self[variable] = value,
            None => *far = Far(value),
        }
        true
    }

    /// The addresses that the flat array would take in by its next growth.
    fn next_span(&self) -> std::ops::Range<i64> {
        self.length as i64..(self.length + self.length / 4 + FIRST_FLAT_CELLS) as i64
    }

    /// The length that the flat array should grow to for a new cell, if it should. Past the free reach it grows for
    /// the very next cell, or when so many cells are near that it takes no more memory than the table.
    #[inline]
    pub(super) fn growth_for(&self, address: i64) -> Option<usize> {
        let span = self.next_span();
        match usize::try_from(address) {
            Ok(index) if index < self.free_reach => Some((2 * index).max(FIRST_FLAT_CELLS).min(self.free_reach)),
            Ok(index) if index == self.length && self.free_reach > 0 => Some(span.end as usize),
            _ if span.contains(&address) && self.near as i64 * 6 >= span.end - span.start => Some(span.end as usize),
            _ => None,
        }
    }

    /// Returns false if the system refuses.
    pub(super) fn grow(&mut self, length: usize) -> bool {
        let strict = self.semantics == Semantics::Strict;
        if strict && !self.stored.grow(length) || !self.pages.grow((MOVED_CELLS + length) * 8) {
            return false;
        }
        self.length = length;
        let mut far = std::mem::take(&mut self.far);
        far.retain(|&address, &mut Far(value)| !self.overwrite(address, value));
        let span = self.next_span();
        self.near = far.keys().filter(|address| span.contains(address)).count();
        // A table keeps its size when entries leave, and `shrink_to_fit` aborts if the smaller one is refused.
        if far.len() < far.capacity() / 3 && self.far.try_reserve(far.len()).is_ok() {
            self.far.extend(far);
        } else {
            self.far = far;
        }
        true
    }

    /// After growth was refused, leaves the cells that asked for it to the table.
    pub(super) fn give_up_growth(&mut self) {
        (self.free_reach, self.near) = (0, 0);
    }

    /// Whether a new far cell fits its table as it is.
    #[inline]
    pub(super) fn far_has_room(&self) -> bool {
        self.far.len() < self.far.capacity()
    }

    /// Returns false if the system refuses.
    pub(super) fn reserve_far(&mut self) -> bool {
        self.far.try_reserve(1).is_ok()
    }

    /// Adds a cell that `overwrite` did not find. The table must have room, and then it does not allocate.
    #[inline]
    pub(super) fn insert_far(&mut self, address: i64, value: Word) {
        self.far.insert(address, Far(value));
        self.near += usize::from(self.next_span().contains(&address));
        self.lazy_top = self.lazy_top.max(u64::try_from(address).map_or(0, |address| address + 1));
    }

    /// The bytes that storing at an address beyond 64 bits adds.
    pub(super) fn huge_cost(&self, address: &BigInt) -> usize {
        if self.huge.contains_key(address) { 0 } else { 3 * FAR_CELL_BYTES + 8 * limbs(address) }
    }

    /// Returns false if the system refuses.
    pub(super) fn insert_huge(&mut self, address: &BigInt, value: Word) -> bool {
        if let Some(cell) = self.huge.get_mut(address) {
            *cell = value;
            return true;
        }
        let is_full = self.huge.len() == self.huge.capacity();
        if is_full && !system_has(self.huge.len() * 2 * FAR_CELL_BYTES) || self.huge.try_reserve(1).is_err() {
            return false;
        }
        self.huge_bytes += self.huge_cost(address);
        if address.is_positive() {
            self.lazy_top = u64::MAX;
        }
        self.huge.insert(address.clone(), value);
        true
    }

    pub(super) fn far_values(&self) -> impl Iterator<Item = Word> {
        self.far.values().map(|&far| self.value_of(far)).chain(self.huge.values().copied())
    }

    /// Visits every handle.
    pub(super) fn each_handle(&mut self, visit: &dyn Fn(&mut Word)) {
        let far = self.far.values_mut().filter(|far| far.moved_to().is_none()).map(|far| &mut far.0);
        let words = self.pages.words_mut().iter_mut().chain(far).chain(self.huge.values_mut());
        words.filter(|word| !word.is_small()).for_each(visit);
    }

    /// The addresses of [`Heap::cells`] that fit 64 bits, and the others, each in order.
    pub(crate) fn addresses(&self) -> (Vec<i64>, Vec<BigInt>) {
        let strict = self.semantics == Semantics::Strict;
        let is_used = |&address: &i64| self.get(address).is_some_and(|value| strict || value != Word::ZERO);
        let flat = self.pages.used_words().filter_map(|index| index.checked_sub(MOVED_CELLS)).map(|index| index as i64);
        let every = (0..self.length as i64).take_while(|_| strict).chain(flat.take_while(|_| !strict));
        let mut short: Vec<i64> = every.chain(self.far.keys().copied()).filter(is_used).collect();
        let mut huge: Vec<BigInt> =
            self.huge.iter().filter(|cell| strict || *cell.1 != Word::ZERO).map(|cell| cell.0.clone()).collect();
        short.sort_unstable();
        huge.sort_unstable();
        (short, huge)
    }

    /// The cells that hold something other than 0, or under strict were stored, in no order.
    pub(crate) fn cells(&self) -> impl Iterator<Item = (Cow<'_, BigInt>, Word)> {
        let strict = self.semantics == Semantics::Strict;
        let far = self.far.iter().map(|(&address, &far)| (Cow::Owned(address.into()), self.value_of(far)));
        let huge = self.huge.iter().map(|(address, &value)| (Cow::Borrowed(address), value));
        let flat = self.flat().iter().enumerate();
        let flat =
            flat.filter(move |&(index, &value)| value != Word::ZERO || strict && self.stored.bytes()[index] != 0);
        let tables = far.chain(huge).filter(move |cell| strict || cell.1 != Word::ZERO);
        flat.map(|(index, &value)| (Cow::Owned(index.into()), value)).chain(tables)
    }
}

impl Index<Variable> for Heap {
    type Output = Word;

    #[inline]
    fn index(&self, variable: Variable) -> &Word {
        &self.pages.words()[MOVED_CELLS.wrapping_add_signed(variable.0 as isize)]
    }
}

impl IndexMut<Variable> for Heap {
    #[inline]
    fn index_mut(&mut self, variable: Variable) -> &mut Word {
        &mut self.pages.words_mut()[MOVED_CELLS.wrapping_add_signed(variable.0 as isize)]
    }
}
