//! Grids on far rows, which the heap keeps in tiles.

use std::io;

use ws_bytecode::{OptLevel, Semantics};
use ws_testkit::{ALL_SEMANTICS, build, engines, run};
use ws_vm::{Config, Machine};

use crate::under;

const WIDTH: u64 = 60;
const HEIGHT: u64 = 100;
const CELLS: u64 = WIDTH * HEIGHT;
const ROW: u64 = 1_000_000_007;
/// The sum of the cells' numbers, which count from 0.
const SUM: u64 = CELLS * (CELLS - 1) / 2;

/// Code that turns a cell's number into its address, going along the rows.
fn by_row() -> String {
    format!("dup div {WIDTH} add 1 mul {ROW} swap mod {WIDTH} add")
}

/// The same, going down the columns.
fn by_column() -> String {
    format!("dup mod {HEIGHT} add 1 mul {ROW} swap div {HEIGHT} add")
}

/// Runs `body` with the number of each cell on top of the stack.
fn each_cell(label: &str, body: &str) -> String {
    format!("push 0 {label}: {body} add 1 dup sub {CELLS} jn {label} drop\n")
}

/// Stores each cell's number plus `addend`.
fn fill(address: &str, addend: u128) -> String {
    each_cell("fill", &format!("dup {address} copy 1 add {addend} store"))
}

fn print_sum(address: &str) -> String {
    let sum = each_cell("sum", &format!("swap copy 1 {address} retrieve add swap"));
    format!("push 0 {sum} printi end")
}

#[test]
fn big_integers_in_a_grid_outlive_collections() {
    let big = 1_u128 << 100;
    for (first, second) in [(by_row(), by_column()), (by_column(), by_row())] {
        let program = fill(&first, big) + &print_sum(&second);
        let expected = u128::from(SUM) + u128::from(CELLS) * big;
        for semantics in ALL_SEMANTICS {
            assert_eq!(under(semantics, &program), expected.to_string());
        }
    }
}

#[test]
fn a_cell_beside_a_row_is_unset() {
    // Only the last row is read beyond its end, when the loop is hot.
    let address = format!("dup div {} swap {} add", CELLS - 1, by_row());
    let program = fill(&by_row(), 0) + &print_sum(&address);
    assert_eq!(under(Semantics::Strict, &program), "!unset-address");
    assert_eq!(
        under(Semantics::Compat, &program),
        (SUM - (CELLS - 1)).to_string()
    );
}

#[test]
fn a_far_variable_keeps_its_value_when_a_tile_takes_it_in() {
    let counter = 12 * ROW + WIDTH;
    let count = format!("push {counter} retrieve {counter} add 1 store");
    let fill = each_cell("fill", &format!("dup {} push 1 store {count}", by_row()));
    let program = format!("store {counter} 0 {fill} retrieve {counter} printi end");
    for semantics in ALL_SEMANTICS {
        assert_eq!(under(semantics, &program), CELLS.to_string());
    }
}

#[test]
fn every_engine_counts_the_same_bytes_and_less_than_the_table_would() {
    for address in [by_row(), by_column()] {
        let assembly = fill(&address, 0) + &print_sum(&address);
        for semantics in ALL_SEMANTICS {
            let program = build(&assembly, semantics, OptLevel::O1);
            let mut bytes = Vec::new();
            for config in engines(&Config::new()) {
                bytes.push(run(&program, &config, b"").stats.heap_bytes);
            }
            bytes.dedup();
            assert!(bytes.len() == 1 && bytes[0] < 30 * CELLS, "{bytes:?}");
        }
    }
}

#[test]
fn an_endless_grid_meets_the_limit_at_the_same_step_on_every_engine() {
    let assembly = format!("push 0 next: dup {} push 1 store add 1 jmp next", by_row());
    let program = build(&assembly, Semantics::Compat, OptLevel::O1);
    let mut steps = Vec::new();
    for config in engines(&Config::new().max_memory(500_000)) {
        let run = run(&program, &config, b"");
        assert_eq!(run.summary(), "!memory-limit");
        steps.push(run.stats.steps);
    }
    steps.dedup();
    assert_eq!(steps.len(), 1, "{steps:?}");
}

#[test]
fn a_checkpoint_brings_a_grid_back() {
    let assembly = fill(&by_row(), 1) + &print_sum(&by_column());
    let program = build(&assembly, Semantics::Strict, OptLevel::O1);
    let mut machine = Machine::new(&program, &Config::new(), io::empty(), io::sink());
    let listing = |machine: &Machine| -> Vec<String> {
        let (cells, _) = machine.cells(|_| true, usize::MAX);
        let cells = cells.iter();
        cells
            .map(|(address, value)| format!("{address} {value}"))
            .collect()
    };
    let expected: Vec<String> = (0..CELLS)
        .map(|cell| format!("{} {}", (cell / WIDTH + 1) * ROW + cell % WIDTH, cell + 1))
        .collect();

    machine.run_for(80_000).unwrap();
    let stored = listing(&machine).len();
    assert!((2_000..expected.len()).contains(&stored), "{stored}");
    let checkpoint = machine.checkpoint(usize::MAX).unwrap();
    machine.run().unwrap();

    machine.restore(Some(&checkpoint));
    machine.run_for(0).unwrap();
    assert_eq!(listing(&machine), expected[..stored]);
    machine.run().unwrap();
    assert_eq!(listing(&machine), expected);
}
