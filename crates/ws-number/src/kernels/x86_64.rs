//! Products of a slice and a limb with `mulx`, `adcx` and `adox`.
//!
//! Each function gives the lowest limbs to a `portable` loop, so that whole blocks are left for its
//! own. It returns `None`, and does nothing, if the processor lacks the instructions or the slices
//! are too short to repay them.
#![allow(unsafe_code)]

use std::arch::asm;

/// The limbs that one round of a loop handles.
const BLOCK: usize = 4;
const MIN_ADD_PRODUCT_LIMBS: usize = 9;
const MIN_PRODUCT_LIMBS: usize = 16;

#[inline]
pub(super) fn has_adx() -> bool {
    is_x86_feature_detected!("adx") && is_x86_feature_detected!("bmi2")
}

/// Adds `a * factor` to `out`, and returns the limb that is carried out.
#[inline(always)]
pub(super) fn add_product(
    out: &mut [u64],
    a: &[u64],
    factor: u64,
    portable: impl Fn(&mut [u64], &[u64]) -> u64,
) -> Option<u64> {
    if a.len() < MIN_ADD_PRODUCT_LIMBS || !has_adx() {
        return None;
    }
    let (out_low, out_blocks) = out[..a.len()].as_rchunks_mut::<BLOCK>();
    let (a_low, a_blocks) = a.as_rchunks::<BLOCK>();
    let mut carry = portable(out_low, a_low);

    // `adcx` and `adox` keep two carries apart, and nothing else in the loop touches the flags.
    // SAFETY: the processor has these instructions, and both slices hold the same number of
    // blocks, which is not zero.
    unsafe {
        asm!(
            "xor {low:e}, {low:e}",
            "2:",
            "mulx {high}, {low}, [{a}]",
            "adcx {low}, {carry}",
            "adox {low}, [{out}]",
            "mov [{out}], {low}",
            "mulx {carry}, {low}, [{a} + 8]",
            "adcx {low}, {high}",
            "adox {low}, [{out} + 8]",
            "mov [{out} + 8], {low}",
            "mulx {high}, {low}, [{a} + 16]",
            "adcx {low}, {carry}",
            "adox {low}, [{out} + 16]",
            "mov [{out} + 16], {low}",
            "mulx {carry}, {low}, [{a} + 24]",
            "adcx {low}, {high}",
            "adox {low}, [{out} + 24]",
            "mov [{out} + 24], {low}",
            "lea {a}, [{a} + 32]",
            "lea {out}, [{out} + 32]",
            "lea rcx, [rcx - 1]",
            "jrcxz 3f",
            "jmp 2b",
            "3:",
            "adcx {carry}, rcx",
            "adox {carry}, rcx",
            a = inout(reg) a_blocks.as_ptr() => _,
            out = inout(reg) out_blocks.as_mut_ptr() => _,
            carry = inout(reg) carry,
            low = out(reg) _,
            high = out(reg) _,
            inout("rcx") a_blocks.len() => _,
            in("rdx") factor,
            options(nostack),
        );
    }
    Some(carry)
}

/// Sets `out` to `a * factor`, and returns the limb that is carried out.
#[inline(always)]
pub(super) fn product(
    out: &mut [u64],
    a: &[u64],
    factor: u64,
    portable: impl Fn(&mut [u64], &[u64]) -> u64,
) -> Option<u64> {
    if a.len() < MIN_PRODUCT_LIMBS || !has_adx() {
        return None;
    }
    let (out_low, out_blocks) = out[..a.len()].as_rchunks_mut::<BLOCK>();
    let (a_low, a_blocks) = a.as_rchunks::<BLOCK>();
    let mut carry = portable(out_low, a_low);

    // `lea` and `dec` leave the carry flag alone.
    // SAFETY: the processor has these instructions, and both slices hold the same number of
    // blocks, which is not zero.
    unsafe {
        asm!(
            "clc",
            "2:",
            "mulx {high}, {low}, [{a}]",
            "adc {low}, {carry}",
            "mov [{out}], {low}",
            "mulx {carry}, {low}, [{a} + 8]",
            "adc {low}, {high}",
            "mov [{out} + 8], {low}",
            "mulx {high}, {low}, [{a} + 16]",
            "adc {low}, {carry}",
            "mov [{out} + 16], {low}",
            "mulx {carry}, {low}, [{a} + 24]",
            "adc {low}, {high}",
            "mov [{out} + 24], {low}",
            "lea {a}, [{a} + 32]",
            "lea {out}, [{out} + 32]",
            "dec {blocks}",
            "jnz 2b",
            "adc {carry}, 0",
            a = inout(reg) a_blocks.as_ptr() => _,
            out = inout(reg) out_blocks.as_mut_ptr() => _,
            carry = inout(reg) carry,
            low = out(reg) _,
            high = out(reg) _,
            blocks = inout(reg) a_blocks.len() => _,
            in("rdx") factor,
            options(nostack),
        );
    }
    Some(carry)
}
