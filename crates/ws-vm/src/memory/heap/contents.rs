//! Walks over the whole heap, for the collector and for a debugger.

use num_bigint::BigInt;
use ws_number::{Integer, Word};

use super::{Heap, MOVED_CELLS, Variable};
use crate::memory::pages::Pages;

impl Heap {
    /// The flat array, the windows and the tiles.
    pub(in crate::memory) fn arrays(&self) -> impl Iterator<Item = &[Word]> {
        let windows = self.windows.pages().map(Pages::words);
        windows.chain(self.tiles.arrays()).chain([self.flat()])
    }

    /// The values of all other cells.
    pub(in crate::memory) fn table_values(&self) -> impl Iterator<Item = Word> {
        let far = self.far.iter().map(|(_, entry)| self.value_of(entry));
        let huge = self
            .huge
            .iter()
            .flat_map(|table| table.iter().map(|(_, value)| value));
        far.chain(huge)
    }

    /// Visits every handle once.
    pub(in crate::memory) fn for_each_handle(&mut self, visit: &dyn Fn(&mut Word)) {
        // A far cell that has moved is visited among the pages.
        let far = self
            .far
            .values_mut()
            .filter(|entry| Variable::from_forwarding(**entry).is_none());
        let huge = self.huge.iter_mut().flat_map(|table| table.values_mut());
        let arrays = self
            .windows
            .pages_mut()
            .chain([&mut self.pages])
            .flat_map(Pages::words_mut);
        for word in arrays.chain(self.tiles.words_mut()).chain(far).chain(huge) {
            if !word.is_small() && *word != Word::UNSET {
                visit(word);
            }
        }
    }

    /// Whether a cell that exists is worth showing. Only strict tells 0 from a cell never stored.
    fn is_in_use(&self, value: Word) -> bool {
        self.is_strict() || value != Word::ZERO
    }

    /// The cells in use whose addresses fit 64 bits, in no order.
    pub(crate) fn short_cells(&self) -> impl Iterator<Item = (i64, Word)> {
        let flat_indexes: Box<dyn Iterator<Item = usize>> = if self.is_strict() {
            let stored = self.stored.bytes();
            Box::new((0..stored.len()).filter(|&index| stored[index] != 0))
        } else {
            Box::new(
                self.pages
                    .used_words()
                    .filter_map(|index| index.checked_sub(MOVED_CELLS)),
            )
        };
        let flat = flat_indexes.map(|index| (index as i64, self.flat()[index]));
        let far = self
            .far
            .iter()
            .map(|(&address, entry)| (address, self.value_of(entry)));
        let cells = flat
            .chain(self.windows.entries())
            .chain(self.tiles.entries())
            .chain(far);
        cells.filter(|&(_, value)| self.is_in_use(value))
    }

    /// The other cells in use, in no order.
    pub(crate) fn huge_cells(&self) -> impl Iterator<Item = (BigInt, Word)> {
        [false, true].into_iter().flat_map(move |negative| {
            let cells = self.huge[usize::from(negative)].iter();
            cells
                .filter(|&(_, value)| self.is_in_use(value))
                .map(move |(address, value)| (Integer::new(negative, address).to_big(), value))
        })
    }
}
