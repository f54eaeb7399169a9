//! The shape of the program: where traces start, and which calls they inline.

use ahash::{AHashMap, AHashSet};
use smallvec::SmallVec;
use ws_bytecode::internal::{Instr, Offset, Op};
use ws_number::Word;

use super::code::Code;
use super::ir::{ContextId, HeadId};
use super::switch::Tables;

/// The most inlined calls that can be in progress at once.
pub(super) const MAX_INLINE_DEPTH: usize = 6;
/// The most units that an inlined subroutine can reach, its callees included.
const MAX_INLINE_SIZE: usize = 400;
/// The most units for a subroutine that calls itself. Inlining it once halves its real calls.
const MAX_RECURSIVE_SIZE: usize = 24;
/// The most source instructions behind those units, which bounds the time to find them.
const MAX_INLINE_STEPS: usize = 4 * MAX_INLINE_SIZE;
/// The most units that all the copies of one subroutine may add up to.
const MAX_COPIED_UNITS: usize = 4_000;
/// The most heads at one place that differ in their constants. A truth value needs two.
const MAX_VERSIONS: usize = 2;

impl ContextId {
    /// No inlined call is in progress.
    pub(crate) const ROOT: ContextId = ContextId(0);
}

/// What a [`HeadId`] stands for.
#[derive(Clone, Copy)]
pub(crate) struct Head {
    /// The place of its first unit.
    pub(crate) unit: Offset,
    pub(crate) context: ContextId,
    /// The top of the stack, if the ways to the head know it. They have not pushed it.
    pub(crate) constant: Option<Word>,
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

pub(crate) struct Graph<'a> {
    pub(crate) code: Code<'a>,
    heads: Vec<Head>,
    /// The heads without a constant, by source instruction and context.
    head_ids: AHashMap<(Offset, ContextId), HeadId>,
    /// Those with one, by unit and context.
    versions: AHashMap<(Offset, ContextId), SmallVec<[HeadId; MAX_VERSIONS]>>,
    contexts: Vec<Context>,
    /// By parent, and the source instruction that the call returns to.
    context_ids: AHashMap<(ContextId, Offset), ContextId>,
    subroutines: AHashMap<Offset, Subroutine>,
    pub(super) tables: Tables,
}

impl<'a> Graph<'a> {
    pub(crate) fn new(code: Code<'a>) -> Graph<'a> {
        let root = Context {
            parent: ContextId::ROOT,
            callee: Offset(0),
            return_to: Offset(0),
        };
        Graph {
            code,
            heads: Vec::new(),
            head_ids: AHashMap::new(),
            versions: AHashMap::new(),
            contexts: vec![root],
            context_ids: AHashMap::new(),
            subroutines: AHashMap::new(),
            tables: Tables::default(),
        }
    }

    pub(crate) fn head_count(&self) -> usize {
        self.heads.len()
    }

    #[inline]
    pub(crate) fn head(&self, id: HeadId) -> Head {
        self.heads[id.index()]
    }

    /// The source instruction at which a head's trace starts.
    pub(crate) fn head_origin(&self, head: HeadId) -> Offset {
        self.code.origin(self.head(head).unit)
    }

    /// The head at a unit, which is made if there is none yet.
    pub(crate) fn head_at(&mut self, unit: Offset, context: ContextId) -> HeadId {
        let key = (self.code.origin(unit), context);
        *self.head_ids.entry(key).or_insert_with(|| {
            let head = Head {
                unit,
                context,
                constant: None,
            };
            add_head(&mut self.heads, head)
        })
    }

    /// The same for a head with a constant. `None` if the place has too many others.
    pub(super) fn version_at(
        &mut self,
        unit: Offset,
        context: ContextId,
        constant: Word,
    ) -> Option<HeadId> {
        let constant = Some(constant);
        let versions = self.versions.entry((unit, context)).or_default();
        let is_same = |id: &HeadId| self.heads[id.index()].constant == constant;
        if let Some(known) = versions.iter().copied().find(is_same) {
            return Some(known);
        }
        if versions.len() == MAX_VERSIONS {
            return None;
        }

        let head = Head {
            unit,
            context,
            constant,
        };
        let id = add_head(&mut self.heads, head);
        versions.push(id);
        Some(id)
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
            .map(|call| self.code.origin(call.return_to))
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
        let key = (parent, self.code.origin(return_to));
        if let Some(&known) = self.context_ids.get(&key) {
            return Some(known);
        }
        let is_recursive = self.chain(parent).any(|call| call.callee == callee);
        if is_recursive || self.depth(parent) == MAX_INLINE_DEPTH {
            return None;
        }

        let subroutine = self
            .subroutines
            .entry(callee)
            .or_insert_with(|| Subroutine {
                size: inline_size(&self.code, callee),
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

fn add_head(heads: &mut Vec<Head>, head: Head) -> HeadId {
    heads.push(head);
    HeadId(heads.len() as u32 - 1)
}

/// The number of units that a call can reach, if it is small enough to inline.
fn inline_size(code: &Code, callee: Offset) -> Option<usize> {
    let mut seen = AHashSet::new();
    let mut waiting = vec![callee];
    let mut limit = MAX_INLINE_SIZE;
    let mut steps = 0;
    while let Some(place) = waiting.pop() {
        if !seen.insert(place) {
            continue;
        }
        let unit = code.unit(place);
        if unit.op == Op::Plain(Instr::Call(callee)) {
            limit = MAX_RECURSIVE_SIZE;
        }
        steps += usize::from(unit.steps) + usize::from(unit.skipped);
        if seen.len() > limit || steps > MAX_INLINE_STEPS {
            return None;
        }

        waiting.extend(unit.op.target());
        if unit.op.continues() {
            waiting.push(code.after(place, unit));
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
