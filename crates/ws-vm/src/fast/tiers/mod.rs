//! Moves a run between the exact engine, the interpreter and native code. `docs/architecture.md`
//! has the picture.
//!
//! | modules | job |
//! |---|---|
//! | `cold` | runs the exact engine, and notices what gets hot |
//! | `hot`, `deoptimise` | the dispatcher, which runs traces, and the way back from them |
//! | `heads` | the traces of a run |
//! | `native`, `plan`, `backend` | when to compile, what to compile, and the compiler's interface |
//! | `successors` | the ways between traces, for the planner |
//! | `background` | the thread that compiles |
//! | `probes` | what a debugger or a profiler asks for |
//! | `stats`, `record`, `reasons`, `dump` | what the engines say about themselves |

pub(crate) mod backend;
mod background;
mod cold;
mod deoptimise;
mod dump;
mod heads;
mod hot;
mod native;
mod plan;
pub(crate) mod probes;
mod reasons;
mod record;
pub(crate) mod stats;
mod successors;

use ws_bytecode::{Program, Semantics};
use ws_syntax::internal::require_memory;

use self::backend::Backend;
use self::heads::Heads;
use self::native::Native;
use self::probes::{Probes, RunOptions};
use self::record::Recorder;
use self::stats::EngineStats;
use crate::exact::{Core, Flow, SlowPaths};
use crate::fast::interp::Interpreter;
use crate::fast::raw::RawState;
use crate::fast::trace::Profile;
use crate::fast::trace::ir::HeadId;
use crate::fault::Fault;
use crate::settings::{Engine, Settings, Thresholds};

pub(crate) struct Tiers<'a> {
    thresholds: Thresholds,
    profile: Profile,
    heads: Heads<'a>,
    /// `None` if this run can have no native code.
    native: Option<Native>,
    /// `None` in an ordinary run.
    probes: Option<Probes>,
    /// `None` unless a dump is being recorded.
    recorder: Option<Box<Recorder>>,
    raw: Box<Interpreter>,
    /// The step at which to look at the clock again.
    poll_at: u64,
    /// The head whose native code last deoptimised, and the exact engine's counts at that time.
    /// What the exact engine meets next shows the cause.
    last_deoptimised: Option<(HeadId, SlowPaths)>,
    /// Native code deoptimises early, so the exact engine keeps the run until this step, by which
    /// it has met the cause.
    hold_until: u64,
    /// What `Objects::has_materialised` said when the traces were built, which decides their rules.
    has_materialised: bool,
    /// All but what `native` counts itself.
    stats: EngineStats,
}

impl<'a> Tiers<'a> {
    pub(crate) fn new(
        program: &'a Program,
        settings: &Settings,
        backend: Option<Backend>,
        probes: Probes,
    ) -> Tiers<'a> {
        let may_compile = settings.engine != Engine::Interp
            && program.semantics() != Semantics::Lazy
            && !probes.is_observed;
        let backend = if may_compile { backend } else { None };

        let mut thresholds = settings.thresholds;
        if backend.is_some() && settings.engine == Engine::Native {
            thresholds.arrivals = 0;
            thresholds.background = false;
        }

        Tiers {
            thresholds,
            profile: Profile::default(),
            heads: Heads::new(probes.code(program)),
            native: backend.map(|backend| Native::new(backend, thresholds, program, settings)),
            probes: (!probes.is_empty()).then_some(probes),
            recorder: (!settings.dumps.is_empty()).then(Box::default),
            raw: Interpreter::new(RawState::new(settings, program.division())),
            poll_at: 0,
            last_deoptimised: None,
            hold_until: 0,
            has_materialised: false,
            stats: EngineStats::default(),
        }
    }

    /// Runs until the program ends or fails, the steps are used up, or a probe holds the run.
    pub(crate) fn run(
        &mut self,
        core: &mut Core<'a>,
        options: &mut RunOptions,
    ) -> Result<Flow, Fault> {
        if self.profile.is_empty() {
            self.set_up(core)?;
        }
        self.raw.floor = options.floor;
        // After a stop, the first thing to do is to look whether its cause has gone.
        self.poll_at = core.steps;

        let mut jumped = true;
        while core.steps < options.until {
            if core.steps >= self.poll_at || core.memory.needs_poll() {
                core.safepoint()?;
                self.start_slice(core);
            }
            let has_materialised = core.memory.objects.has_materialised();
            if std::mem::take(&mut core.memory.heap.has_lost_variables)
                || has_materialised != self.has_materialised
            {
                self.has_materialised = has_materialised;
                self.drop_traces();
            }
            if jumped && let Some(head) = self.hot_head(core) {
                self.run_traces(core, head, options)?;
            }

            let flow = if self.probes.is_some() || options.floor > 0 {
                self.run_exactly::<true>(core, options)?
            } else {
                self.run_exactly::<false>(core, options)?
            };
            match flow {
                Flow::Ended | Flow::Held => return Ok(flow),
                Flow::Jumped => jumped = true,
                Flow::Next | Flow::Passed => jumped = false,
            }
        }
        Ok(Flow::Next)
    }

    fn set_up(&mut self, core: &mut Core) -> Result<(), Fault> {
        let length = core.program.instructions().len();
        require_memory(length * Profile::BYTES_PER_INSTRUCTION)
            .map_err(|_| Fault::memory_refused("the program"))?;

        let probes = self.probes.clone().unwrap_or_default();
        core.memory.watched = probes.watched.unwrap_or_default();
        self.raw.watch(&core.memory);
        self.raw.keep_log(probes.is_observed);
        self.profile = Profile::new(length);
        Ok(())
    }

    fn start_slice(&mut self, core: &Core) {
        self.poll_at = core.steps + self.thresholds.slice.max(1);
    }

    /// Starts afresh, because the variables that the traces name are no longer where they were, or
    /// because they may no longer regroup sums.
    #[cold]
    fn drop_traces(&mut self) {
        self.heads.clear();
        self.last_deoptimised = None;
        if let Some(native) = &mut self.native {
            native.forget_all();
        }
        if let Some(recorder) = &mut self.recorder {
            recorder.forget_heads();
        }
    }

    pub(crate) fn native_steps(&self) -> u64 {
        self.native.as_ref().map_or(0, |native| native.steps)
    }

    /// `steps` is the count of the whole run.
    pub(crate) fn stats(&self, steps: u64) -> EngineStats {
        let mut stats = self.stats.clone();
        if let Some(native) = &self.native {
            stats.regions = native.regions;
            stats.compile_time = native.compile_time;
        }

        // A fast engine counts a `ret` that has no caller, which the run then takes back.
        stats.native_steps = self.native_steps().min(steps);
        stats.interpreted_steps = stats.interpreted_steps.min(steps - stats.native_steps);
        stats.exact_steps = steps - stats.native_steps - stats.interpreted_steps;
        stats
    }
}
