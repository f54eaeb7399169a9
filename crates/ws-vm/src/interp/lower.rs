//! A trace to threaded code.

use std::rc::Rc;

use ws_bytecode::Semantics;

use super::dispatch::{Gate, Handler, Op, kind};
use super::handlers::{self, CONDITIONS, REVERSED_SUB};
use super::places::{Home, Place, Places};
use super::select::select;
use crate::number::{Operator, Word};
use crate::registers::Site;
use crate::trace::ir::*;

const WORD: i32 = size_of::<Word>() as i32;

/// A trace's threaded code.
pub(crate) struct Code {
    pub(super) ops: Box<[Op]>,
    pub(super) need: usize,
    homes: Box<[Option<Home>]>,
}

impl Code {
    /// Where a value of its snapshot is when instruction `inst` gives up.
    pub(crate) fn place(&self, value: ValueId, inst: usize) -> Option<Place> {
        self.homes[value.index()].map(|home| home.at(inst))
    }

    pub(crate) fn bytes(&self) -> usize {
        size_of_val(&*self.ops) + size_of_val(&*self.homes)
    }
}

pub(crate) fn lower(trace: &Trace, head: HeadId, gates: &[Rc<Gate>], semantics: Semantics) -> Code {
    let places = Places::new(trace);
    let mut lowering = Lowering {
        head,
        gates,
        semantics,
        places,
        ops: Vec::new(),
        inst: 0,
        last: None,
        moves: Vec::new(),
        stubs: Vec::new(),
    };
    let mut end = &trace.end;
    let turned;
    for (index, inst) in trace.insts.iter().enumerate() {
        lowering.inst = index;
        match (inst, &trace.end) {
            // The likely way out becomes the branch, which saves the jump after it. Loops end this way.
            (Inst::Branch(condition, a, b, unlikely, _), End::Jump(likely))
                if index + 1 == trace.insts.len() && lowering.is_direct(likely) =>
            {
                lowering.branch(condition.negated(), *a, *b, likely);
                turned = End::Jump(Exit::clone(unlikely));
                end = &turned;
                break;
            }
            _ => lowering.instruction(inst),
        }
    }
    lowering.inst = trace.insts.len();
    lowering.end(end);
    for (branch, moves, exit) in std::mem::take(&mut lowering.stubs) {
        lowering.ops[branch].c = (lowering.ops.len() - branch) as i64;
        lowering.jump(moves, exit);
    }
    assert!(
        (lowering.places.temporary() as usize) < crate::trace::STACK_HEADROOM && trace.insts.len() < Site::MAX_INSTS
    );
    Code { ops: lowering.ops.into(), need: trace.need as usize, homes: lowering.places.homes.into() }
}

/// Each destination with its source.
type Moves = Vec<(Place, Place)>;

struct Lowering<'a> {
    head: HeadId,
    gates: &'a [Rc<Gate>],
    semantics: Semantics,
    places: Places<'a>,
    ops: Vec<Op>,
    inst: usize,
    /// The value that the handlers pass along.
    last: Option<ValueId>,
    /// Moves that are due, in order. They wait so that neighbours can share an instruction.
    moves: Moves,
    /// The branches whose exits need code of their own, which goes after the end.
    stubs: Vec<(usize, Moves, &'a Exit)>,
}

/// A kind and a field.
type Operand = (u8, i64);

fn operand(place: Place) -> Operand {
    match place {
        Place::Slot(slot) => (kind::SLOT, (slot * WORD).into()),
        Place::Cell(address) => (kind::CELL, i64::from(address) * i64::from(WORD)),
        Place::Const(word) => (kind::CONST, word.0),
    }
}

impl<'a> Lowering<'a> {
    fn op(&self, handler: Handler) -> Op {
        Op { handler, a: 0, b: 0, c: 0, d: 0, e: 0, site: Site::new(self.head.index(), self.inst) }
    }

    /// An operand of the next instruction, which the moves that are due must precede.
    fn source(&mut self, arg: Arg) -> Operand {
        self.flush_moves();
        if arg.value().is_some() && arg.value() == self.last {
            (kind::LAST, 0)
        } else {
            operand(self.places.of(arg, self.inst))
        }
    }

    /// The same, for the field that cannot hold a constant. It has to be asked for before the others.
    fn first_source(&mut self, arg: Arg) -> (u8, i32) {
        let (kind, field) = match arg {
            Arg::Const(word) => {
                let temporary = Place::Slot(self.places.temporary());
                self.moves.push((temporary, Place::Const(word)));
                self.flush_moves();
                operand(temporary)
            }
            Arg::Value(_) => self.source(arg),
        };
        (kind, field as i32)
    }

