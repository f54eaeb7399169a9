//! The shape of the program: where traces start, and which calls they inline.

use std::rc::Rc;

use ahash::{AHashMap, AHashSet};
use smallvec::SmallVec;
use ws_bytecode::Program;
use ws_bytecode::internal::{Instr, Offset, Op, Unit};

use super::ir::{ContextId, HeadId};
use super::switch::Tables;

/// The most inlined calls that can be in progress at once.
pub(super) const MAX_INLINE_DEPTH: usize = 6;
/// The most units that an inlined subroutine can reach, its callees included.
const MAX_INLINE_SIZE: usize = 400;
/// The most units for a subroutine that calls itself. Inlining it once halves its real calls.
const MAX_RECURSIVE_SIZE: usize = 24;
/// The most units that all the copies of one subroutine may add up to.
const MAX_COPIED_UNITS: usize = 4_000;

impl ContextId {
    /// No inlined call is in progress.
    pub(crate) const ROOT: ContextId = ContextId(0);
}

/// What a [`HeadId`] stands for.
#[derive(Clone, Copy)]
pub(crate) struct Head {
    /// The unit of optimised code.
    pub(crate) unit: Offset,
    pub(crate) context: ContextId,
}

/// What a [`ContextId`] stands for: an inlined call, inside those of `parent`.
#[derive(Clone, Copy)]
pub(super) struct Context {
    pub(super) parent: ContextId,
    callee: Offset,
    /// The unit after the call.
    pub(super) return_to: Offset,
}

struct Subroutine {
    /// `None` if it is too large to inline.
    size: Option<usize>,
    /// In how many contexts it has been inlined.
    copies: usize,
}

/// How control arrives at a unit.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Arrival {
    Never,
    OneWay,
    Merge,
    /// A jump comes back to it.
    Loop,
}

pub(crate) struct Graph<'a> {
    pub(super) program: &'a Program,
    /// Stands in for the program's code, under a debugger or profiler.
    pub(crate) own_code: Option<Rc<[Unit]>>,
    /// For each unit. Empty until the first trace is built.
    arrivals: Vec<Arrival>,
    heads: Vec<Head>,
    /// By source instruction and context.
    head_ids: AHashMap<(Offset, ContextId), HeadId>,
    contexts: Vec<Context>,
    /// By parent, and the source instruction that the call returns to.
    context_ids: AHashMap<(ContextId, Offset), ContextId>,
    subroutines: AHashMap<Offset, Subroutine>,
    pub(super) tables: Tables,
}

