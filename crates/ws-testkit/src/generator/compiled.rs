//! What compilers write for want of registers and computed jumps.

use num_bigint::BigInt;

use super::{CELLS, Generator, VARIABLES};

/// The cell in which a choice keeps its subject, if not on the stack.
const SUBJECT_CELL: i64 = 298;
/// The cell that makes the tests of a truth value go both ways.
const COUNT_CELL: i64 = 297;
/// The cell that holds the pointer of a stack in the heap, and the cell where that stack starts.
const STACK_POINTER: i64 = 17;
const STACK_BOTTOM: i64 = 700;

/// How each comparison of a choice fetches the subject.
#[derive(Clone, Copy)]
enum Fetch {
    Top,
    Second,
    Cell,
}

impl Generator<'_, '_> {
    /// A chain or tree of comparisons of one value with constants. The value is often beyond them,
    /// and sometimes big.
    pub(super) fn choice(&mut self, depth: usize) {
        let count = self.choices.pick(&[5, 6, 12, 24]);
        let least = self.choices.pick(&[0, -3, 40, i64::from(i32::MAX) - 8]);
        let spacing = self.choices.pick(&[1, 1, 3, 20, 90]);
        let constants: Vec<i64> = (0..count).map(|index| least + index * spacing).collect();
        let labels: Vec<u32> = constants.iter().map(|_| self.new_label()).collect();
        let fetch = self.choices.pick(&[Fetch::Top, Fetch::Second, Fetch::Cell]);

        // A counter takes the subject through all the cases, and one beyond each end.
        self.push(SUBJECT_CELL);
        self.emit("0 store");
        self.repeat(3 * count, |generator| {
            generator.push(SUBJECT_CELL);
            generator.emit("dup retrieve");
            if generator.choices.one_in(3) {
                generator.expression(depth + 2, 1);
                generator.emit("swap drop");
            } else {
                generator.next_subject(least, spacing, count);
            }
            generator.emit("store");
            generator.push(SUBJECT_CELL);
            generator.emit("retrieve");
            generator.emit(if let Fetch::Second = fetch {
                "7"
            } else {
                "dup"
            });

            let done = generator.new_label();
            if generator.choices.one_in(2) {
                generator.chain(fetch, &constants, &labels);
            } else {
                generator.tree(fetch, &constants, &labels);
            }
            for (number, &label) in labels.iter().enumerate() {
                generator.place(label);
                generator.emit("drop");
                generator.push(number);
                generator.emit("printi drop");
                generator.jump("jmp", done);
            }
            generator.place(done);
        });
    }

    /// Replaces the top value with the next of `count + 2` that are `spacing` apart.
    fn next_subject(&mut self, least: i64, spacing: i64, count: i64) {
        self.push(2 * spacing - least);
        self.emit("add");
        self.push((count + 2) * spacing);
        self.emit("mod");
        self.push(least - spacing);
        self.emit("add");
    }

    /// Leaves `subject - constant` on the stack, or with `is_reversed` its negation.
    fn difference(&mut self, fetch: Fetch, constant: i64, is_reversed: bool) {
        match fetch {
            Fetch::Top => self.emit("dup"),
            Fetch::Second => self.emit("copy:1"),
            Fetch::Cell => {
                self.push(SUBJECT_CELL);
                self.emit("retrieve");
            }
        }
        self.push(constant);
        self.emit(if is_reversed { "swap sub" } else { "sub" });
    }

    fn chain(&mut self, fetch: Fetch, constants: &[i64], labels: &[u32]) {
        for (&constant, &label) in constants.iter().zip(labels).rev() {
            let is_reversed = self.choices.one_in(4);
            self.difference(fetch, constant, is_reversed);
            let jump = self.choices.pick(&["jz", "jz", "jz", "jn"]);
            self.jump(jump, label);
        }
    }

    fn tree(&mut self, fetch: Fetch, constants: &[i64], labels: &[u32]) {
        if let [label] = *labels {
            return self.jump("jmp", label);
        }
        let middle = labels.len() / 2;
        let lower = self.new_label();
        self.difference(fetch, constants[middle], false);
        self.jump("jn", lower);
        self.tree(fetch, &constants[middle..], &labels[middle..]);
        self.place(lower);
        self.tree(fetch, &constants[..middle], &labels[..middle]);
    }

