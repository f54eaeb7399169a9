//! What a debugger or a profiler asks of the engines.

use std::rc::Rc;

use num_bigint::BigInt;
use ws_bytecode::Program;
use ws_bytecode::internal::{Instr, Offset};
use ws_number::Word;

use crate::exact::Core;
use crate::fast::interp::Run;
use crate::fast::trace::{Code, Form};

/// Where a run is held, and whether it is observed. Traces are built for one set of these.
#[derive(Clone, Default)]
pub struct Probes {
    /// In order.
    breakpoints: Rc<[Offset]>,
    /// The watched addresses that are small, in order. `None` if no cell at all is watched.
    pub(crate) watched: Option<Vec<i64>>,
    pub(super) is_observed: bool,
}

impl Probes {
    /// Holds the run before each of `breakpoints`, and before whatever may change one of `cells`.
    pub fn holding<'a>(
        breakpoints: impl Iterator<Item = Offset>,
        cells: impl Iterator<Item = &'a BigInt>,
    ) -> Probes {
        let mut breakpoints: Vec<Offset> = breakpoints.collect();
        breakpoints.sort_unstable();
        breakpoints.dedup();

        let mut watched: Option<Vec<i64>> = None;
        for address in cells {
            let small = i64::try_from(address).ok().and_then(Word::from_i64);
            watched
                .get_or_insert_default()
                .extend(small.and_then(Word::small));
        }
        if let Some(watched) = &mut watched {
            watched.sort_unstable();
        }

        Probes {
            breakpoints: breakpoints.into(),
            watched,
            is_observed: false,
        }
    }

    /// For a run that reports to an [`Observer`].
    pub fn observed() -> Probes {
        Probes {
            is_observed: true,
            ..Probes::default()
        }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.breakpoints.is_empty() && self.watched.is_none() && !self.is_observed
    }

    /// The code to build traces from.
    pub(super) fn code<'a>(&self, program: &'a Program) -> Code<'a> {
        if self.is_observed {
            Code::in_form(program, Form::Plain)
        } else if self.breakpoints.is_empty() {
            Code::of(program)
        } else {
            Code::in_form(program, Form::OnDemand(Rc::clone(&self.breakpoints)))
        }
    }

    /// Whether the run must be held before its next instruction.
    pub(super) fn holds(&self, core: &Core) -> bool {
        self.breakpoints.binary_search(&core.pc).is_ok()
            || (self.watched.is_some() && may_change_watched(core))
    }
}

/// Whether the next instruction may change a watched cell. At a big address, the debugger has to
/// look for itself.
fn may_change_watched(core: &Core) -> bool {
    let instr = core.program.instructions()[core.pc.index()];
    let (address, value) = match (instr, &core.memory.stack[..]) {
        (Instr::Store, &[.., address, value]) => (address, Some(value)),
        (Instr::ReadC | Instr::ReadI, &[.., address]) => (address, None),
        _ => return false,
    };
    match address.small() {
        Some(cell) => core.memory.may_change_watched(cell, value),
        None => true,
    }
}

/// Hears of every instruction that a run completes, in order.
pub trait Observer {
    /// From now on trace number `trace` runs along `path`, and starts inside the inlined calls that
    /// return to `frames`.
    fn define(&mut self, trace: usize, frames: &[Offset], path: &[Offset]);
    /// Traces have run.
    fn ran(&mut self, runs: &[Run]);
    /// The exact engine has run one instruction, and gone to `next` with these calls in progress.
    fn stepped(&mut self, offset: Offset, next: Offset, calls: &[Offset]);
}

/// How far one call of the engines goes, and who hears of it.
pub struct RunOptions<'a> {
    /// The step at which to pause.
    pub until: u64,
    /// The run pauses as soon as fewer calls than this are in progress.
    pub floor: usize,
    /// Required by [`Probes::observed`].
    pub observer: Option<&'a mut dyn Observer>,
}