    /// The place of the next instruction's result. It has to be asked for after the operands.
    fn result(&mut self) -> (u8, i32) {
        self.flush_moves();
        let (kind, field) = operand(self.places.result(self.inst));
        self.last = Some(ValueId(self.inst as u16));
        (kind, field as i32)
    }

    fn flush_moves(&mut self) {
        let mut moves = std::mem::take(&mut self.moves).into_iter().peekable();
        while let Some((first_to, from)) = moves.next() {
            let ((to, d), (first, b)) = (operand(first_to), operand(from));
            let d = d as i32;
            let op = match moves.next_if(|&(second_to, from)| operand(second_to).0 == to && from != first_to) {
                Some((second_to, from)) => {
                    let (second, c) = operand(from);
                    let handler = select!(copy_two; first => STORED, second => STORED, to => PLACES);
                    Op { b, c, d, e: operand(second_to).1 as i32, ..self.op(handler) }
                }
                None => Op { b, d, ..self.op(select!(copy; first => STORED, to => PLACES)) },
            };
            self.ops.push(op);
        }
    }

    fn instruction(&mut self, inst: &'a Inst) {
        let strict = self.semantics == Semantics::Strict;
        let op = match *inst {
            Inst::Nop | Inst::Slot(_) => return,
            Inst::Cell(address) => {
                self.places.set(self.inst, Place::Cell(address));
                return;
            }
            Inst::SetCell(address, value) => return self.set_cell(address, value),
            Inst::Branch(condition, a, b, ref exit, _) => return self.branch(condition, a, b, exit),
            Inst::Word(word) => {
                let (to, d) = self.result();
                Op { b: word.0, d, ..self.op(select!(word; to => PLACES)) }
            }
            Inst::Arithmetic(operator, a, b, _) => self.arithmetic(operator, a, b),
            Inst::LowBits(value, addend, bits, _) => {
                let ((first, a), (to, d)) = (self.first_source(Arg::Value(value)), self.result());
                Op {
                    a,
                    b: (2 << bits) - 2,
                    c: addend.0,
                    d,
                    ..self.op(select!(low_bits; first => VALUES, to => PLACES))
                }
            }
            Inst::MulMod { factors: [a, b], addend, modulus, .. } => {
                let (third, c) = operand(self.places.of(modulus, self.inst));
                let ((first, a), (second, b), (to, d)) = (self.first_source(a), self.source(b), self.result());
                let handler = select!(mul_mod; first => VALUES, second => ANY, third => STORED, to => PLACES);
                Op { a, b, c, d, e: addend.0 as i32, ..self.op(handler) }
            }
            Inst::Load(address, _) => {
                let (((base, b), e), (to, d)) = (self.address(address), self.result());
                Op { b, d, e, ..self.op(select!(load; strict => FLAG, base => ANY, to => PLACES)) }
            }
            Inst::Store(address, value, _) => {
                self.moves.extend(self.places.evict(self.inst, None));
                let (((base, b), e), (stored, c)) = (self.address(address), self.source(value));
                Op { b, c, e, ..self.op(select!(store; strict => FLAG, base => ANY, stored => ANY)) }
            }
            Inst::PrintChar(value, _) => {
                let (printed, b) = self.source(value);
                Op { b, ..self.op(select!(print_char; printed => ANY)) }
            }
            Inst::PrintInt(value, _) => {
                let (printed, b) = self.source(value);
                Op { b, ..self.op(select!(print_int; printed => ANY)) }
            }
            Inst::ReadChar(take, _) => {
                let (to, d) = self.result();
                Op { d, e: take.into(), ..self.op(select!(read_char; to => PLACES)) }
            }
            Inst::Peak(stack, calls) => Op { d: stack as i32 * WORD, e: calls as i32 * 4, ..self.op(handlers::peak) },
        };
        self.ops.push(op);
    }

    fn set_cell(&mut self, address: u32, value: Arg) {
        if self.places.of(value, self.inst) != Place::Cell(address) {
            self.moves.extend(self.places.evict(self.inst, Some(address)));
            self.moves.push((Place::Cell(address), self.places.of(value, self.inst)));
        }
    }

    fn address(&mut self, address: Term) -> (Operand, i32) {
        match address.base {
            Some(base) => (self.source(Arg::Value(base)), address.offset.0 as i32),
            None => (self.source(Arg::Const(address.offset)), 0),
        }
    }