    /// Pushes a constant, and branches to get a truth value. Usually the constant is the address of
    /// a variable, which gets that value and is then tested.
    pub(super) fn truth_value(&mut self, depth: usize) {
        self.push(COUNT_CELL);
        self.emit("0 store");
        self.repeat(12, |generator| {
            let variable = generator.choices.below(VARIABLES as usize);
            let [if_true, join, done] = [(); 3].map(|()| generator.new_label());

            // Each test may come to the same label with another constant.
            for _ in 0..generator.choices.pick(&[0, 0, 1, 3]) {
                let other = generator.choices.below(VARIABLES as usize);
                generator.push(other);
                generator.jump_on_count(if_true);
                generator.emit("drop");
            }
            generator.push(variable);
            if generator.choices.one_in(2) {
                generator.jump_on_count(if_true);
            } else {
                generator.expression(depth + 1, 1);
                let jump = generator.choices.pick(&["jz", "jn"]);
                generator.jump(jump, if_true);
            }

            generator.emit("0");
            generator.jump("jmp", join);
            generator.place(if_true);
            generator.emit("1");
            generator.place(join);
            generator.emit_one_of(&["store", "store", "add printi", "swap sub printi"]);
            generator.push(variable);
            generator.emit("retrieve");
            generator.jump("jz", done);
            generator.emit("33 printc");
            generator.place(done);
        });
    }

    /// Jumps every few times that it runs.
    fn jump_on_count(&mut self, label: u32) {
        self.push(COUNT_CELL);
        self.emit("dup retrieve 1 add store");
        self.push(COUNT_CELL);
        self.emit_one_of(&["retrieve 2 mod", "retrieve 3 mod", "retrieve 7 mod"]);
        self.jump("jz", label);
    }

    /// Walks a pointer down an array and on into the variables, which the loop also uses by name.
    pub(super) fn walk_into_variables(&mut self, depth: usize) {
        self.push(CELLS - 1);
        self.repeat(CELLS, |generator| {
            for _ in 0..2 {
                let variable = generator.choices.below(VARIABLES as usize);
                generator.push(variable);
                generator.emit_one_of(&[
                    "dup retrieve 1 add store",
                    "copy:1 store",
                    "retrieve printi",
                ]);
                if generator.choices.one_in(3) {
                    generator.emit("dup");
                    generator.bounded_expression(depth + 2);
                    generator.emit("store");
                } else {
                    generator.emit_one_of(&["dup retrieve printi", "dup dup store"]);
                }
                generator.push(variable);
                generator.emit("retrieve printi");
            }
            generator.emit("1 sub");
        });
        self.emit("drop");
    }

    /// Pushes to a stack in the heap and pops again, with a pointer that wraps at a power of two.
    pub(super) fn wrapped_stack(&mut self, depth: usize) {
        let modulus = self.choices.pick(&[2, 4, 64]);
        let bottom = self.choices.pick(&[0, 3, STACK_BOTTOM]);
        let count = 1 + self.choices.below(4);
        self.push(STACK_POINTER);
        self.expression(depth + 1, 1);
        self.emit("store");

        for _ in 0..count {
            self.move_stack_pointer(2 * modulus - 1, modulus);
            self.top_of_stack(bottom);
            self.bounded_expression(depth + 1);
            self.emit("store");
        }
        for _ in 0..count {
            self.top_of_stack(bottom);
            self.emit("retrieve printi");
            let pointer_modulus = self.choices.pick(&[modulus, modulus, 2 * modulus]);
            self.move_stack_pointer(1 + modulus, pointer_modulus);
        }
    }

    fn move_stack_pointer(&mut self, by: impl Into<BigInt>, modulus: i64) {
        self.push(STACK_POINTER);
        self.emit("dup retrieve");
        self.push(by);
        self.emit("add");
        self.push(modulus);
        self.emit("mod store");
    }

    fn top_of_stack(&mut self, bottom: i64) {
        self.push(STACK_POINTER);
        self.emit("retrieve");
        self.push(bottom);
        self.emit("add");
    }
}
