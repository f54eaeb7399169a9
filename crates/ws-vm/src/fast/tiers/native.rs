//! When to compile native code, and when to enter it.

use std::rc::Rc;
use std::sync::Arc;
use std::thread::JoinHandle;
use std::time::Duration;

use ws_bytecode::{Program, Semantics};
use ws_syntax::internal::can_allocate;

use super::backend::{Backend, NativeCode, Node, Region};
use super::background::{self, has_spare_core};
use super::heads::Heads;
use super::plan::{Choice, Planner};
use super::stats::timed;
use crate::fast::interp::{Crossings, NativeEntry, STEPS_PER_CROSSING};
use crate::fast::trace::MAX_TRACE_STEPS;
use crate::fast::trace::ir::{End, HeadId, Trace};
use crate::settings::{Dump, Engine, Settings, Thresholds};

/// A return to the dispatcher takes about as long as interpreting this many steps.
const STEPS_PER_DISPATCH: u64 = 100;
/// The least work, in instructions of a trace, that compiling anything takes.
const MIN_SIZE: u64 = 200;
/// In a region of this size each instruction takes twice as long to compile.
const DOUBLING_SIZE: u64 = 2_000;
/// One part of a large program wins back only a part of the time that is lost, so it waits for this
/// many times its cost.
const PART_FACTOR: u64 = 24;
/// With no core to spare, compiling holds the run up, so it waits until this many times its cost
/// has been lost.
const SINGLE_CORE_FACTOR: u64 = 4;
/// What the compiler may need for the largest region.
const COMPILER_BYTES: usize = 96 << 20;
/// More than a run can use up in the time of one compilation.
const MAX_RUN_BYTES: u64 = 2 << 30;
/// The most instructions of traces that one run compiles, which bounds the memory of its native
/// code.
const MAX_TOTAL_SIZE: u64 = 500_000;
/// The least that a region counts towards that, since each takes whole pages.
const MIN_COUNTED_SIZE: u64 = 16;

/// A region and its code.
pub(super) struct Compiled {
    pub(super) region: Arc<Region>,
    pub(super) code: NativeCode,
}

/// Keeps alive the code that a gate leads to.
struct EntryPoint {
    compiled: Rc<Compiled>,
    node: usize,
}

/// What the compiler has made of a region.
struct Output {
    code: Option<NativeCode>,
    time: Duration,
}

/// A compilation on another thread.
struct Job {
    region: Arc<Region>,
    thread: JoinHandle<Output>,
}

/// What dumps say about native code.
#[derive(Default)]
pub(super) struct History {
    pub(super) regions: Vec<RecordedRegion>,
    /// The traces whose entries did not repay the crossing.
    pub(super) closed_entries: Vec<Arc<Trace>>,
}

pub(super) struct RecordedRegion {
    pub(super) region: Arc<Region>,
    pub(super) time: Duration,
    pub(super) listing: Option<String>,
}

pub(super) struct Native {
    backend: Backend,
    thresholds: Thresholds,
    /// Compile every trace before it first runs.
    is_eager: bool,
    is_strict: bool,
    dumps: Vec<Dump>,
    /// The most that the run may ask of the system while the compiler works.
    run_bytes: usize,
    /// For each head, the way into native code.
    entries: Vec<Option<EntryPoint>>,
    planner: Planner,
    job: Option<Job>,
    /// The time lost outside native code since the last region was planned, in interpreted steps.
    pressure: u64,
    /// The pressure at which to plan again.
    plan_at: u64,
    /// How many more instructions of traces may be compiled. Zero if compiling has failed.
    budget: u64,
    /// The most steps that native code may run after its fuel is gone.
    pub(super) overrun: u64,
    /// How many windows the heap has.
    pub(super) windows: usize,
    /// How many cells the flat heap has.
    pub(super) flat_cells: usize,
    /// The steps that have run as native code.
    pub(super) steps: u64,
    /// How many regions have been installed, and how long they took to compile.
    pub(super) regions: u64,
    pub(super) compile_time: Duration,
    /// Empty unless a dump is being recorded.
    pub(super) history: History,
}

impl Native {
    pub(super) fn new(
        backend: Backend,
        thresholds: Thresholds,
        program: &Program,
        settings: &Settings,
    ) -> Native {
        let run_bytes = settings.max_memory.min(MAX_RUN_BYTES) * 3 / 2;
        Native {
            backend,
            thresholds,
            is_eager: settings.engine == Engine::Native,
            is_strict: program.semantics() == Semantics::Strict,
            dumps: settings.dumps.clone(),
            run_bytes: usize::try_from(run_bytes).unwrap_or(usize::MAX),
            entries: Vec::new(),
            planner: Planner::default(),
            job: None,
            pressure: 0,
            plan_at: MIN_SIZE * thresholds.steps_per_instruction,
            budget: MAX_TOTAL_SIZE,
            overrun: 0,
            windows: 0,
            flat_cells: 0,
            steps: 0,
            regions: 0,
            compile_time: Duration::ZERO,
            history: History::default(),
        }
    }

