//! A trace as text, for dumps and snapshot tests. `docs/jit.md` explains the notation.

use std::fmt;

use ws_bytecode::internal::Offset;
use ws_number::Word;

use super::ir::{
    Arg, Case, Condition, ContextId, End, EndReason, Exit, Floor, HeadId, Inst, Snapshot,
    StackChange, Switch, Term, Trace, ValueId, Variable,
};

/// The column at which an instruction's snapshot starts.
const SNAPSHOT_COLUMN: usize = 44;

/// What a listing calls the things that a trace knows only by number.
pub(crate) trait Names {
    fn head(&self, head: HeadId) -> String {
        format!("T{}", head.0)
    }

    fn place(&self, instruction: Offset) -> String {
        instruction.to_string()
    }
}

struct Numbers;

impl Names for Numbers {}

/// Displays a trace, or parts of it, with those names.
pub(crate) struct Listing<'a> {
    pub(crate) trace: &'a Trace,
    pub(crate) names: &'a dyn Names,
}

impl fmt::Display for Trace {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let listing = Listing {
            trace: self,
            names: &Numbers,
        };
        listing.fmt(f)
    }
}

impl fmt::Display for Listing<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for index in 0..=self.trace.insts.len() {
            if self.trace.insts.get(index) == Some(&Inst::Nop) {
                continue;
            }
            let text = self.site(index);
            match self.trace.snapshot_at(index) {
                Some(snapshot) => {
                    let snapshot = self.snapshot(snapshot);
                    writeln!(f, "  {text:SNAPSHOT_COLUMN$} | {snapshot}")?;
                }
                None => writeln!(f, "  {text}")?,
            }
        }
        if let End::Switch(switch) = &self.trace.end {
            self.cases(switch, f)?;
        }
        Ok(())
    }
}

impl Listing<'_> {
    /// Instruction `index` without its snapshot, or the end if that is the number of instructions.
    pub(crate) fn site(&self, index: usize) -> String {
        match self.trace.insts.get(index) {
            Some(inst) => self.instruction(ValueId(index as u16), inst),
            None => format!("{} ({})", self.end(), self.trace.end_reason),
        }
    }

    fn instruction(&self, result: ValueId, inst: &Inst) -> String {
        let verb = |take: bool| if take { "read" } else { "peek" };
        match *inst {
            Inst::Nop => "nop".to_owned(),
            Inst::Slot(slot) => format!("{result} = slot {slot}"),
            Inst::Word(word) => format!("{result} = const {}", Arg::Const(word)),
            Inst::Cell(variable) => format!("{result} = {}", variable_name(variable)),
            Inst::SetCell(variable, value) => format!("{} = {value}", variable_name(variable)),
            Inst::Arithmetic(operator, a, b, _) => format!("{result} = {operator} {a}, {b}"),
            Inst::LowBits(value, addend, bits, _) => {
                format!("{result} = low_bits {value}{}, {bits}", plus(addend))
            }
            Inst::MulMod {
                operator,
                factors: [a, b],
                addend,
                modulus,
                snapshot: _,
            } => {
                let addend = match addend {
                    Arg::Const(word) => plus(word),
                    Arg::Value(_) => format!("+{addend}"),
                };
                format!("{result} = mul_{operator} {a}*{b}{addend}, {modulus}")
            }
            Inst::Load(address, floor, _) => format!("{result} = load {address}{floor}"),
            Inst::Store(address, value, floor, _) => format!("store {address}, {value}{floor}"),
            Inst::Watch(address, value, _) => format!("watch {address}, {value}"),
            Inst::PrintChar(value, _) => format!("print_char {value}"),
            Inst::PrintInt(value, _) => format!("print_int {value}"),
            Inst::ReadChar(take, _) => format!("{result} = {}_char", verb(take)),
            Inst::ReadInt(take, _) => format!("{result} = {}_int", verb(take)),
            Inst::Branch(condition, a, b, ref exit, _) => {
                format!("if {a} {condition} {b} exit {}", self.exit(exit))
            }
            Inst::Peak(values, calls) => format!("peak stack +{values}, calls +{calls}"),
            Inst::Log => "log".to_owned(),
        }
    }

    fn end(&self) -> String {
        match &self.trace.end {
            End::Jump(exit) => format!("jump {}", self.exit(exit)),
            End::Return { stack, steps, .. } => format!("return {stack} +{steps}"),
            End::Switch(switch) => format!(
                "switch {} of {} cases",
                switch.subject,
                runs(switch).count()
            ),
            End::Leave(_) => "leave".to_owned(),
        }
    }

    /// A line for each run of values that go the same way.
    fn cases(&self, switch: &Switch, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let least = switch.least.0 / 2;
        let most = least + switch.cases.len() as i64 - 1;
        let mut first = least;
        for run in runs(switch) {
            let last = first + run.len() as i64 - 1;
            let values = match (first == least, last == most) {
                (true, true) => "any".to_owned(),
                (true, false) => format!("up to {last}"),
                (false, true) => format!("from {first}"),
                (false, false) if first == last => first.to_string(),
                (false, false) => format!("{first} to {last}"),
            };
            let target = self.names.head(run[0].target);
            writeln!(f, "    {values}: {target} +{}", run[0].steps)?;
            first = last + 1;
        }
        Ok(())
    }

    fn exit(&self, exit: &Exit) -> String {
        let target = self.names.head(exit.target);
        let mut text = format!("{target} {} +{}", exit.stack, exit.steps);
        for &frame in &exit.frames {
            text += &format!(", returning to {}", self.names.place(frame));
        }
        text
    }

    fn snapshot(&self, snapshot: &Snapshot) -> String {
        let mut text = format!("{} {}", self.names.place(snapshot.pc), snapshot.stack);
        for &(variable, contents) in &snapshot.cells {
            text += &format!(" {}={contents}", variable_name(variable));
        }
        if snapshot.context != ContextId::ROOT {
            text += " inlined";
        }
        text
    }
}

