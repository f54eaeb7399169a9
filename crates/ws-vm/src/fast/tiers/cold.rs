//! Runs the exact engine, and notices what gets hot.

use super::Tiers;
use super::probes::RunOptions;
use super::stats::timed;
use crate::exact::{Core, Flow};
use crate::fast::trace::ir::HeadId;
use crate::fast::trace::{CALL_HEADROOM, STACK_HEADROOM};
use crate::fault::Fault;

/// In the profile's arrivals: no trace can start at this instruction.
const NEVER: u8 = u8::MAX;

impl Tiers<'_> {
    /// Runs at least one instruction, and on until a jump to a hot one or until it is time to poll.
    pub(super) fn run_exactly<const PROBED: bool>(
        &mut self,
        core: &mut Core,
        options: &mut RunOptions,
    ) -> Result<Flow, Fault> {
        let until = options.until.min(self.poll_at);
        let instructions = core.program.instructions();
        loop {
            if PROBED
                && let Some(probes) = &self.probes
                && probes.holds(core)
            {
                return Ok(Flow::Held);
            }

            let from = core.pc;
            let steps_before = core.steps;
            let flow = core.step(|address| self.profile.note_address(from, address))?;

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
                self.profile.note_branch(instructions, from, jumped);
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
                // The first new head makes a program from a file decode its code.
                core.flush_before_pass_over(self.heads.graph.code.bytes_to_come());
                timed(&mut self.stats.trace_time, || self.heads.root_head(core.pc))
            }
        };
        let Some(head) = head else {
            self.profile.arrivals[core.pc.index()] = NEVER;
            return None;
        };

        // The exact engine has seen enough of this place already, so its trace is built at once.
        if self.heads.built(head).is_none() {
            self.heads.record(head).misses = u8::MAX;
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
