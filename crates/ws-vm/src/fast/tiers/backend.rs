//! The interface that a compiler of native code implements.
#![allow(unsafe_code)]

use std::fmt;
use std::sync::Arc;

use ws_bytecode::internal::Offset;

use crate::fast::raw::Entry;
use crate::fast::trace::ir::{HeadId, Trace};

/// A compiler of native code. `ws_jit::backend()` makes one, and
/// [`Config::backend`](crate::Config::backend) takes it.
#[derive(Clone)]
pub struct Backend(pub(crate) Arc<dyn Compiler>);

impl Backend {
    #[doc(hidden)]
    pub fn new(compiler: impl Compiler + 'static) -> Backend {
        Backend(Arc::new(compiler))
    }
}

impl fmt::Debug for Backend {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Backend").finish_non_exhaustive()
    }
}

/// Compiles regions.
///
/// # Safety
/// The code must do what the region's traces do and keep the invariants of [`RawState`](crate::internal::RawState). On every
/// cycle it must leave if the fuel is negative.
pub unsafe trait Compiler: Send + Sync {
    /// `None` if the platform or its policy allows no native code.
    fn compile(&self, region: &Region) -> Option<NativeCode>;
}

/// A compiled region.
pub struct NativeCode {
    /// Valid for as long as `owner` lives.
    pub entry: Entry,
    /// Frees the code when it is dropped.
    pub owner: Box<dyn Send>,
    /// The compiler's input as text, if [`Region::wants_listing`].
    pub listing: Option<String>,
}

/// Traces to compile together. An exit to any other head leaves native code.
#[derive(Debug)]
pub struct Region {
    /// In an order in which every cycle has an exit to the same or an earlier node.
    pub nodes: Vec<Node>,
    /// Whether the traces run so seldom that quick compiling matters more than good code.
    pub is_lukewarm: bool,
    /// Whether reading an unset cell is an error.
    pub strict: bool,
    /// How many windows the heap has so far.
    pub windows: usize,
    /// How many cells the flat heap has so far.
    pub flat_cells: usize,
    /// Whether each instruction must deoptimise to its own snapshot, not an earlier one, and save
    /// its operands too.
    pub explains_deoptimisations: bool,
    /// Whether to fill in [`NativeCode::listing`].
    pub wants_listing: bool,
}

/// One trace of a region, with what the run has shown about it.
#[derive(Debug)]
pub struct Node {
    /// Where it starts.
    pub head: HeadId,
    /// What it does.
    pub trace: Arc<Trace>,
    /// Whether the run may enter native code here.
    pub is_entry: bool,
    /// How often it has run, for comparison with other nodes.
    pub weight: u64,
    /// Whether to handle big integers, and not deoptimise at them.
    pub meets_big_integers: bool,
    /// Whether to handle cells outside the flat heap.
    pub meets_far_cells: bool,
    /// If it ends with `ret`: the likely places to return to, the likeliest first.
    pub returns: Vec<(Offset, HeadId)>,
}
