//! Finds the addresses that deserve a window.

use std::cmp::Reverse;

use num_integer::Integer;

use super::windows::{MAX_WINDOWS, Plan, Window, Windows};

/// At one cell in use in this many, a window that has just grown takes what the hash table would.
const SPARSITY: usize = 4;
/// A run may have this many more unused cells, so that a few gaps at its start do not end it.
const TOLERATED_GAP: usize = 32;
/// A window grows by its length divided by this.
const GROWTH_DIVISOR: i64 = 2;
/// The same for a window that was opened after the first tiles.
const LATE_GROWTH_DIVISOR: i64 = 16;

/// Whether `cells` in use are enough for a window over `span` addresses at this stride.
fn is_dense(span: i64, stride: i64, cells: usize) -> bool {
    span / stride < (SPARSITY * cells + TOLERATED_GAP) as i64
}

impl Window {
    /// How many strides `address` lies outside, if it is near enough to grow to.
    #[inline]
    fn distance(&self, address: i64) -> Option<i64> {
        let before = self.plan.start.checked_sub(address)?;
        let after = address.checked_sub(self.plan.last())?;
        let (strides, rest) = before.max(after).div_rem(&self.plan.stride);
        let is_near = rest == 0 && (1..=self.plan.length as i64 / 2).contains(&strides);
        (is_near && !self.is_too_sparse).then_some(strides)
    }

    /// The same range at a stride that takes in the sorted `addresses` inside it, if they are
    /// enough.
    fn plan_finer(&self, addresses: &[i64], min_cells: usize) -> Option<Plan> {
        let plan = self.plan;
        let first = addresses.partition_point(|&address| address < plan.start);
        let end = addresses.partition_point(|&address| address <= plan.last());
        let inside = &addresses[first..end];

        let mut stride = plan.stride;
        for address in inside {
            stride = stride.gcd(&(address - plan.start));
        }
        let finer = Plan::between(plan.start, plan.last(), stride);
        let is_dense = finer.length / SPARSITY <= plan.length + inside.len();
        (inside.len() >= min_cells && is_dense).then_some(finer)
    }
}

impl Windows {
    #[inline]
    pub(super) fn could_grow_to(&self, address: i64) -> bool {
        self.list
            .iter()
            .any(|window| window.distance(address).is_some())
    }

    /// A longer window that takes in `address`, if one is next to it, or near it and
    /// well used.
    pub(super) fn plan_growth(&mut self, address: i64, flat_end: i64) -> Option<Plan> {
        let free = self.free_range(address, flat_end);
        let window = self
            .list
            .iter_mut()
            .find(|window| window.distance(address).is_some())?;
        let distance = window.distance(address)?;
        let plan = window.plan;
        // Growing clears this again.
        window.is_too_sparse = true;

        let borders_window = *free.start() == plan.last() + 1 || *free.end() == plan.start - 1;
        if !free.contains(&address) || !borders_window {
            return None;
        }
        if distance > SPARSITY as i64 {
            let used = window
                .pages
                .words()
                .iter()
                .filter(|&&word| word != self.blank)
                .count();
            if used * SPARSITY < plan.length {
                return None;
            }
        }

        let divisor = if window.is_late {
            LATE_GROWTH_DIVISOR
        } else {
            GROWTH_DIVISOR
        };
        let strides = distance.max(plan.length as i64 / divisor);
        let step = |room: i64| (room / plan.stride).min(strides) * plan.stride;
        let (first, last) = if address < plan.start {
            (plan.start - step(plan.start - free.start()), plan.last())
        } else {
            (plan.start, plan.last() + step(free.end() - plan.last()))
        };
        Some(Plan::between(first, last, plan.stride))
    }

    /// Finer strides for the sorted `addresses` that lie inside a window, and new windows for the
    /// longest dense runs among the others.
    pub(super) fn review(&mut self, addresses: &[i64], flat_end: i64) -> Vec<Plan> {
        let mut plans = Vec::new();
        for window in &mut self.list {
            plans.extend(window.plan_finer(addresses, self.min_cells));
            window.is_too_sparse = false;
        }

        let mut longest: Vec<(usize, Plan)> = Vec::new();
        let mut rest = addresses;
        while !rest.is_empty() {
            let (cells, stride) = self.dense_run(rest, flat_end);
            if cells >= self.min_cells.max(2) {
                let first = rest[0];
                let last = rest[cells - 1];
                // The cells between those of a short stride are likely to follow, as in a sieve.
                let stride = if is_dense(last - first, 1, cells) {
                    1
                } else {
                    stride
                };
                if stride > 1 || !self.has_tiles {
                    longest.push((cells, Plan::between(first, last, stride)));
                }
                longest.sort_by_key(|&(cells, _)| Reverse(cells));
                longest.truncate(MAX_WINDOWS - self.list.len());
            }
            rest = &rest[cells..];
        }

        plans.extend(longest.into_iter().map(|(_, plan)| plan));
        plans
    }

    /// How many of the sorted `addresses` are dense from the first on, and at which stride.
    fn dense_run(&self, addresses: &[i64], flat_end: i64) -> (usize, i64) {
        let first = addresses[0];
        let free = self.free_range(first, flat_end);
        let mut cells = 1;
        let mut stride = 0;
        for next in &addresses[1..] {
            if !free.contains(&first) || !free.contains(next) {
                break;
            }
            let finer = stride.gcd(&(next - first));
            if !is_dense(next - first, finer, cells + 1) {
                break;
            }
            stride = finer;
            cells += 1;
        }
        (cells, stride)
    }
}
