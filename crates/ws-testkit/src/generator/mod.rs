//! Random programs that run long enough to get hot, use the idioms that the optimisers look for,
//! and sometimes fail.
//!
//! A program is a few subroutines and a main loop of statements. Wherever a method takes `depth`,
//! that is the number of values known to be on the stack, and `nesting` is how many more levels of
//! loops, branches or operators it may open. New idioms go in `idioms.rs`.

mod compiled;
mod expressions;
mod grids;
mod idioms;
mod modular;
pub(crate) mod puzzles;
mod statements;

use num_bigint::BigInt;

use crate::choices::Choices;
use crate::program::Instruction::{self, Bare, Labelled, Numeric};

/// The cells `0..VARIABLES` are used at constant addresses.
const VARIABLES: i64 = 6;
/// Computed addresses mostly fall in `0..CELLS`, so they often hit a variable.
const CELLS: i64 = 16;
/// Each loop counts in a cell of its own, from here up.
const COUNTERS: i64 = 20;
/// The lines of numbers in a program's input.
pub(crate) const INPUT_LINES: usize = 60;

/// What a generated program may contain.
#[derive(Clone, Copy, Debug)]
pub struct Style {
    /// Signless numbers, and undefined or duplicate labels, which strict refuses to compile.
    pub flaws: bool,
    /// Negative addresses, at which the lazy semantics soon fail.
    pub negative_addresses: bool,
}

/// A program, and an input for it.
pub fn generate(choices: &mut Choices, style: Style) -> (Vec<Instruction>, String) {
    let mut generator = Generator {
        big_rarity: choices.pick(&[3, 8, 30, 256]),
        wild_rarity: choices.pick(&[40, 150, 256, 256]),
        has_far_variables: choices.one_in(3),
        choices,
        style,
        code: Vec::new(),
        last_label: 0,
        subroutines: Vec::new(),
    };
    generator.program();
    let input = generator.input();
    (generator.code, input)
}

struct Generator<'a, 'b> {
    choices: &'a mut Choices<'b>,
    style: Style,
    code: Vec<Instruction>,
    last_label: u32,
    /// The labels of the subroutines so far. Each takes one value and leaves one.
    subroutines: Vec<u32>,
    /// One number in this many is near a power of two at which the arithmetic changes.
    big_rarity: usize,
    /// One statement in this many is an arbitrary instruction, which usually breaks the program.
    wild_rarity: usize,
    has_far_variables: bool,
}

impl Generator<'_, '_> {
    /// Appends words: numbers are pushed, and `copy:N` and `slide:N` have their operands attached.
    fn emit(&mut self, words: &'static str) {
        for word in words.split(' ') {
            let instruction = if let Ok(number) = word.parse() {
                Numeric("push", Some(number))
            } else if let Some((name, count)) = word.split_once(':') {
                Numeric(name, count.parse().ok())
            } else {
                Bare(word)
            };
            self.code.push(instruction);
        }
    }

    fn emit_one_of(&mut self, options: &[&'static str]) {
        let words = self.choices.pick(options);
        self.emit(words);
    }

    fn push(&mut self, number: impl Into<BigInt>) {
        self.code.push(Numeric("push", Some(number.into())));
    }

    /// Appends `jmp`, `jz`, `jn` or `call`.
    fn jump(&mut self, name: &'static str, label: u32) {
        self.code.push(Labelled(name, label));
    }

    fn new_label(&mut self) -> u32 {
        self.last_label += 1;
        self.last_label
    }

    fn place(&mut self, label: u32) {
        self.code.push(Labelled("label", label));
    }

    fn program(&mut self) {
        let main = self.new_label();
        self.jump("jmp", main);
        for _ in 0..self.choices.below(4) {
            self.subroutine();
        }
        self.place(main);

        // Leaving the cells beyond the variables unset lets the strict semantics fail on them.
        let mut addresses = self.variables();
        if !self.choices.one_in(8) {
            addresses.extend(VARIABLES..CELLS);
        }
        for address in addresses {
            self.push(address);
            self.push_number();
            self.emit("store");
        }

        for _ in 0..3 {
            self.push_number();
        }
        let rounds = self.choices.pick(&[3, 30, 100, 400]);
        self.repeat(rounds, |generator| generator.statements(3, 3));
        self.emit("printi printi printi");
        if !self.choices.one_in(20) {
            self.emit("end");
        }
    }

    fn input(&mut self) -> String {
        let mut input = String::new();
        for _ in 0..INPUT_LINES {
            input += &format!("{}\n", self.number());
        }
        if self.choices.one_in(2) {
            input += &"é😀 text\n".repeat(200);
        }
        input
    }

    fn subroutine(&mut self) {
        let entry = self.new_label();
        let done = self.new_label();
        self.place(entry);
        self.statements(1, 1);
        if self.choices.one_in(3) {
            self.recursion(done);
        } else {
            self.expression(1, 2);
            self.emit("slide:1");
        }
        self.place(done);
        self.emit("ret");
        self.subroutines.push(entry);
    }

    /// Makes the top value small, and counts it down to zero with one or two recursive calls.
    fn recursion(&mut self, done: u32) {
        let deeper = self.new_label();
        self.emit_one_of(&["5 mod", "3 mod", "2 mod"]);
        self.place(deeper);
        self.emit("dup");
        self.jump("jz", done);
        for _ in 0..=self.choices.below(2) {
            self.emit("dup 1 sub");
            self.jump("call", deeper);
            self.emit("0 mul add");
        }
    }

    /// A loop that counts in the heap, with its test at the top or at the bottom.
    fn repeat(&mut self, rounds: i64, body: impl FnOnce(&mut Self)) {
        let top = self.new_label();
        let done = self.new_label();
        let counter = COUNTERS + i64::from(top);
        let tests_first = self.choices.one_in(2);
        self.push(counter);
        self.push(-rounds);
        self.emit("store");

        self.place(top);
        if tests_first {
            self.push(counter);
            self.emit("retrieve");
            self.jump("jz", done);
        }
        body(self);
        self.push(counter);
        self.emit("dup retrieve 1 add store");
        if tests_first {
            self.jump("jmp", top);
        } else {
            self.push(counter);
            self.emit("retrieve");
            self.jump("jn", top);
        }
        self.place(done);
    }
}