    /// Whether a region has been sent to the compiler and is not yet in use.
    pub(super) fn is_compiling(&self) -> bool {
        self.job.is_some()
    }

    /// Whether nothing more will be compiled.
    pub(super) fn has_stopped(&self) -> bool {
        self.budget == 0
    }

    pub(super) fn forget_all(&mut self) {
        self.entries.clear();
        self.planner = Planner::default();
        self.job = None;
    }

    /// The head's trace is about to be replaced.
    pub(super) fn forget(&mut self, heads: &Heads, head: HeadId) {
        if let Some(entry) = self.entries.get_mut(head.index()) {
            *entry = None;
            heads.open_gate(head);
        }
    }

    /// Closes every entry to a region, so that its traces are interpreted and can be compiled again.
    pub(super) fn discard(&mut self, heads: &Heads, compiled: &Rc<Compiled>) {
        for node in &compiled.region.nodes {
            let entry = &mut self.entries[node.head.index()];
            if entry
                .take_if(|entry| Rc::ptr_eq(&entry.compiled, compiled))
                .is_some()
            {
                heads.open_gate(node.head);
            }
            self.planner.forget_code(node.head);
        }
    }

    /// The region that is entered at a head.
    pub(super) fn region_at(&self, head: HeadId) -> Option<Rc<Compiled>> {
        let entry = self.entries[head.index()].as_ref()?;
        Some(Rc::clone(&entry.compiled))
    }

    /// The dispatcher is about to start a head that has a trace. `has_refused` says that native code
    /// has just refused to start there.
    pub(super) fn visit(&mut self, heads: &Heads, head: HeadId, has_refused: bool) {
        self.entries.resize_with(heads.count(), || None);
        let is_first_visit = self.planner.note_visit(head);
        if has_refused {
            // Fuel and stack were fine, so the trace has been handed a big integer.
            heads.gate(head).big_integers.update(|count| count + 1);
            return;
        }

        if self.is_eager
            && is_first_visit
            && !self.has_stopped()
            && self.entries[head.index()].is_none()
        {
            // One trace runs no further than the interpreter may, so the fuel that was set aside is
            // still right.
            let nodes = self.planner.nodes(heads, &[head]);
            self.compile(heads, nodes, false);
        }
    }

    /// Takes note of one run of the fast engines, and compiles or installs code if it is time to.
    pub(super) fn account(&mut self, heads: &Heads, crossings: &Crossings, interpreted_steps: u64) {
        self.steps += crossings.steps;
        self.pressure += crossings.count * STEPS_PER_CROSSING as u64 + interpreted_steps;
        // Where the interpreter has to stop, native code would have to as well.
        if crossings.last_entry.is_some() {
            self.pressure += STEPS_PER_DISPATCH;
        }
        if let Some(head) = crossings.last_entry
            && crossings.is_overdrawn
        {
            self.close_entry(heads, head);
        }

        if let Some(job) = self.job.take_if(|job| job.thread.is_finished()) {
            match job.thread.join() {
                Ok(output) => self.install(heads, job.region, output),
                Err(_) => self.budget = 0,
            }
        }
        if self.pressure >= self.plan_at && !self.is_compiling() && !self.has_stopped() {
            self.maybe_compile(heads);
        }
    }

    /// Closes an entry whose code leaves again too soon to repay the crossings in and out.
    fn close_entry(&mut self, heads: &Heads, head: HeadId) {
        let is_forced = self.is_eager || self.thresholds.steps_per_instruction == 0;
        let Some(entry) = self.entries[head.index()].take_if(|_| !is_forced) else {
            return;
        };
        heads.open_gate(head);
        if !self.dumps.is_empty() {
            let node = &entry.compiled.region.nodes[entry.node];
            self.history.closed_entries.push(Arc::clone(&node.trace));
        }
    }

    /// Compiles the hot region once the time lost without it is in proportion to the time that
    /// compiling takes.
    fn maybe_compile(&mut self, heads: &Heads) {
        let steps_per_instruction = self.thresholds.steps_per_instruction;
        let Choice {
            chosen,
            is_part,
            is_lukewarm,
        } = self.planner.choose(heads, &self.thresholds);
        let cost = self.compile_cost(heads, &chosen, is_part);
        if self.pressure < cost || !self.planner.would_change_code(heads, &chosen) {
            // Planning takes time too, so the pauses between plans grow geometrically.
            self.plan_at = cost.clamp(self.pressure + self.pressure / 4, 4 * self.pressure);
            return;
        }

        let nodes = self.planner.nodes(heads, &chosen);
        self.pressure = 0;
        if is_part {
            // The next part is chosen by the same counts, and will cost about as much.
            self.plan_at = cost;
        } else {
            self.plan_at = MIN_SIZE * steps_per_instruction;
            self.planner.restart(heads);
        }
        self.compile(heads, nodes, is_lukewarm);
    }

