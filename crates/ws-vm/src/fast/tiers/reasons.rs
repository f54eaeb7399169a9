//! Works out why a fast engine has come back, while a dump of exits is being recorded.
#![allow(unsafe_code)]

use ws_bytecode::Semantics;
use ws_number::{Operator, Word};

use super::Tiers;
use super::hot::Stopped;
use crate::exact::Core;
use crate::fast::raw::{Site, Stop};
use crate::fast::trace::counter::Tier;
use crate::fast::trace::ir::{Arg, End, Floor, HeadId, Inst, Term};
use crate::settings::Dump;

impl Tiers<'_> {
    /// Must come straight after the engine has stopped.
    #[cold]
    pub(super) fn record_stop(&mut self, core: &Core, stopped: &Stopped) {
        if !core.settings.dumps.contains(&Dump::Exits) {
            return;
        }
        let Some(mut recorder) = self.recorder.take() else {
            return;
        };
        let tier = match stopped.region {
            Some(_) => Tier::Native,
            None => Tier::Interpreter,
        };

        match stopped.stop {
            Stop::At(head) | Stop::Refused(head) => {
                let reason = self.why_not_entered(core, stopped, head);
                recorder.count_stop(&self.heads, head, tier, reason);
            }
            Stop::Returned(head, _) => {
                recorder.count_stop(&self.heads, head, tier, "it returned to a new place");
            }
            Stop::NoCaller(site) => {
                let (head, _) = stopped.trace_at(&self.heads, site);
                recorder.count_stop(&self.heads, head, tier, "it returned with no caller");
            }
            Stop::Deoptimised(site) => {
                let (_, trace) = stopped.trace_at(&self.heads, site);
                let reason = match (trace.insts.get(site.inst()), &trace.end) {
                    (Some(inst), _) => Some(self.why_deoptimised(core, stopped, site, inst)),
                    (None, End::Switch(_)) => Some("the value is no small integer"),
                    (None, _) => None,
                };
                recorder.count_deoptimisation(trace, site.inst(), tier, reason);
            }
        }
        self.recorder = Some(recorder);
    }

    fn why_not_entered(&self, core: &Core, stopped: &Stopped, head: HeadId) -> &'static str {
        let raw = &self.raw;
        let Some(built) = self.heads.built(head) else {
            return "it had no trace yet";
        };

        if raw.fuel < 0 {
            "it was time to check the limits"
        } else if raw.sp > raw.stack_limit || raw.call_top > raw.call_limit {
            "a stack had to grow"
        } else if core.memory.stack.len() < built.trace.need as usize {
            "the stack was too shallow for it"
        } else if matches!(stopped.stop, Stop::Refused(_)) {
            "it was compiled for small integers, and got a big one"
        } else {
            "the native code before it keeps leaving too soon"
        }
    }

    fn why_deoptimised(
        &self,
        core: &Core,
        stopped: &Stopped,
        site: Site,
        inst: &Inst,
    ) -> &'static str {
        let word = |arg: Arg| match arg {
            Arg::Const(word) => word,
            // SAFETY: the engine has just stopped at this site, and only its operands are asked
            // for. Native code saves them while exits are recorded.
            Arg::Value(value) => unsafe { self.read_value(core, stopped, site, value) },
        };
        let has_big_operand = inst
            .operands()
            .any(|value| !word(Arg::Value(value)).is_small());
        let small_address = |address: Term| {
            let base = address
                .base
                .map_or(Word::ZERO, |base| word(Arg::Value(base)));
            Operator::Add.on_words(base, address.offset)
        };
        let is_under = |address: Term, Floor(floor): Floor| {
            small_address(address).is_some_and(|word| word.as_index() < floor.into())
        };

        // The interpreter has every slow path. Native code has those that its trace had often
        // needed.
        let node = stopped
            .region
            .as_ref()
            .map(|compiled| &compiled.region.nodes[site.trace()]);
        let handles_big_integers = node.is_none_or(|node| node.meets_big_integers);
        let handles_far_cells = node.is_none_or(|node| node.meets_far_cells);
        let semantics = core.program.semantics();

        let big_integer = match (handles_big_integers, has_big_operand) {
            (false, true) => "a big integer, in code for small ones",
            (false, false) => "overflow, in code for small integers",
            (true, true) if semantics == Semantics::Lazy => {
                "a lazy failure, or big-integer work that needs a collection, memory or a check \
                 of the limits"
            }
            (true, _) => {
                "big-integer work that needs a collection, memory or a check of the limits"
            }
        };

        match *inst {
            Inst::Arithmetic(operator, _, divisor, _)
                if operator.divides() && word(divisor) == Word::ZERO =>
            {
                "division by zero"
            }
            Inst::MulMod { modulus, .. } if word(modulus) == Word::ZERO => "division by zero",
            Inst::Arithmetic(..) | Inst::LowBits(..) | Inst::MulMod { .. } | Inst::Branch(..) => {
                big_integer
            }

            Inst::Load(address, ..) | Inst::Store(address, ..) | Inst::Watch(address, ..)
                if small_address(address).is_none() =>
            {
                "the address is no small integer"
            }
            Inst::Load(address, floor, _) | Inst::Store(address, _, floor, _)
                if is_under(address, floor) =>
            {
                "the address is under the floor"
            }
            Inst::Load(..) if !handles_far_cells && semantics == Semantics::Strict => {
                "the cell is unset or outside the flat heap"
            }
            Inst::Load(..) | Inst::Store(..) if !handles_far_cells => {
                "the cell is outside the flat heap"
            }
            Inst::Load(..) => "the cell is unset",
            Inst::Store(..) => "the heap has to grow, or does not allow the address",
            Inst::Watch(..) => "the cell may be watched",

            Inst::PrintChar(..) | Inst::PrintInt(..) if has_big_operand => {
                "the value is no small integer"
            }
            Inst::PrintChar(..) => "the output buffer is full, or the value is no character",
            Inst::PrintInt(..) => "the output buffer is full",
            Inst::ReadChar(..) => "the input buffer holds no whole character",
            Inst::ReadInt(..) => "the input buffer holds no small number in plain decimal",

            Inst::Nop
            | Inst::Slot(_)
            | Inst::Word(_)
            | Inst::Cell(_)
            | Inst::SetCell(..)
            | Inst::Peak(..)
            | Inst::Log => {
                unreachable!("only what has a snapshot deoptimises")
            }
        }
    }
}
