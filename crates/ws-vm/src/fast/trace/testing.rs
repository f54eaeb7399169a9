//! Builds one trace from assembly, for snapshot tests.

use std::fmt;

use expect_test::Expect;
use ws_bytecode::internal::{Instr, Offset};
use ws_bytecode::{Division, OptLevel, Options, Program, Semantics, compile};
use ws_number::Word;
use ws_syntax::{Source, assemble};

use super::builder::{Facts, build};
use super::code::Code;
use super::display::{Listing, Names};
use super::graph::Graph;
use super::ir::{Arg, ContextId, HeadId, Trace};
use super::profile::Profile;
use crate::memory::Memory;
use crate::settings::Settings;

/// The cells from 0 up to this have been stored, so that they can be variables.
const STORED_CELLS: i64 = 100;

/// The state of the run in which a test's trace is built.
pub(crate) struct Setup {
    pub(crate) semantics: Semantics,
    pub(crate) division: Division,
    pub(crate) opt_level: OptLevel,
    /// How many values are on the stack.
    pub(crate) depth: usize,
    /// A constant for the head to start with.
    pub(crate) constant: Option<u32>,
    /// The bias of every branch: negative if it is seldom taken.
    pub(crate) bias: i8,
    /// Whether the run has taken every jump.
    pub(crate) has_jumped: bool,
    /// The lowest address that every load and store has used.
    pub(crate) lowest_address: i64,
    pub(crate) track_peaks: bool,
    pub(crate) watched: Vec<i64>,
}

impl Default for Setup {
    fn default() -> Setup {
        Setup {
            semantics: Semantics::Compat,
            division: Division::Floor,
            opt_level: OptLevel::O1,
            depth: 8,
            constant: None,
            bias: -1,
            has_jumped: true,
            lowest_address: 0,
            track_peaks: false,
            watched: Vec::new(),
        }
    }
}

impl Setup {
    /// Builds the trace at the label `start`, or else at the first instruction.
    pub(crate) fn build(&self, assembly: &str) -> Built {
        let options = Options::new()
            .semantics(self.semantics)
            .division(self.division)
            .opt_level(self.opt_level);
        let program = compile_assembly(assembly, &options);
        let mut memory = self.memory();
        let facts = Facts {
            memory: &mut memory,
            profile: &self.profile(&program),
            may_guess: true,
            track_peaks: self.track_peaks,
            count_exits: false,
            path: None,
        };

        let mut graph = Graph::new(Code::of(&program));
        let unit = graph.code.place_of(start_of(&program));
        let unit = unit.expect("a jump leads to `start`");
        let version = self.constant.map(Word::from);
        let head = version
            .and_then(|constant| graph.version_at(unit, ContextId::ROOT, constant))
            .unwrap_or_else(|| graph.head_at(unit, ContextId::ROOT));
        let trace = build(&mut graph, head, facts);

        let listing = Listing {
            trace: &trace,
            names: &graph,
        };
        Built {
            text: format!("needs {}\n{listing}", trace.need),
            trace,
            head,
            semantics: self.semantics,
        }
    }

    #[track_caller]
    pub(crate) fn check(&self, assembly: &str, expected: Expect) {
        expected.assert_eq(&self.build(assembly).to_string());
    }

    fn profile(&self, program: &Program) -> Profile {
        let instructions = program.instructions();
        let mut profile = Profile::new(instructions.len());
        for at in (0..instructions.len() as u32).map(Offset) {
            profile.note_address(at, self.lowest_address);
            for _ in 0..self.bias.unsigned_abs() {
                profile.note_branch(instructions, at, self.bias > 0);
            }
            if self.has_jumped && self.bias <= 0 {
                profile.note_first_jump(instructions, at);
            }
        }
        profile
    }

    fn memory(&self) -> Memory {
        let mut memory = Memory::new(self.semantics, &Settings::default());
        for address in 0..STORED_CELLS {
            assert!(memory.store(address, Word::ZERO).is_ok());
        }
        for _ in 0..self.depth {
            assert!(memory.push(Word::ZERO).is_ok());
        }
        memory.watched = self.watched.clone();
        memory
    }
}

/// A trace. It displays with the labels of its program.
pub(crate) struct Built {
    pub(crate) trace: Trace,
    pub(crate) head: HeadId,
    pub(crate) semantics: Semantics,
    text: String,
}

impl Built {
    pub(crate) fn new(assembly: &str) -> Built {
        Built::under(Semantics::Compat, assembly)
    }

    pub(crate) fn under(semantics: Semantics, assembly: &str) -> Built {
        let setup = Setup {
            semantics,
            ..Setup::default()
        };
        setup.build(assembly)
    }
}

impl fmt::Display for Built {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}

/// Compares the trace of `assembly`, in the default [`Setup`], with its snapshot.
#[track_caller]
pub(crate) fn check_trace(assembly: &str, expected: Expect) {
    Setup::default().check(assembly, expected);
}

pub(crate) fn compile_assembly(assembly: &str, options: &Options) -> Program {
    let source = Source::new("test.wsa", assembly).unwrap();
    let module = assemble(source).unwrap_or_else(|errors| panic!("{errors}"));
    let compiled = compile(&module, options).unwrap_or_else(|errors| panic!("{errors}"));
    compiled.0
}

fn start_of(program: &Program) -> Offset {
    let labels = &program.source_map().unwrap().labels;
    let start = labels.iter().find(|(_, name)| name == "start");
    let mut offset = start.map_or(Offset(0), |&(offset, _)| offset);

    // Under the lazy semantics a label can be an instruction, which no trace holds.
    while program.instructions()[offset.index()] == Instr::Label {
        offset = offset.next();
    }
    offset
}

impl Names for Graph<'_> {
    fn head(&self, head: HeadId) -> String {
        let origin = self.head_origin(head);
        let label = self.code.program.label_at(origin);
        let name = label.unwrap_or_else(|| origin.to_string());
        match self.head(head).constant {
            Some(constant) => format!("{name} with {}", Arg::Const(constant)),
            None => name,
        }
    }
}
