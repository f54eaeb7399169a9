//! From source without flaws straight to instructions. The code and the source map are made when they are first needed.

use std::sync::OnceLock;

use ahash::AHashMap;
use num_bigint::{BigInt, Sign};
use ws_syntax::Source;
use ws_syntax::internal::{Bits, Opcode, Takes, require_memory, scan, without_comments};

use crate::codegen::without_operand;
use crate::instruction::{Instr, Offset, PoolIndex, Small};
use crate::{Division, Program, Semantics};

const UNDEFINED: u32 = u32::MAX;

/// Numbers the labels. Those that a compiler has counted up from zero are their own numbers.
struct Labels<'a> {
    /// The offset of each.
    offsets: Vec<u32>,
    counted: u64,
    others: AHashMap<&'a [u8], u32>,
}

impl<'a> Labels<'a> {
    #[inline]
    fn number(&mut self, bits: Bits<'a>) -> Option<u32> {
        // The leading 1 keeps labels apart that differ only in leading zeros.
        match (bits.blanks.len() < 32).then(|| 1 << bits.blanks.len() | bits.low) {
            Some(short) if short < self.counted => Some(short as u32),
            _ => {
                self.others.try_reserve(1).and(self.offsets.try_reserve(1)).ok()?;
                Some(*self.others.entry(bits.blanks).or_insert_with(|| {
                    self.offsets.push(UNDEFINED);
                    self.offsets.len() as u32 - 1
                }))
            }
        }
    }
}

#[inline]
fn small(bits: Bits) -> Option<i64> {
    let digits = bits.blanks.len().checked_sub(1).filter(|&digits| digits < 63)?;
    let magnitude = (bits.low & !(1 << digits)) as i64;
    Some(if bits.low >> digits == 1 { -magnitude } else { magnitude })
}

#[cold]
fn push_long(bits: Bits, pool: &mut Vec<BigInt>) -> Option<Instr> {
    let (sign, digits) = bits.blanks.split_first()?;
    require_memory(2 * digits.len() + if pool.len() % 4096 == 4095 { 4 << 20 } else { 0 }).ok()?;
    let digits: Vec<u8> = digits.iter().map(|blank| blank & 1).collect();
    let value = BigInt::from_radix_be(if sign & 1 == 1 { Sign::Minus } else { Sign::Plus }, &digits, 2)?;
    if let Some(small) = i64::try_from(&value).ok().and_then(Small::new) {
        return Some(Instr::Push(small));
    }
    pool.try_reserve(1).ok()?;
    pool.push(value);
    Some(Instr::PushBig(PoolIndex(pool.len() as u32 - 1)))
}

/// What parsing and compiling at `-O1` would give, or `None` if they might have anything to say.
pub fn compile_quickly(source: &Source, semantics: Semantics, division: Division) -> Option<Program> {
    let (is_lazy, blanks) = (semantics == Semantics::Lazy, without_comments(source.text())?);
    let counted = blanks.len() / 64;
    require_memory(4 * counted).ok().filter(|()| !is_lazy || str::from_utf8(source.text()).is_ok())?;
    let mut labels = Labels { offsets: vec![UNDEFINED; counted], counted: counted as u64, others: AHashMap::new() };
    let (mut instructions, mut pool) = (Vec::new(), Vec::new());
    let spare_line_feeds = scan(&blanks, |opcode, bits| {
        let label = Offset(if opcode.takes() == Takes::Label { labels.number(bits)? } else { 0 });
        let instr = match opcode {
            Opcode::Push => small(bits).and_then(Small::new).map(Instr::Push).or_else(|| push_long(bits, &mut pool))?,
            Opcode::Copy => Instr::Copy(small(bits)?),
            Opcode::Slide => Instr::Slide(small(bits)?),
            Opcode::Label => {
                let before = std::mem::replace(&mut labels.offsets[label.index()], instructions.len() as u32);
                return (before == UNDEFINED).then_some(());
            }
            _ => without_operand(opcode, label),
        };
        instructions.try_reserve(2).ok()?;
        instructions.push(instr);
        Some(())
    })?;
    for target in instructions.iter_mut().filter_map(Instr::target_mut) {
        target.0 = Some(labels.offsets[target.index()]).filter(|&offset| offset != UNDEFINED)?;
    }
    // The reference parser takes spare line feeds for an unfinished instruction.
    instructions.push(if is_lazy && spare_line_feeds > 0 { Instr::BadInstruction } else { Instr::NoEnd });
    instructions.shrink_to_fit();
    let (code, source_map, source) = (OnceLock::new(), OnceLock::new(), Some(source.clone()));
    Some(Program { semantics, division, pool, instructions, code, source_map, source })
}