fn runs(switch: &Switch) -> impl Iterator<Item = &[Case]> {
    switch.cases.chunk_by(|one, next| one == next)
}

/// A far cell that has become a variable is known by the order in which that happened, not by its
/// address.
fn variable_name(Variable(index): Variable) -> String {
    if index >= 0 {
        format!("var{index}")
    } else {
        format!("far{}", index.unsigned_abs())
    }
}

/// A small integer with its sign, or nothing for zero.
fn plus(addend: Word) -> String {
    match addend.small() {
        Some(0) | None => String::new(),
        Some(addend) => format!("{addend:+}"),
    }
}

impl fmt::Display for ValueId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "v{}", self.0)
    }
}

/// Follows the operands of a load or store.
impl fmt::Display for Floor {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Floor::NONE => Ok(()),
            Floor(address) => write!(f, ", floor {address}"),
        }
    }
}

impl fmt::Display for Arg {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Arg::Value(value) => write!(f, "{value}"),
            Arg::Const(word) => match word.small() {
                Some(integer) => write!(f, "{integer}"),
                None => write!(f, "pool#{}", word.0 >> 1),
            },
        }
    }
}

impl fmt::Display for Term {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.base {
            Some(base) => write!(f, "{base}{}", plus(self.offset)),
            None => Arg::Const(self.offset).fmt(f),
        }
    }
}

/// `[2: a b c]` pops two values and pushes three.
impl<T: fmt::Display> fmt::Display for StackChange<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "[{}:", -self.base)?;
        for value in &self.values {
            write!(f, " {value}")?;
        }
        f.write_str("]")
    }
}

impl fmt::Display for Condition {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Condition::Equal => "==",
            Condition::NotEqual => "!=",
            Condition::Less => "<",
            Condition::NotLess => ">=",
        })
    }
}

impl fmt::Display for EndReason {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            EndReason::Loop => "a loop starts",
            EndReason::RotatedLoop => "after a loop's test",
            EndReason::Merge => "paths merge",
            EndReason::Full => "the trace is full",
            EndReason::BeforeTable => "a table starts",
            EndReason::Table => "a table",
            EndReason::UnseenBranch => "the branch had never run",
            EndReason::Call => "the call is not inlined",
            EndReason::Return => "the caller is not known",
            EndReason::ShallowStack => "the stack was too shallow",
            EndReason::ZeroDivisor => "division by zero",
            EndReason::UnknownPeak => "the peak depends on a branch",
            EndReason::Unsupported => "only the exact engine runs this",
        })
    }
}
