//! What each node of a region can count on when it starts.
//!
//! Memory is up to date at the start of every node. Some of its words arrive in processor registers
//! besides, so a loop carries its stack values and variables from one round to the next without
//! reading them back.

use ahash::AHashMap;
use ws_vm::internal::{End, HeadId, Inst, Node, Region, ValueId, Variable};

/// The most words that a node gets in registers. More would be spilled again on x86-64.
const MAX_CARRIED: usize = 6;
/// How many nodes ahead a word is carried for.
const LOOKAHEAD: usize = 3;
/// The depth of a node that no edge has been seen to reach yet.
const UNKNOWN_DEPTH: i64 = i32::MAX as i64;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Location {
    /// Counted from the end of the stack.
    Slot(i32),
    Cell(Variable),
}

impl Location {
    /// A location after an edge that deepens the stack by `delta`, as the node before the edge
    /// knows it.
    pub(crate) fn shifted(self, delta: i32) -> Location {
        match self {
            Location::Slot(slot) => Location::Slot(slot + delta),
            Location::Cell(_) => self,
        }
    }
}

/// A word that a node gets in a register.
#[derive(Clone, Copy)]
pub(crate) struct Carried {
    pub(crate) location: Location,
    /// Every way into the node has checked that the word is a small integer.
    pub(crate) is_small: bool,
}

pub(crate) struct Interface {
    pub(crate) carried: Vec<Carried>,
    /// The depth that the stack is known to have.
    pub(crate) depth: i64,
}

pub(crate) struct Interfaces {
    pub(crate) nodes: Vec<Interface>,
    indexes: AHashMap<HeadId, usize>,
}

/// A way from a node to one in the same region.
struct Successor {
    index: usize,
    /// The lowest slot that it changes.
    base: i32,
    /// How much deeper it makes the stack.
    delta: i32,
}

impl Interfaces {
    pub(crate) fn new(region: &Region) -> Interfaces {
        let mut interfaces = Interfaces {
            nodes: Vec::new(),
            indexes: AHashMap::new(),
        };
        for (index, node) in region.nodes.iter().enumerate() {
            let depth = if node.is_entry {
                node.trace.need.into()
            } else {
                UNKNOWN_DEPTH
            };
            let carried = own_inputs(node);
            interfaces.nodes.push(Interface { carried, depth });
            interfaces.indexes.insert(node.head, index);
        }

        interfaces.find_depths(region);
        for _ in 0..LOOKAHEAD {
            for index in (0..region.nodes.len()).rev() {
                interfaces.carry_through(region, index);
            }
        }
        interfaces
    }

    /// The node for a head, if the region has one.
    pub(crate) fn index(&self, head: HeadId) -> Option<usize> {
        self.indexes.get(&head).copied()
    }

    fn successors(&self, node: &Node) -> Vec<Successor> {
        let mut successors = Vec::new();
        let mut add = |head: HeadId, base: i32, delta: i32| {
            if let Some(index) = self.index(head) {
                successors.push(Successor { index, base, delta });
            }
        };
        for exit in node.trace.exits() {
            add(exit.target, exit.stack.base, exit.stack.delta());
        }
        for case in node.trace.end.cases() {
            add(case.target, 0, 0);
        }
        if let End::Return { stack, .. } = &node.trace.end {
            for &(_, head) in &node.returns {
                add(head, stack.base, stack.delta());
            }
        }
        successors
    }

    /// One pass in order is enough, because a node that a later one leads back to counts only on
    /// its own need.
    fn find_depths(&mut self, region: &Region) {
        let need = |index: usize| i64::from(region.nodes[index].trace.need);
        for (from, node) in region.nodes.iter().enumerate() {
            for Successor { index, .. } in self.successors(node) {
                if index <= from {
                    self.nodes[index].depth = need(index);
                }
            }
        }

        for (from, node) in region.nodes.iter().enumerate() {
            for Successor { index, delta, .. } in self.successors(node) {
                // An edge that cannot promise what the node needs checks for it.
                let promised = self.nodes[from].depth + i64::from(delta);
                let depth = &mut self.nodes[index].depth;
                *depth = promised.max(need(index)).min(*depth);
            }
        }
    }

    /// Adds the words that the node leaves alone and its likeliest successor wants.
    fn carry_through(&mut self, region: &Region, index: usize) {
        let node = &region.nodes[index];
        if node.trace.end.is_return() {
            return;
        }
        let successors = self.successors(node).into_iter();
        let Some(next) = successors.max_by_key(|next| region.nodes[next.index].weight) else {
            return;
        };

        for wanted in self.nodes[next.index].carried.clone() {
            let interface = &mut self.nodes[index];
            let location = wanted.location.shifted(next.delta);
            let passes_through = match location {
                Location::Slot(slot) => slot < next.base && -i64::from(slot) <= interface.depth,
                Location::Cell(variable) => !may_write(&node.trace.insts, variable),
            };
            let is_new = interface
                .carried
                .iter()
                .all(|known| known.location != location);
            if passes_through && is_new && interface.carried.len() < MAX_CARRIED {
                interface.carried.push(Carried {
                    location,
                    is_small: wanted.is_small && !node.meets_big_integers,
                });
            }
        }
    }
}

fn may_write(insts: &[Inst], variable: Variable) -> bool {
    insts.iter().any(|inst| inst.may_write(variable))
}

/// The words that the node computes with, as they were when it started.
fn own_inputs(node: &Node) -> Vec<Carried> {
    let insts = &node.trace.insts;
    let mut inputs = Vec::new();
    for (index, inst) in insts.iter().enumerate() {
        let location = if let Inst::Slot(slot) = *inst {
            Location::Slot(slot)
        } else if let Inst::Cell(variable) = *inst
            && !may_write(&insts[..index], variable)
        {
            Location::Cell(variable)
        } else {
            continue;
        };

        let value = ValueId(index as u16);
        let uses_value = |user: &&Inst| user.operands().any(|operand| operand == value);
        let users: Vec<&Inst> = insts.iter().filter(uses_value).collect();
        if users.is_empty() && node.trace.end.subject() != Some(value) {
            continue;
        }
        inputs.push(Carried {
            location,
            is_small: !node.meets_big_integers && users.iter().any(|user| user.needs_small(value)),
        });
        if inputs.len() == MAX_CARRIED {
            break;
        }
    }
    inputs
}
