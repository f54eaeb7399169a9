//! Code that leaves the stack as deep as it finds it, unless it goes wild.

use num_bigint::BigInt;

use super::Generator;
use crate::program::Instruction::{Bare, Labelled, Numeric};

const BARE: [&str; 16] = [
    "dup", "swap", "drop", "add", "sub", "mul", "div", "mod", "store", "retrieve", "ret", "end",
    "printc", "printi", "readc", "readi",
];
/// The first label that is made, which marks the main program.
const MAIN_LABEL: u32 = 1;
const UNDEFINED_LABEL: u32 = 9_999;

/// The kinds of statement that contain no loop or branch, numbered from 0 in `statement`.
const SIMPLE_KINDS: usize = 10;
const ALL_KINDS: usize = 21;

impl Generator<'_, '_> {
    pub(super) fn statements(&mut self, depth: usize, nesting: usize) {
        for _ in 0..=self.choices.below(2 + 2 * nesting) {
            self.statement(depth, nesting);
        }
    }

    fn statement(&mut self, depth: usize, nesting: usize) {
        if self.choices.one_in(self.wild_rarity) {
            return self.wild();
        }
        let kinds = if nesting == 0 {
            SIMPLE_KINDS
        } else {
            ALL_KINDS
        };
        match self.choices.below(kinds) {
            0..=2 => {
                self.address(depth);
                self.bounded_expression(depth + 1);
                self.emit("store");
            }
            3 => {
                self.bounded_expression(depth);
                self.address(depth + 1);
                self.emit("swap store");
            }
            4 => {
                self.bounded_expression(depth);
                self.emit_one_of(&["slide:1", "swap drop"]);
            }
            5 => {
                self.push_number();
                self.emit_one_of(&["add", "sub", "swap sub", "drop"]);
            }
            6 if depth > 1 => self.shuffle(),
            7 => self.print(depth),
            8 if self.choices.one_in(3) => {
                self.address(depth);
                self.emit_one_of(&["readc", "readc", "readi"]);
            }
            6..=9 => self.update_cell(depth),
            10 | 11 => self.branch(depth, |generator| generator.statements(depth, nesting - 1)),
            12 => {
                let rounds = self.choices.pick(&[1, 2, 5, 20]);
                self.repeat(rounds, |generator| generator.statements(depth, nesting - 1));
            }
            13 => self.grow_and_shrink_stack(depth),
            14 if self.choices.one_in(3) => self.grid(depth),
            14 => self.far_array(depth),
            15 if nesting == 3 && self.choices.one_in(3) => self.modular_products(),
            15 => self.text(),
            16 => self.choice(depth),
            17 => self.walk_into_variables(depth),
            18 => self.wrapped_stack(depth),
            19 => self.truth_value(depth),
            _ => self.search(),
        }
    }

    fn shuffle(&mut self) {
        self.emit_one_of(&[
            "swap",
            "swap",
            "swap swap",
            "swap 1 add swap",
            "dup copy:2 add slide:1 swap",
        ]);
    }

    fn print(&mut self, depth: usize) {
        self.expression(depth, 2);
        self.emit_one_of(&[
            "printi",
            "printi",
            "drop",
            "95 mod 32 add printc",
            "2000 mod printc",
            "10 mod printi",
        ]);
    }

    fn update_cell(&mut self, depth: usize) {
        self.address(depth);
        self.emit_one_of(&[
            "dup retrieve 1 add store",
            "dup retrieve -3 add store",
            "0 store",
            "dup dup retrieve store drop",
        ]);
    }

    fn grow_and_shrink_stack(&mut self, depth: usize) {
        let rounds = self.choices.pick(&[2, 7, 90]);
        self.repeat(rounds, |generator| generator.expression(depth, 1));
        self.repeat(rounds, |generator| {
            generator.emit_one_of(&["drop", "printi", "slide:1"]);
        });
    }

    /// One arbitrary instruction, with no regard for the stack.
    fn wild(&mut self) {
        let number = if self.choices.one_in(4) {
            self.number()
        } else {
            BigInt::from(self.choices.below(6)) - 1
        };
        let label = if self.style.flaws && self.choices.one_in(4) {
            UNDEFINED_LABEL
        } else {
            MAIN_LABEL
        };
        let instruction = match self.choices.below(8) {
            0 | 1 => Numeric(self.choices.pick(&["push", "copy", "slide"]), Some(number)),
            2 if self.style.flaws => Numeric(self.choices.pick(&["push", "copy"]), None),
            3 if self.style.flaws && self.code.len() > 60 => Labelled("label", MAIN_LABEL),
            4 => Labelled(self.choices.pick(&["jz", "jn", "call"]), label),
            _ => Bare(self.choices.pick(&BARE)),
        };
        self.code.push(instruction);
    }

    /// A test of one or two expressions, with `arm` generating the code on each side.
    pub(super) fn branch(&mut self, depth: usize, mut arm: impl FnMut(&mut Self)) {
        let taken = self.new_label();
        let done = self.new_label();
        self.expression(depth, 1);
        if !self.choices.one_in(4) {
            self.expression(depth + 1, 1);
            self.emit_one_of(&["sub", "sub", "swap sub", "add", "sub 3 mod"]);
        }
        let jump = self.choices.pick(&["jz", "jn"]);
        self.jump(jump, taken);
        arm(self);
        self.jump("jmp", done);

        self.place(taken);
        if self.choices.one_in(6) {
            self.constant_branch();
        }
        arm(self);
        self.place(done);
    }
}
