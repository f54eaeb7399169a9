//! Runs the exact engine, and notices what gets hot.

use ws_bytecode::internal::{Instr, Offset};

use super::Tiers;
use super::probes::RunOptions;
use super::stats::timed;
use crate::exact::{Core, Flow};
use crate::fast::trace::ir::HeadId;
use crate::fast::trace::{CALL_HEADROOM, LowestAddresses, STACK_HEADROOM};
use crate::fault::Fault;

/// In [`Profile::arrivals`]: no trace can start at this instruction.
const NEVER: u8 = u8::MAX;

/// What the exact engine has seen of each source instruction.
#[derive(Default)]
pub(super) struct Profile {
    /// How often it has jumped there, up to the threshold at which the place is hot.
    pub(super) arrivals: Vec<u8>,
    /// See [`Facts::bias`](crate::fast::trace::Facts::bias).
    pub(super) bias: Vec<i8>,
    pub(super) lowest_addresses: LowestAddresses,
}

impl Profile {
    pub(super) const BYTES_PER_INSTRUCTION: usize = 4;

    pub(super) fn new(instructions: usize) -> Profile {
        Profile {
            arrivals: vec![0; instructions],
            bias: vec![0; instructions],
            lowest_addresses: LowestAddresses::new(instructions),
        }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.arrivals.is_empty()
    }

    /// Notes the address that the next instruction will use, if any.
    #[inline]
    fn note_address(&mut self, core: &Core) {
        let instr = core.program.instructions()[core.pc.index()];
        let address = match (instr, &core.memory.stack[..]) {
            (Instr::Retrieve | Instr::ReadC | Instr::ReadI, &[.., address]) => address,
            (Instr::Store, &[.., address, _]) => address,
            _ => return,
        };
        if let Some(address) = address.small() {
            self.lowest_addresses.note(core.pc, address);
        }
    }

    #[inline]
    fn note_branch(&mut self, at: Offset, is_taken: bool) {
        let vote = if is_taken { 1 } else { -1 };
        let bias = &mut self.bias[at.index()];
        // Zero is skipped, since it stands for a branch that has never run.
        *bias = if *bias == -vote {
            vote
        } else {
            bias.saturating_add(vote)
        };
    }
}

impl Tiers<'_> {
    /// Runs at least one instruction, and on until a jump to a hot one or until it is time to poll.
    pub(super) fn run_exactly<const PROBED: bool>(
        &mut self,
        core: &mut Core,
        options: &mut RunOptions,
    ) -> Result<Flow, Fault> {
        let until = options.until.min(self.poll_at);
        loop {
            if PROBED
                && let Some(probes) = &self.probes
                && probes.holds(core)
            {
                return Ok(Flow::Held);
            }

            let from = core.pc;
            let steps_before = core.steps;
            self.profile.note_address(core);
            let flow = core.step()?;

            if PROBED {
                if let Some(observer) = &mut options.observer
                    && core.steps > steps_before
                {
                    observer.stepped(from, core.pc, &core.memory.calls);
                }
                if core.memory.calls.len() < options.floor {
                    return Ok(Flow::Held);
                }
            }

            if flow == Flow::Ended {
                return Ok(flow);
            }
            if flow != Flow::Next {
                let jumped = flow == Flow::Jumped;
                self.profile.note_branch(from, jumped);
                let arrivals = &mut self.profile.arrivals[core.pc.index()];
                if *arrivals < self.thresholds.arrivals {
                    *arrivals += u8::from(jumped);
                } else if *arrivals != NEVER && core.steps >= self.hold_until {
                    return Ok(Flow::Jumped);
                }
            }
            if core.steps >= until || core.memory.needs_poll() {
                return Ok(Flow::Next);
            }
        }
    }

    /// The head for the exact engine's state, if it is hot. Its inlined calls are taken off the
    /// call stack.
    pub(super) fn hot_head(&mut self, core: &mut Core) -> Option<HeadId> {
        self.blame_last_deoptimisation(core);

        let is_hot = self.profile.arrivals[core.pc.index()] >= self.thresholds.arrivals;
        if !is_hot || core.broken_bottom.is_some() || core.is_inside_read() {
            return None;
        }
        if !core.memory.try_headroom(STACK_HEADROOM, CALL_HEADROOM) {
            return None;
        }

        let calls = &mut core.memory.calls;
        let head = match self
            .heads
            .graph
            .find_head(core.pc, &calls[self.raw.floor..])
        {
            Some((head, inlined)) => {
                calls.truncate(calls.len() - inlined);
                Some(head)
            }
            None => {
                // The first new head makes the program optimise its code.
                core.flush_before_pass_over(size_of_val(core.program.instructions()));
                timed(&mut self.stats.trace_time, || self.heads.root_head(core.pc))
            }
        };
        let Some(head) = head else {
            self.profile.arrivals[core.pc.index()] = NEVER;
            return None;
        };

        // The exact engine has seen enough of this place already, so its trace is built at once.
        if self.heads.built(head).is_none() {
            *self.heads.misses(head) = u8::MAX;
        }
        Some(head)
    }

    /// Counts the slow paths that the exact engine has taken since native code deoptimised against
    /// that code's trace, so that it can be compiled again with them.
    fn blame_last_deoptimisation(&mut self, core: &Core) {
        let Some((head, before)) = self.last_deoptimised.take() else {
            return;
        };
        let gate = self.heads.gate(head);
        if core.slow_paths.big_integers != before.big_integers {
            gate.big_integers.update(|count| count + 1);
        }
        if core.slow_paths.far_cells != before.far_cells {
            gate.far_cells.update(|count| count + 1);
        }
    }
}
