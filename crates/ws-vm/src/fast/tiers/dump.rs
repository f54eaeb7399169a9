//! The text of the dumps. `docs/jit.md` says how to read it.

use std::cmp::Reverse;
use std::io::{self, Write};

use ws_bytecode::internal::Offset;
use ws_bytecode::{Program, Semantics};
use ws_number::Word;

use super::Tiers;
use super::native::{History, RecordedRegion};
use super::record::{Counts, RecordedTrace, Recorder};
use crate::exact::Core;
use crate::fast::interp;
use crate::fast::trace::counter::Tier;
use crate::fast::trace::display::{Listing, Names};
use crate::fast::trace::ir::HeadId;
use crate::settings::{Dump, Engine};

const NO_TRACES: &str = "no trace was built: the exact engine ran everything";

impl Tiers<'_> {
    pub(crate) fn write_dump(
        &self,
        core: &Core,
        dump: Dump,
        out: &mut dyn Write,
    ) -> io::Result<()> {
        let recorder = match self.recorder.as_deref() {
            Some(recorder) if core.settings.dumps.contains(&dump) => recorder,
            _ => {
                let message = format!("`Config::record` was not given `Dump::{dump:?}`");
                return Err(io::Error::new(io::ErrorKind::InvalidInput, message));
            }
        };
        let no_history = History::default();
        let mut writer = Writer {
            program: core.program,
            recorder,
            history: self
                .native
                .as_ref()
                .map_or(&no_history, |native| &native.history),
            out,
        };

        match dump {
            Dump::Traces => {
                writer.traces()?;
                if self.heads.is_full() {
                    writeln!(writer.out, "there was no memory for more traces\n")?;
                }
                writer.regions()?;
            }
            Dump::Exits => return writer.exits(),
            Dump::Steps => return writer.steps(),
            Dump::Clif => writer.listings()?,
        }
        match self.note_on_native_code(core) {
            Some(note) => writeln!(out, "{note}\n"),
            None => Ok(()),
        }
    }

    /// Why there is no native code, or less than there might have been.
    fn note_on_native_code(&self, core: &Core) -> Option<&'static str> {
        let is_profiled = matches!(&self.probes, Some(probes) if probes.is_observed);
        Some(match &self.native {
            None if core.settings.engine == Engine::Interp => {
                "no native code: the engine is `interp`"
            }
            None if core.program.semantics() == Semantics::Lazy => {
                "no native code: the lazy semantics are only interpreted"
            }
            None if is_profiled => "no native code: a profiled run is only interpreted",
            None => "no native code: the machine was given no native compiler",
            Some(native) if native.is_compiling() => {
                "the run stopped before a region that was being compiled was ready"
            }
            Some(native) if native.has_stopped() => {
                "compiling stopped: the system allows no native code, or there is no memory for \
                 more"
            }
            Some(native) if native.regions == 0 => {
                "no native code: nothing ran long enough to repay compiling"
            }
            Some(_) => return None,
        })
    }
}

/// Names the heads in one trace by their numbers in the whole run, and instructions by their places
/// in the source.
struct SourceNames<'a> {
    program: &'a Program,
    first_head: usize,
}

impl Names for SourceNames<'_> {
    fn head(&self, head: HeadId) -> String {
        format!("T{}", self.first_head + head.index())
    }

    fn place(&self, instruction: Offset) -> String {
        self.program.place(instruction)
    }
}

/// One way out of a trace that has been taken.
struct Row {
    counts: Counts,
    text: String,
}

struct Writer<'a> {
    program: &'a Program,
    recorder: &'a Recorder,
    history: &'a History,
    out: &'a mut dyn Write,
}