    fn arithmetic(&mut self, operator: Operator, a: Arg, b: Arg) -> Op {
        let (index, a, b) = match (operator, a) {
            (Operator::Sub, Arg::Const(_)) => (REVERSED_SUB, b, a),
            _ => (operator as usize, a, b),
        };
        let ((first, a), (second, b), (to, d)) = (self.first_source(a), self.source(b), self.result());
        if operator == Operator::Div && second == kind::CONST && b > 0 && b.count_ones() == 1 {
            return Op {
                a,
                b,
                d,
                e: b.ilog2() as i32 - 1,
                ..self.op(select!(shift_right; first => VALUES, to => PLACES))
            };
        }
        let handler = select!(arithmetic; index => [0, 1, 2, 3, 4, 5], first => VALUES, second => ANY, to => PLACES);
        Op { a, b, d, ..self.op(handler) }
    }

    /// The moves that a change of the stack takes now, all at once.
    fn moves_for(&self, change: &StackChange<Arg>) -> Moves {
        let moves = change.writes().map(|(slot, value)| (Place::Slot(slot), self.places.of(value, self.inst)));
        moves.filter(|(to, from)| to != from).collect()
    }

    fn is_direct(&self, exit: &Exit) -> bool {
        exit.frames.is_empty() && self.moves_for(&exit.stack).is_empty()
    }

    fn exit(&self, handler: Handler, delta: i32, steps: u32, gate: HeadId) -> Op {
        let c = Rc::as_ptr(&self.gates[gate.index()]).expose_provenance() as i64;
        Op { c, d: delta * WORD, e: steps as i32, ..self.op(handler) }
    }

    fn branch(&mut self, condition: Condition, a: ValueId, b: Arg, exit: &'a Exit) {
        let ((first, a), (second, b)) = (self.first_source(Arg::Value(a)), self.source(b));
        // A lazy failure has to be noticed even where a handle would merely compare unequal.
        let checked = !condition.is_equality() || second != kind::CONST || self.semantics == Semantics::Lazy;
        let (index, direct) =
            (CONDITIONS.iter().take_while(|&&known| known != condition).count(), self.is_direct(exit));
        let handler =
            select!(branch; index => [0, 1, 2, 3], checked => FLAG, direct => FLAG, first => VALUES, second => ANY);
        if !direct {
            self.stubs.push((self.ops.len(), self.moves_for(&exit.stack), exit));
        }
        self.ops.push(Op { a, b, ..self.exit(handler, exit.stack.delta(), exit.steps, exit.target) });
    }

    /// Makes simultaneous moves due, in an order in which none overwrites the source of a later one.
    fn sequence(&mut self, mut moves: Moves) {
        let spare = self.places.spare();
        while !moves.is_empty() {
            if let Some(ready) = moves.iter().position(|(to, _)| moves.iter().all(|(_, from)| from != to)) {
                self.moves.push(moves.swap_remove(ready));
            } else {
                // Only cycles are left.
                let blocked = moves[0].0;
                self.moves.push((spare, blocked));
                moves.iter_mut().filter(|(_, from)| *from == blocked).for_each(|(_, from)| *from = spare);
            }
        }
    }

    /// Emits the moves that are due except the last, if the instruction that leaves the trace can do that one.
    fn all_but_last_move(&mut self) -> Option<(i32, Operand)> {
        let last = self.moves.pop_if(|(to, _)| matches!(to, Place::Slot(_)));
        self.flush_moves();
        last.map(|(to, from)| (operand(to).1 as i32, operand(from)))
    }

    fn jump(&mut self, moves: Moves, exit: &Exit) {
        self.sequence(moves);
        let leave = self.exit(handlers::jump, exit.stack.delta(), exit.steps, exit.target);
        if exit.frames.is_empty() {
            let op = self.all_but_last_move().map_or(leave, |(a, (from, b))| Op {
                a,
                b,
                handler: select!(copy_and_jump; from => STORED),
                ..leave
            });
            return self.ops.push(op);
        }
        self.flush_moves();
        let mut pairs = exit.frames.chunks(2).peekable();
        while let Some(pair) = pairs.next() {
            let handler = if pairs.peek().is_some() { handlers::push_frames } else { handlers::call };
            let b = pair.iter().rev().fold(0, |packed, frame| packed << 32 | i64::from(frame.0));
            self.ops.push(Op { handler, a: pair.len() as i32, b, ..leave });
        }
    }

    fn end(&mut self, end: &End) {
        match end {
            End::Jump(exit) => self.jump(self.moves_for(&exit.stack), exit),
            End::Return { stack, steps, .. } => {
                self.sequence(self.moves_for(stack));
                let leave = self.exit(handlers::ret, stack.delta(), *steps, self.head);
                let op = self.all_but_last_move().map_or(leave, |(a, (from, b))| Op {
                    a,
                    b,
                    handler: select!(copy_and_ret; from => STORED),
                    ..leave
                });
                self.ops.push(op);
            }
            End::Leave(_) => {
                self.flush_moves();
                self.ops.push(self.op(handlers::leave));
            }
        }
    }
}