    /// The pressure that pays for compiling the chosen traces.
    fn compile_cost(&self, heads: &Heads, chosen: &[HeadId], is_part: bool) -> u64 {
        let size = self.planner.weighted_size(heads, chosen).max(MIN_SIZE);
        let factor = if is_part {
            PART_FACTOR
        } else {
            1 + size / DOUBLING_SIZE
        };
        let work = size.saturating_mul(factor);
        // If compiling were free, a large program would be compiled again at every slice.
        let cost = work.saturating_mul(self.thresholds.steps_per_instruction.max(1));

        if self.pressure >= cost && self.thresholds.background && !has_spare_core() {
            cost.saturating_mul(SINGLE_CORE_FACTOR)
        } else {
            cost
        }
    }

    /// Compiles a region on another thread if it can, and otherwise at once.
    fn compile(&mut self, heads: &Heads, nodes: Vec<Node>, is_lukewarm: bool) {
        let size: u64 = nodes.iter().map(|node| node.trace.size() as u64).sum();
        self.budget = self.budget.saturating_sub(size.max(MIN_COUNTED_SIZE));
        if !can_allocate(COMPILER_BYTES) {
            self.budget = 0;
            return;
        }

        let region = Arc::new(Region {
            nodes,
            is_lukewarm,
            strict: self.is_strict,
            windows: self.windows,
            flat_cells: self.flat_cells,
            explains_deoptimisations: self.dumps.contains(&Dump::Exits),
            wants_listing: self.dumps.contains(&Dump::Clif),
        });
        let backend = self.backend.clone();
        let input = Arc::clone(&region);
        let work = move || {
            let mut time = Duration::ZERO;
            let code = timed(&mut time, || backend.0.compile(&input));
            Output { code, time }
        };

        // Cranelift aborts if an allocation fails, so it works beside the run only if the system
        // has room for both. On one core, taking turns would only put off the faster code.
        let has_room = || can_allocate(self.run_bytes.saturating_add(COMPILER_BYTES));
        if self.thresholds.background && has_spare_core() && has_room() {
            match background::spawn(work) {
                Ok(thread) => self.job = Some(Job { region, thread }),
                Err(_) => self.budget = 0,
            }
        } else {
            self.install(heads, region, work());
        }
    }

    fn install(&mut self, heads: &Heads, region: Arc<Region>, output: Output) {
        let Some(mut code) = output.code else {
            self.budget = 0;
            return;
        };
        discard_fetched_instructions();

        self.regions += 1;
        self.compile_time += output.time;
        if !self.dumps.is_empty() {
            self.history.regions.push(RecordedRegion {
                region: Arc::clone(&region),
                time: output.time,
                listing: code.listing.take(),
            });
        }

        // Between two checks of the fuel, native code runs each node at most once.
        let overrun = region
            .nodes
            .iter()
            .map(|node| most_steps(&node.trace))
            .sum();
        self.overrun = self.overrun.max(overrun);

        let compiled = Rc::new(Compiled { region, code });
        self.entries.resize_with(heads.count(), || None);
        for (index, node) in compiled.region.nodes.iter().enumerate() {
            self.planner.restart_at(heads, node.head);
            if node.is_entry {
                self.entries[node.head.index()] = Some(EntryPoint {
                    compiled: Rc::clone(&compiled),
                    node: index,
                });
                let entry = NativeEntry::new(compiled.code.entry, index as u32);
                heads.gate(node.head).lead_to_native(entry);
            } else {
                self.entries[node.head.index()] = None;
                heads.open_gate(node.head);
            }
        }
    }
}

/// The most steps that one pass through a trace runs.
fn most_steps(trace: &Trace) -> u64 {
    let to_end = match trace.end {
        End::Jump(ref exit) => exit.steps.into(),
        End::Return { steps, .. } => steps.into(),
        End::Switch(ref switch) => {
            let steps = switch.cases.iter().map(|case| u64::from(case.steps));
            steps.fold(0, u64::max)
        }
        End::Leave(_) => MAX_TRACE_STEPS,
    };
    let to_exits = trace.exits().map(|exit| u64::from(exit.steps));
    to_exits.fold(to_end, u64::max)
}

/// ARM requires this of a thread that runs code written by another. Only on Linux does the compiler
/// see to it.
fn discard_fetched_instructions() {
    #[cfg(target_arch = "aarch64")]
    #[allow(unsafe_code)]
    // SAFETY: the instruction only discards what the processor has fetched ahead.
    unsafe {
        std::arch::asm!("isb", options(nostack, preserves_flags));
    }
}