impl<'a> Graph<'a> {
    pub(crate) fn new(program: &'a Program) -> Graph<'a> {
        let root = Context {
            parent: ContextId::ROOT,
            callee: Offset(0),
            return_to: Offset(0),
        };
        Graph {
            program,
            own_code: None,
            arrivals: Vec::new(),
            heads: Vec::new(),
            head_ids: AHashMap::new(),
            contexts: vec![root],
            context_ids: AHashMap::new(),
            subroutines: AHashMap::new(),
            tables: Tables::default(),
        }
    }

    #[inline]
    pub(super) fn code(&self) -> &[Unit] {
        self.own_code.as_deref().unwrap_or(self.program.code())
    }

    /// The first unit that starts at a source instruction.
    pub(crate) fn unit_at(&self, origin: Offset) -> Option<Offset> {
        let index = self.code().partition_point(|unit| unit.origin < origin);
        (self.code().get(index)?.origin == origin).then_some(Offset(index as u32))
    }

    pub(super) fn arrival(&mut self, unit: Offset) -> Arrival {
        if self.arrivals.is_empty() {
            self.arrivals = find_arrivals(self.code());
        }
        self.arrivals[unit.index()]
    }

    pub(crate) fn head_count(&self) -> usize {
        self.heads.len()
    }

    #[inline]
    pub(crate) fn head(&self, id: HeadId) -> Head {
        self.heads[id.index()]
    }

    /// The source instruction at a unit.
    #[inline]
    pub(crate) fn origin(&self, unit: Offset) -> Offset {
        self.code()[unit.index()].origin
    }

    /// The source instruction at which a head's trace starts.
    pub(crate) fn head_origin(&self, head: HeadId) -> Offset {
        self.origin(self.head(head).unit)
    }

    /// The head at a unit, which is made if there is none yet.
    pub(crate) fn head_at(&mut self, unit: Offset, context: ContextId) -> HeadId {
        let key = (self.origin(unit), context);
        *self.head_ids.entry(key).or_insert_with(|| {
            self.heads.push(Head { unit, context });
            HeadId(self.heads.len() as u32 - 1)
        })
    }

    /// An existing head at `pc` that has inlined as many of the innermost `calls` as possible, and
    /// their number.
    pub(crate) fn find_head(&self, pc: Offset, calls: &[Offset]) -> Option<(HeadId, usize)> {
        for depth in (0..=calls.len().min(MAX_INLINE_DEPTH)).rev() {
            if let Some(context) = self.find_context(&calls[calls.len() - depth..])
                && let Some(&head) = self.head_ids.get(&(pc, context))
            {
                return Some((head, depth));
            }
        }
        None
    }

    /// The context in which exactly these calls are inlined, if a trace has made it.
    fn find_context(&self, calls: &[Offset]) -> Option<ContextId> {
        let mut context = ContextId::ROOT;
        for &return_to in calls {
            context = *self.context_ids.get(&(context, return_to))?;
        }
        Some(context)
    }

    /// The calls of a context, from the innermost out.
    fn chain(&self, context: ContextId) -> impl Iterator<Item = &Context> {
        let ids = std::iter::successors(Some(context), |id| Some(self.contexts[id.index()].parent));
        ids.take_while(|&id| id != ContextId::ROOT)
            .map(|id| &self.contexts[id.index()])
    }

    pub(super) fn depth(&self, context: ContextId) -> usize {
        self.chain(context).count()
    }

    /// What the call stack would hold for a context, the outermost call first.
    pub(crate) fn frames(&self, context: ContextId) -> SmallVec<[Offset; 2]> {
        let mut frames: SmallVec<_> = self
            .chain(context)
            .map(|call| self.origin(call.return_to))
            .collect();
        frames.reverse();
        frames
    }

    pub(super) fn innermost_call(&self, context: ContextId) -> Option<Context> {
        self.chain(context).next().copied()
    }

    /// The context inside a call, if the call is to be inlined.
    pub(super) fn inline(
        &mut self,
        parent: ContextId,
        callee: Offset,
        return_to: Offset,
    ) -> Option<ContextId> {
        let key = (parent, self.origin(return_to));
        if let Some(&known) = self.context_ids.get(&key) {
            return Some(known);
        }
        let is_recursive = self.chain(parent).any(|call| call.callee == callee);
        if is_recursive || self.depth(parent) == MAX_INLINE_DEPTH {
            return None;
        }

        let code = self.own_code.as_deref().unwrap_or(self.program.code());
        let subroutine = self
            .subroutines
            .entry(callee)
            .or_insert_with(|| Subroutine {
                size: inline_size(code, callee),
                copies: 0,
            });
        if subroutine.size? * subroutine.copies > MAX_COPIED_UNITS {
            return None;
        }
        subroutine.copies += 1;

        let id = ContextId(self.contexts.len() as u32);
        self.contexts.push(Context {
            parent,
            callee,
            return_to,
        });
        self.context_ids.insert(key, id);
        Some(id)
    }
}

impl Arrival {
    /// With one more way in.
    fn and_another(self) -> Arrival {
        match self {
            Arrival::Never => Arrival::OneWay,
            Arrival::OneWay | Arrival::Merge => Arrival::Merge,
            Arrival::Loop => Arrival::Loop,
        }
    }
}

fn find_arrivals(code: &[Unit]) -> Vec<Arrival> {
    let mut arrivals = vec![Arrival::Never; code.len()];
    for (index, unit) in code.iter().enumerate() {
        if unit.op.continues() {
            arrivals[index + 1] = arrivals[index + 1].and_another();
        }

        // A call is either inlined or ends its trace, so it makes no merge.
        let is_call = matches!(unit.op, Op::Plain(Instr::Call(_)));
        if !is_call && let Some(target) = unit.op.target() {
            let arrival = &mut arrivals[target.index()];
            *arrival = if target.index() <= index {
                Arrival::Loop
            } else {
                arrival.and_another()
            };
        }
    }
    arrivals
}

/// The number of units that a call can reach, if it is small enough to inline.
fn inline_size(code: &[Unit], callee: Offset) -> Option<usize> {
    let mut seen = AHashSet::new();
    let mut waiting = vec![callee];
    let mut limit = MAX_INLINE_SIZE;
    while let Some(unit) = waiting.pop() {
        if !seen.insert(unit) {
            continue;
        }
        let op = code[unit.index()].op;
        if op == Op::Plain(Instr::Call(callee)) {
            limit = MAX_RECURSIVE_SIZE;
        }
        if seen.len() > limit {
            return None;
        }

        waiting.extend(op.target());
        if op.continues() {
            waiting.push(unit.next());
        }
    }
    Some(seen.len())
}

#[cfg(test)]
mod tests {
    use expect_test::expect;

    use super::MAX_INLINE_SIZE;
    use crate::fast::trace::testing::check_trace;

    #[test]
    fn small_calls_are_inlined() {
        check_trace(
            "call fourth  ret  fourth: call square call square ret  square: dup mul ret",
            expect![[r#"
                needs 1
                  v0 = slot -1
                  v1 = mul v0, v0                              | @6 [0: v0] inlined
                  v2 = mul v1, v1                              | @6 [1: v1 v1] inlined
                  return [1: v2] +11 (the caller is not known)
            "#]],
        );
    }

    #[test]
    fn a_recursive_call_is_inlined_once() {
        check_trace(
            "call down  end  down: dup jz out  sub 1 call down  out: ret",
            expect![[r#"
                needs 1
                  v0 = slot -1
                  if v0 == 0 exit out [0:] +3                  | @3 [0: v0] inlined
                  v2 = add v0, -1                              | @6 [1: v0-1] inlined
                  jump down [1: v2] +6, returning to @1, returning to @7 (the call is not inlined)
            "#]],
        );
    }

    #[test]
    fn a_large_subroutine_is_called() {
        let body = "printi ".repeat(MAX_INLINE_SIZE);
        check_trace(
            &format!("call large  end  large: {body} ret"),
            expect![[r#"
                needs 0
                  jump large [0:] +1, returning to @1 (the call is not inlined)
            "#]],
        );
    }

    #[test]
    fn calls_are_inlined_only_so_deep() {
        let chain = "a: call b ret  b: call c ret  c: call d ret  d: call e ret  e: call f ret  f: call g ret";
        check_trace(
            &format!("call a  end  {chain}  g: ret"),
            expect![[r#"
            needs 0
              jump g [0:] +7, returning to @1, returning to @3, returning to @5, returning to @7, returning to @9, returning to @11, returning to @13 (the call is not inlined)
        "#]],
        );
    }
}
