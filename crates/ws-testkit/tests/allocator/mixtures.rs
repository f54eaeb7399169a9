//! The peak that `docs/limits.md` promises, on generated programs that take memory in one way, give
//! some of it back, and then take it in another.

use std::fmt::Write;
use std::io;

use fastrand::Rng;
use ws_bytecode::{OptLevel, Program, Semantics};
use ws_syntax::Code;
use ws_testkit::{ALL_SEMANTICS, Tier, build, seeds};
use ws_vm::{Config, Error, Machine};

use crate::MB;
use crate::budget::peak_of;

/// Of the manual's 16 MB, the VM's own allocations get only this: its buffers, and a few traces.
const FIXED_BYTES: usize = MB;
const FAR_CELL_BYTES: usize = 48;
const OBJECT_BYTES: usize = 64;

/// Writes a program phase by phase. Each phase finds nothing of use on the stack.
struct Mixture {
    rng: Rng,
    semantics: Semantics,
    limit: usize,
    /// What the phases so far have left alive, roughly.
    held: usize,
    assembly: String,
    loops: usize,
}

impl Mixture {
    /// Runs `body` for each `i` from `count` down to 1. It finds `i` on top, and leaves it there.
    fn repeat(&mut self, count: usize, body: &str) {
        self.loops += 1;
        let n = self.loops;
        let count = count.max(1);
        writeln!(
            self.assembly,
            "push {count}  again{n}: {body}  sub 1 dup jz done{n} jmp again{n}  done{n}: drop"
        )
        .unwrap();
    }

    /// An address far from those of all other phases.
    fn new_region(&mut self) -> u64 {
        self.loops += 1;
        (self.loops as u64) << 40
    }

    /// Pushes a number of about so many limbs, by squaring. Returns how many it has.
    fn push_long(&mut self, limbs: usize) -> usize {
        let squarings = limbs.max(1).ilog2().saturating_sub(3);
        let seed_limbs = limbs.max(1) >> squarings;
        write!(self.assembly, "push 0x{} ", "e7".repeat(8 * seed_limbs)).unwrap();
        self.assembly += &"dup mul ".repeat(squarings as usize);
        seed_limbs << squarings
    }

    fn add_phase(&mut self) {
        let room = self.limit.saturating_sub(self.held);
        let bytes = room * self.rng.usize(30..98) / 100;
        match self.rng.usize(0..10) {
            0 => self.deep_stack(bytes),
            1 => self.deep_calls(bytes),
            2 => self.scattered_cells(bytes / 2),
            3 => self.dense_cells(bytes / 2),
            4 => self.huge_addresses(bytes / 2),
            5 => self.long_operation(bytes),
            6 => self.deferred_copies(bytes),
            7 => self.grid(bytes / 2),
            _ => self.thinned_objects(bytes),
        }
    }

    fn deep_stack(&mut self, bytes: usize) {
        let rounds = bytes / 64;
        self.repeat(rounds, &"dup ".repeat(8));
        let dropped = self.rng.usize(4 * rounds..=8 * rounds);
        writeln!(self.assembly, "push 0 slide {dropped} drop").unwrap();
        self.held += bytes - 8 * dropped;
    }

    fn deep_calls(&mut self, bytes: usize) {
        writeln!(self.assembly, "push {} call recurse drop", bytes / 8 + 1).unwrap();
    }

    fn scattered_cells(&mut self, bytes: usize) {
        let base = self.new_region() << 10;
        let body =
            format!("dup dup dup mul mul 1000003 mod 1125899906842597 add {base} push 1 store");
        self.repeat(bytes / FAR_CELL_BYTES, &body);
        self.held += bytes;
    }

    /// They start in the table, and leave it for a window.
    fn dense_cells(&mut self, bytes: usize) {
        let base = self.new_region();
        let stride = self.rng.usize(1..4);
        self.repeat(
            bytes / FAR_CELL_BYTES,
            &format!("dup mul {stride} add {base} push 1 store"),
        );
        self.held += bytes / 2;
    }

    /// Most of its rows get tiles.
    fn grid(&mut self, bytes: usize) {
        let base = self.new_region();
        let width = self.rng.usize(64..300);
        let body =
            format!("dup div {width} mul 1000003 copy 1 mod {width} add add {base} push 1 store");
        self.repeat(bytes / 16, &body);
        self.held += bytes;
    }

    fn huge_addresses(&mut self, bytes: usize) {
        let base = u128::from(self.new_region()) << 40;
        self.repeat(bytes / 160, &format!("dup add {base} push 1 store"));
        self.held += bytes;
    }

