//! The profiler against the oracle.

use std::collections::BTreeMap;
use std::io;

use ws_debug::{Chain, Profile, Profiler};
use ws_testkit::{ALL_SEMANTICS, Choices, Instruction, Route, Trial, seeds};
use ws_vm::{Engine, Status};

/// The profiler counts longer chains of calls in their callers.
const MAX_CHAIN_DEPTH: usize = 256;

/// The number of a subroutine's first instruction, or `None` for the main program.
type Entry = Option<u32>;

#[derive(Debug, Default, PartialEq, Eq)]
struct SubroutineCounts {
    calls: u64,
    own: u64,
    total: u64,
}

#[derive(Default)]
struct Counts {
    instructions: Vec<u64>,
    subroutines: BTreeMap<Entry, SubroutineCounts>,
    /// The steps at the end of each chain of calls that has any.
    chains: BTreeMap<Vec<Entry>, u64>,
}

/// The number of each instruction and of the end. Unlike an index, it does not count labels.
fn instruction_numbers(instructions: &[Instruction]) -> Vec<u32> {
    let mut numbers = vec![0];
    let mut number = 0;
    for instruction in instructions {
        if !instruction.is_label() {
            number += 1;
        }
        numbers.push(number);
    }
    numbers
}

/// Counts along the oracle's path, one step at a time.
fn count_path(trial: &Trial, instructions: usize) -> Counts {
    let numbers = instruction_numbers(&trial.instructions);
    let path = &trial.expected.path;
    let mut counts = Counts {
        instructions: vec![0; instructions],
        ..Counts::default()
    };
    counts.subroutines.entry(None).or_default();

    let mut active: Vec<Entry> = vec![None];
    for (step, visit) in path[..trial.expected.steps as usize].iter().enumerate() {
        counts.instructions[numbers[visit.instruction] as usize] += 1;
        active.truncate(visit.calls + 1);
        for (entry, subroutine) in &mut counts.subroutines {
            if active.contains(entry) {
                subroutine.total += 1;
            }
        }
        let innermost = active[visit.calls];
        counts.subroutines.entry(innermost).or_default().own += 1;

        let mut chain = active.clone();
        chain.dedup();
        *counts.chains.entry(chain).or_default() += 1;

        if let Instruction::Labelled("call", _) = trial.instructions[visit.instruction] {
            let callee = Some(numbers[path[step + 1].instruction]);
            active.push(callee);
            counts.subroutines.entry(callee).or_default().calls += 1;
        }
    }
    counts
}

fn count_profile(profile: &Profile) -> Counts {
    let mut counts = Counts {
        instructions: profile.instructions.clone(),
        ..Counts::default()
    };
    for subroutine in &profile.subroutines {
        let its_counts = SubroutineCounts {
            calls: subroutine.calls,
            own: subroutine.own,
            total: subroutine.total,
        };
        counts.subroutines.insert(subroutine.entry, its_counts);
    }
    for chain in profile.chains.iter().filter(|chain| chain.own > 0) {
        counts.chains.insert(entries(profile, chain), chain.own);
    }
    counts
}

/// The subroutines of a chain, the outermost first.
fn entries(profile: &Profile, chain: &Chain) -> Vec<Entry> {
    let mut entries = match chain.parent {
        Some(parent) => entries(profile, &profile.chains[parent as usize]),
        None => Vec::new(),
    };
    entries.push(profile.subroutines[chain.subroutine as usize].entry);
    entries
}

#[test]
fn the_profile_is_that_of_the_path_of_the_oracle() {
    for (seed, semantics) in seeds(300).zip(ALL_SEMANTICS.into_iter().cycle()) {
        let trial = Trial::new(&mut Choices::seeded(seed), semantics, Engine::Auto, 30_000);
        // The oracle's path has no place for the trap that such a jump leads to.
        if trial.expected.error_code() == Some("undefined-label") {
            continue;
        }
        let program = trial.build(Route::OnDemand);
        let input = trial.input.as_bytes();
        let mut profiler = Profiler::new(&program, &trial.config, input, io::sink());
        while let Ok(Status::Paused) = profiler.run_for(9_000) {}

        let actual = count_profile(&profiler.profile());
        let expected = count_path(&trial, actual.instructions.len());
        assert_eq!(actual.instructions, expected.instructions, "seed {seed}");
        assert_eq!(actual.subroutines, expected.subroutines, "seed {seed}");
        let longest_chain = expected.chains.keys().map(Vec::len).max();
        if longest_chain.unwrap_or(0) <= MAX_CHAIN_DEPTH {
            assert_eq!(actual.chains, expected.chains, "seed {seed}");
        }
    }
}