impl<'a> Writer<'a> {
    fn names(&self, recorded: &RecordedTrace) -> SourceNames<'a> {
        SourceNames {
            program: self.program,
            first_head: recorded.first_head,
        }
    }

    /// A head's number, place and label, and the calls that are inlined there.
    fn head_text(&self, index: usize) -> String {
        let head = &self.recorder.heads[index];
        let mut text = format!("T{index} at {}", self.program.place(head.origin));
        if let Some(label) = self.program.label_at(head.origin) {
            text += &format!(" ({label})");
        }
        if let Some(constant) = head.constant.and_then(Word::small) {
            text += &format!(", with {constant} to push");
        }
        for return_to in head.frames.iter().rev() {
            let call = Offset(return_to.0.saturating_sub(1));
            text += &format!(", inlined at {}", self.program.place(call));
        }
        text
    }

    fn traces(&mut self) -> io::Result<()> {
        writeln!(self.out, "== traces ==")?;
        if self.recorder.traces.is_empty() {
            writeln!(self.out, "{NO_TRACES}\n")?;
        }
        for recorded in &self.recorder.traces {
            let head = self.head_text(recorded.head);
            let need = recorded.trace.need;
            writeln!(
                self.out,
                "trace {head}, needs {need}, built at step {}",
                recorded.built_at
            )?;
            let listing = Listing {
                trace: &recorded.trace,
                names: &self.names(recorded),
            };
            writeln!(self.out, "{listing}")?;
        }
        Ok(())
    }

    fn steps(&mut self) -> io::Result<()> {
        writeln!(self.out, "== steps ==")?;
        if self.recorder.traces.is_empty() {
            writeln!(self.out, "{NO_TRACES}\n")?;
        }
        for recorded in &self.recorder.traces {
            write!(self.out, "trace {}", self.head_text(recorded.head))?;
            // Steps number their heads from 0 again after the run has dropped its traces.
            if recorded.first_head > 0 {
                write!(self.out, ", in which head 0 is T{}", recorded.first_head)?;
            }
            writeln!(self.out)?;

            let head = HeadId((recorded.head - recorded.first_head) as u32);
            let steps = interp::listing(&recorded.trace, head, self.program.semantics());
            writeln!(self.out, "{steps}")?;
        }
        Ok(())
    }

    fn regions(&mut self) -> io::Result<()> {
        for (number, recorded) in self.history.regions.iter().enumerate() {
            self.region(number, recorded)?;
            writeln!(self.out)?;
        }
        Ok(())
    }

    fn region(&mut self, number: usize, recorded: &RecordedRegion) -> io::Result<()> {
        let nodes = &recorded.region.nodes;
        let size: usize = nodes.iter().map(|node| node.trace.size()).sum();
        let milliseconds = recorded.time.as_secs_f64() * 1e3;
        writeln!(
            self.out,
            "region R{number}, size {size}, compiled in {milliseconds:.3} ms"
        )?;

        for (index, node) in nodes.iter().enumerate() {
            let mut text = self.head_text(self.recorder.trace(&node.trace).head);
            if node.is_entry {
                text += ", entry";
            }
            if node.meets_big_integers {
                text += ", with big integers";
            }
            if node.meets_far_cells {
                text += ", with far cells";
            }
            writeln!(self.out, "  node {index}: {text}")?;
        }
        Ok(())
    }

    fn listings(&mut self) -> io::Result<()> {
        writeln!(self.out, "== clif ==")?;
        for (number, recorded) in self.history.regions.iter().enumerate() {
            self.region(number, recorded)?;
            let listing = recorded.listing.as_deref();
            writeln!(
                self.out,
                "{}",
                listing.unwrap_or("the compiler gave no listing\n")
            )?;
        }
        Ok(())
    }

    fn exits(&mut self) -> io::Result<()> {
        writeln!(self.out, "== exits ==")?;
        if self.recorder.traces.is_empty() {
            return writeln!(self.out, "{NO_TRACES}\n");
        }
        writeln!(self.out, "{:>12} {:>12}", "interpreter", "native")?;

        let mut tables = Vec::new();
        for recorded in &self.recorder.traces {
            tables.push((recorded.head, self.rows(recorded)));
        }
        tables.sort_by_key(|(_, rows)| Reverse(sum(rows).total()));
        for (head, rows) in tables {
            self.line(sum(&rows), &format!("trace {}", self.head_text(head)))?;
            for row in rows {
                self.line(row.counts, &format!("  {}", row.text))?;
            }
        }
        writeln!(self.out)?;
        self.stops()
    }

    /// The exits and deoptimisations of a trace that have happened, in its order.
    fn rows(&self, recorded: &RecordedTrace) -> Vec<Row> {
        let trace = &recorded.trace;
        let listing = Listing {
            trace,
            names: &self.names(recorded),
        };

        let mut rows = Vec::new();
        let mut deoptimisations = recorded.deoptimisations.iter().peekable();
        for index in 0..=trace.insts.len() {
            let site = || match trace.snapshot_at(index) {
                Some(snapshot) => format!(
                    "{} at {}",
                    listing.site(index),
                    self.program.place(snapshot.pc)
                ),
                None => listing.site(index),
            };
            while let Some((&(_, reason), &counts)) =
                deoptimisations.next_if(|((inst, _), _)| *inst == index)
            {
                let text = match reason {
                    Some(reason) => format!("deoptimise in {}: {reason}", site()),
                    None => site(),
                };
                rows.push(Row { counts, text });
            }
            if let Some(counter) = trace.counter_at(index) {
                let counts = Counts {
                    interpreter: counter.get(Tier::Interpreter),
                    native: counter.get(Tier::Native),
                };
                if counts.total() > 0 {
                    rows.push(Row {
                        counts,
                        text: site(),
                    });
                }
            }
        }
        rows
    }

    fn stops(&mut self) -> io::Result<()> {
        let mut rows = Vec::new();
        for (&(head, reason), &counts) in &self.recorder.stops {
            let text = format!("  {}: {reason}", self.head_text(head));
            rows.push(Row { counts, text });
        }
        rows.sort_by_key(|row| Reverse(row.counts.total()));

        self.line(sum(&rows), "returns to the dispatcher")?;
        for row in rows {
            self.line(row.counts, &row.text)?;
        }
        for trace in &self.history.closed_entries {
            let head = self.head_text(self.recorder.trace(trace).head);
            writeln!(
                self.out,
                "closed the native entry {head}: its code left again too soon"
            )?;
        }
        writeln!(self.out)
    }

    fn line(&mut self, counts: Counts, text: &str) -> io::Result<()> {
        writeln!(
            self.out,
            "{:>12} {:>12}  {text}",
            counts.interpreter, counts.native
        )
    }
}

fn sum(rows: &[Row]) -> Counts {
    Counts {
        interpreter: rows.iter().map(|row| row.counts.interpreter).sum(),
        native: rows.iter().map(|row| row.counts.native).sum(),
    }
}