    fn long_operation(&mut self, bytes: usize) {
        let (bytes_per_limb, operation) = match self.rng.usize(0..3) {
            0 => (160, "dup add 1 mul"),
            1 => (200, "dup dup mul add 7 swap add 1 div"),
            _ => (600, "dup printi"),
        };
        self.push_long(bytes / bytes_per_limb);
        // The branch makes the lazy semantics compute it.
        writeln!(self.assembly, "{operation} mod 1000003 jn fill").unwrap();
    }

    fn deferred_copies(&mut self, bytes: usize) {
        let base = self.new_region();
        let limbs = self.rng.usize(48..2_000);
        let limbs = self.push_long(limbs);
        let body = format!("dup add {base}  copy 2 copy 2 add  store");
        self.repeat(bytes / 2 / (OBJECT_BYTES + 8 * limbs), &body);
        self.assembly += "drop\n";
        self.held += bytes / 2;
    }

    /// Fills the stack with objects, and drops all but a few, which leaves gaps in their table.
    fn thinned_objects(&mut self, bytes: usize) {
        let limbs = [2, 2, 3, 20][self.rng.usize(0..4)];
        let (make, bytes_each) = if self.semantics == Semantics::Lazy && self.rng.bool() {
            ("dup div 0".to_owned(), OBJECT_BYTES + 256 + 8)
        } else {
            (
                format!("dup add 0x{}", "7".repeat(16 * limbs)),
                OBJECT_BYTES + 8 * limbs + 8,
            )
        };

        let group = self.rng.usize(10..200);
        let groups = bytes / bytes_each / group + 1;
        let base = self.new_region();
        self.repeat(groups * group, &format!("{make} swap"));
        self.repeat(
            groups,
            &format!("dup add {base} copy 2 store  slide {group}"),
        );
        self.held += groups * (bytes_each + FAR_CELL_BYTES);
    }
}

/// A program that ends at the limit.
fn generate(seed: u64, semantics: Semantics, limit: usize) -> String {
    let mut mixture = Mixture {
        rng: Rng::with_seed(seed),
        semantics,
        limit,
        held: 0,
        assembly: String::new(),
        loops: 0,
    };
    for _ in 0..5 {
        mixture.add_phase();
    }
    mixture.assembly
        + "fill: push 1 dup dup dup jmp fill
           recurse: sub 1 dup jz bottom call deeper  bottom: ret
           deeper: call recurse ret"
}

struct Outcome {
    error: Error,
    steps: u64,
    peak: usize,
}

fn run_to_limit(program: &Program, tier: Tier, limit: usize) -> Outcome {
    let config = tier.config(&Config::new().max_memory(limit as u64));
    let ((error, steps), peak) = peak_of(|| {
        let mut machine = Machine::new(program, &config, io::empty(), io::sink());
        (machine.run().unwrap_err(), machine.steps())
    });
    Outcome { error, steps, peak }
}

#[track_caller]
fn check(assembly: &str, semantics: Semantics, limit: usize) {
    let program = build(assembly, semantics, OptLevel::O1);
    let outcomes = Tier::ALL.map(|tier| run_to_limit(&program, tier, limit));
    for (tier, outcome) in Tier::ALL.iter().zip(&outcomes) {
        let Outcome { error, steps, peak } = outcome;
        let context = format!("{tier:?}, {semantics}, limit {limit}: {error}\n{assembly}");
        assert!(
            *peak <= limit + limit / 4 + FIXED_BYTES,
            "peak {peak}: {context}"
        );
        assert_eq!(error.code(), Code::MemoryLimit, "{context}");
        // Only what the program holds may end a run.
        assert!(error.diagnostic().message().contains("in use"), "{context}");
        assert!(
            *steps >= outcomes[0].steps,
            "behind the exact engine: {context}"
        );
    }
}

#[test]
fn no_mixture_passes_the_promised_peak_on_any_engine() {
    for seed in seeds(12) {
        let semantics = ALL_SEMANTICS[seed as usize % 3];
        let limit = Rng::with_seed(!seed).usize(6 * MB..12 * MB);
        check(&generate(seed, semantics, limit), semantics, limit);
    }
}

/// The product finds the gaps only when it collects, in the middle of its instruction.
#[test]
fn one_large_request_gets_the_room_of_gaps_in_the_table_of_objects() {
    let long = format!("0x{}", "e7".repeat(8 * 50_000));
    let assembly = format!(
        "push 100000  make: dup add 0x10000000000000000 swap  sub 1 dup jz made jmp make
         made: drop  slide 99999
         push {long} push {long}1 mul  jn fill
         fill: push 1 jmp fill"
    );
    check(&assembly, Semantics::Compat, 8 * MB);
}
