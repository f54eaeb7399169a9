//! The heap against a map, on patterns of addresses.

use std::collections::BTreeMap;

use ws_bytecode::Semantics;
use ws_number::{Cost, Operator, Wide, Word};

use super::FAR_CELL_BYTES;
use crate::memory::{Memory, Object};
use crate::settings::Settings;

const ROW: i64 = 1_000_000_000;

fn by_row(width: i64, height: i64, row: i64) -> impl Iterator<Item = i64> + Clone {
    (1..=height).flat_map(move |y| (0..width).map(move |x| y * row + x))
}

fn by_column(width: i64, height: i64, row: i64) -> impl Iterator<Item = i64> {
    (0..width).flat_map(move |x| (1..=height).map(move |y| y * row + x))
}

fn scattered(count: i64) -> impl Iterator<Item = i64> {
    (1..=count).map(|index| (1 << 50) + index.pow(3) * 1_000_003 % (1 << 49))
}

/// Stores to the addresses, and checks the prices on the way and the contents at the end.
fn fill(semantics: Semantics, addresses: impl Iterator<Item = i64>) -> Memory {
    let mut memory = Memory::new(semantics, &Settings::default());
    let mut expected = BTreeMap::new();
    for (index, address) in addresses.enumerate() {
        let value = Word(2 * (index as i64 % 7));
        memory.store(address, value).unwrap();
        expected.insert(address, value);
        assert!(memory.heap.tiles.bytes() <= expected.len() * FAR_CELL_BYTES);
    }

    let heap = &memory.heap;
    assert!(heap.tiles.bytes() <= heap.tiles.entries().count() * FAR_CELL_BYTES);
    let unset = (semantics == Semantics::Compat).then_some(Word::ZERO);
    for &address in expected.keys() {
        for near in address - 1..=address + 1 {
            assert_eq!(heap.get(near), expected.get(&near).copied().or(unset));
        }
    }

    let mut listed: Vec<(i64, Word)> = heap.short_cells().collect();
    listed.sort_by_key(|&(address, _)| address);
    expected.retain(|_, value| Some(*value) != unset);
    assert!(listed.into_iter().eq(expected));
    memory
}

#[test]
fn grids_leave_the_table_in_whatever_order_they_are_filled() {
    let backwards = by_row(300, 100, ROW + 7).map(|address| -address);
    let in_step = by_row(300, 50, ROW).flat_map(|address| [address, address + (1 << 50)]);
    let shuffled = (0..30_000).map(|index| index * 7_919 % 30_000);
    let patterns: [(&str, Vec<i64>); 7] = [
        ("rows", by_row(300, 100, ROW).collect()),
        ("short rows", by_row(20, 1_500, 1 << 32).collect()),
        ("columns", by_column(300, 100, -ROW - 7).collect()),
        ("tall columns", by_column(25, 1_200, ROW).collect()),
        ("backwards", backwards.collect()),
        ("two in step", in_step.collect()),
        (
            "shuffled",
            shuffled.map(|at| (1 + at / 300) * ROW + at % 300).collect(),
        ),
    ];
    for (name, addresses) in patterns {
        for semantics in [Semantics::Compat, Semantics::Strict] {
            let heap = fill(semantics, addresses.iter().copied()).heap;
            assert!(
                heap.far.len() < addresses.len() / 20,
                "{name}: {}",
                heap.far.len()
            );
        }
    }
}

#[test]
fn a_few_long_runs_and_scattered_cells_get_no_tile() {
    let addresses = by_row(3_000, 8, ROW).chain(-40..0).chain(scattered(5_000));
    assert!(fill(Semantics::Compat, addresses).heap.tiles.is_empty());
}

#[test]
fn scattered_cells_after_a_grid_stay_in_the_table() {
    let addresses = by_row(100, 100, ROW).chain(scattered(5_000));
    assert!(fill(Semantics::Compat, addresses).heap.far.len() >= 4_990);
}

#[test]
fn a_long_run_after_a_grid_costs_eight_bytes_a_cell_at_any_stride() {
    let grid = by_row(100, 30, ROW);
    let before = fill(Semantics::Compat, grid.clone()).heap.counted_bytes();
    for (stride, spare) in [(1, 0), (5, 25_000), (-1_000, 25_000)] {
        let run = (0..50_000).map(|index| (1 << 50) + index * stride);
        let heap = fill(Semantics::Compat, grid.clone().chain(run)).heap;
        let added = heap.counted_bytes() - before;
        assert!(added <= 8 * 50_000 + spare + 4_096, "{stride}: {added}");
    }
}

#[test]
fn a_window_with_a_stride_grows_through_tiles() {
    let run = |range: std::ops::Range<i64>| range.map(|index| (1 << 50) + index * 10);
    let island = (0..200).map(|index| (1 << 50) + 50_000 + index);
    let addresses = run(0..2_000).chain(by_row(100, 30, ROW)).chain(island);
    let heap = fill(Semantics::Strict, addresses.chain(run(2_000..9_000))).heap;
    assert!(heap.tiles.get((1 << 50) + 50_101).is_some());
    assert!(heap.windows.get((1 << 50) + 50_100).is_some());
}

#[test]
fn a_sentinel_does_not_keep_a_run_with_a_stride_from_its_window() {
    let at = |index: i64| (1 << 50) + index * 1_000;
    for sentinel in [500, 2_000, 30_000] {
        let addresses = by_row(64, 32, ROW).chain([at(sentinel)]);
        let run = (0..20_000).filter(|&index| index != sentinel).map(at);
        let heap = fill(Semantics::Strict, addresses.chain(run)).heap;
        assert!(heap.counted_bytes() < 10 * 22_048, "{sentinel}");
    }
}

#[test]
fn a_review_collects_no_garbage_while_the_budget_has_room() {
    let settings = Settings {
        max_memory: 16 << 20,
        ..Settings::default()
    };
    let mut memory = Memory::new(Semantics::Compat, &settings);
    let factor = memory.objects.wide(Word(1 << 60)).unwrap();
    let big = Wide::apply(Operator::Mul, factor, factor).unwrap();
    while memory.objects.table_bytes() <= memory.budget.tolerable_gaps() {
        memory.prepare_object(Cost::default()).unwrap();
        let handle = memory.objects.insert(Object::Wide(big));
        memory.stack.push(handle);
    }
    memory.stack.clear();

    let garbage = memory.objects.bytes();
    for address in by_row(12, 1_000, ROW) {
        memory.store(address, Word(2)).unwrap();
    }
    assert!(!memory.heap.tiles.is_empty());
    assert_eq!(memory.objects.bytes(), garbage);
}

#[test]
fn the_flat_array_stops_short_of_a_tile() {
    let settings = Settings {
        max_memory: 1 << 20,
        ..Settings::default()
    };
    let mut memory = Memory::new(Semantics::Compat, &settings);
    for address in by_row(100, 30, ROW).chain(20_480..20_600) {
        memory.store(address, Word(2)).unwrap();
    }
    for address in (0..20_480).chain(20_600..30_000) {
        memory.store(address, Word(4)).unwrap();
    }
    assert_eq!(memory.heap.flat().len(), 20_480);
    assert_eq!(memory.heap.get(20_500), Some(Word(2)));
}
