//! Arithmetic modulo numbers of a few limbs, repeated until the VM has prepared those moduli.

use num_bigint::BigInt;

use super::Generator;

/// The variables that hold a modulus and an addend.
const MODULUS: i64 = 18;
const ADDEND: i64 = 19;
/// Enough for the VM to prepare each of three moduli that take turns, and then to use it.
const ROUNDS: i64 = 260;

#[derive(Clone, Copy)]
enum Place {
    Constant,
    Variable,
    Stack,
}

impl Generator<'_, '_> {
    /// Repeats `x = (x * y + c) mod m` for up to three moduli in turn, and prints `x`.
    pub(super) fn modular_products(&mut self) {
        let on_stack = self.modulus();
        self.push(on_stack);
        let in_variable = self.modulus();
        self.push(MODULUS);
        self.push(in_variable);
        self.emit("store");
        self.push(ADDEND);
        self.push_number();
        self.emit("store");

        let start = self.modulus() / 3;
        self.push(start);
        self.repeat(ROUNDS, |generator| {
            for _ in 0..=generator.choices.below(3) {
                generator.modular_product();
            }
        });
        self.emit("printi drop");
    }

    /// The stack has a modulus and `x`.
    fn modular_product(&mut self) {
        self.emit_one_of(&[
            "dup mul",
            "dup mul",
            "dup 5 swap sub mul",
            "copy:1 7 div mul",
        ]);
        if self.choices.one_in(2) {
            self.push(ADDEND);
            self.emit_one_of(&[
                "retrieve add",
                "retrieve add 1 add",
                "retrieve swap add",
                "retrieve sub",
            ]);
        } else {
            self.emit_one_of(&["0 add", "1 add", "2 sub", "1442695040888963407 add"]);
        }

        let places = [Place::Constant, Place::Variable, Place::Stack];
        match self.choices.pick(&places) {
            Place::Constant => {
                let modulus = self.modulus();
                self.push(modulus);
            }
            Place::Variable => {
                self.push(MODULUS);
                self.emit("retrieve");
            }
            Place::Stack => self.emit("copy:1"),
        }
        self.emit("mod");
    }

    fn modulus(&mut self) -> BigInt {
        let bits: u32 = self.choices.pick(&[20, 61, 65, 128, 129, 256, 521, 640]);
        let power = BigInt::from(1) << bits;
        let magnitude: BigInt = match self.choices.below(4) {
            0 => power - 189,
            1 => power / 2 + 1,
            _ => (BigInt::from(7).pow(bits) % &power) | (power >> 1),
        };
        if self.choices.one_in(5) {
            -magnitude
        } else {
            magnitude
        }
    }
}
