//! Grids with more far rows than the heap has windows, so that it makes tiles.

use super::Generator;

/// The distances between rows. Most are no multiple of a tile's length.
const ROW_GAPS: [i64; 5] = [1_000_000_000, 1 << 32, 1_000_003, 1_000, 150];

/// One direction of a walk over a grid.
#[derive(Clone, Copy)]
struct Axis {
    count: i64,
    stride: i64,
}

impl Generator<'_, '_> {
    /// Fills a grid, and then walks over it again, each time by row or by column.
    pub(super) fn grid(&mut self, depth: usize) {
        let is_negative = self.style.negative_addresses && self.choices.one_in(3);
        let distance = self.choices.pick(&[1_i64 << 40, (1 << 40) + 50]);
        let origin = if is_negative { -distance } else { distance };
        let across = Axis {
            count: self.choices.pick(&[14, 24, 24, 70]),
            stride: self.choices.pick(&[1, 1, -1, 2]),
        };
        let down = Axis {
            count: self.choices.pick(&[12, 15]),
            stride: self.choices.pick(&ROW_GAPS) * self.choices.pick(&[1, -1]),
        };

        self.walk(origin, [across, down], |generator| {
            generator.emit("dup");
            generator.expression(depth + 3, 0);
            generator.emit("store");
        });
        self.walk(origin, [across, down], |generator| {
            // A neighbour may never have been stored, and a product may be a big integer.
            generator.emit_one_of(&[
                "dup retrieve printi",
                "dup dup retrieve 1 add store dup retrieve printi",
                "dup 1 add retrieve printi",
                "dup 40 sub copy:1 retrieve store",
                "dup dup dup mul store dup retrieve printi",
            ]);
        });
    }

    /// Runs `visit` with the address of each cell on the stack.
    fn walk(&mut self, origin: i64, mut axes: [Axis; 2], visit: impl FnOnce(&mut Self)) {
        if self.choices.one_in(2) {
            axes.reverse();
        }
        let [inner, outer] = axes;

        self.push(origin);
        self.repeat(outer.count, |generator| {
            generator.emit("dup");
            generator.repeat(inner.count, |generator| {
                visit(generator);
                generator.push(inner.stride);
                generator.emit("add");
            });
            generator.emit("drop");
            generator.push(outer.stride);
            generator.emit("add");
        });
        self.emit("drop");
    }
}
