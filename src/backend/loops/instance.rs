//! The loop that runs any instance from its table. Only the numbers of parities and rows are compiled in.
//!
//! It is bound by its loads, and fetching an address or a flag costs as much as fetching a line. So a
//! node's rows are found from one address, and the table's flags are bits of a few words.

use core::ops::Range;

use super::{
    MAX_ROWS,
    column::Column,
    instance_table::{InstanceTable, Matrix, Part, Solution},
    twin::Twin,
};
use crate::backend::arch::{CACHE_LINE, Operands, Roomy, RoomyEngine, RoomyJob, Vector};

/// `unrolled!` for at most [`MAX_ROWS`] turns, which is less text for the compiler.
macro_rules! rows {
    ($index:ident in $first:literal..$count:ident, $body:expr) => {
        unrolled!($index in $first..$count, $body, 0 1 2 3)
    };
}

impl InstanceTable {
    /// Runs it on operands that lie one after another, each of `len` bytes in whole cache lines.
    pub(crate) fn apply(&self, engine: RoomyEngine, len: usize, bytes: &mut [u8]) {
        assert!(len.is_multiple_of(CACHE_LINE) && bytes.len() / len == self.inputs + self.outputs);
        let mut operands = Operands::new(len);
        let starts = bytes.chunks_exact_mut(len).map(<[u8]>::as_mut_ptr);
        operands.starts.iter_mut().zip(starts).for_each(|(operand, start)| *operand = start);
        operands.starts.iter().for_each(|start| _ = start.expose_provenance());
        // SAFETY: each operand is a slice of whole lines, and is held uniquely. They are evenly spaced.
        unsafe { self.run(engine, &operands) }
    }

    /// # Safety
    /// The operands are this table's inputs and outputs, and meet the terms of [`RoomyEngine::run`].
    /// In each data node's segment the rows lie as far apart as the first two operands, and a row
    /// that is not in the first row's buffer has had its provenance exposed.
    pub(in crate::backend) unsafe fn run(&self, engine: RoomyEngine, operands: &Operands) {
        // SAFETY: the caller's promise.
        unsafe {
            match (self.parities.len(), self.rows) {
                (1, 2) => engine.run(&Interpreted::<1, 2>(self), operands),
                (2, 2) => engine.run(&Interpreted::<2, 2>(self), operands),
                (1, 3) => engine.run(&Interpreted::<1, 3>(self), operands),
                (2, 3) => engine.run(&Interpreted::<2, 3>(self), operands),
                (3, 3) => engine.run(&Interpreted::<3, 3>(self), operands),
                (1, 4) => engine.run(&Interpreted::<1, 4>(self), operands),
                (2, 4) => engine.run(&Interpreted::<2, 4>(self), operands),
                (3, 4) => engine.run(&Interpreted::<3, 4>(self), operands),
                (4, 4) => engine.run(&Interpreted::<4, 4>(self), operands),
                _ => unreachable!("a table has 2 to MAX_ROWS rows, and no more parities"),
            }
        }
    }
}

/// A table that has `P` parities and `R` rows.
///
/// Its methods are unsafe alike: the column must be one of this table's operands, on a processor
/// that supports `V`. The table names no others, and writes only its outputs.
struct Interpreted<'a, const P: usize, const R: usize>(&'a InstanceTable);

impl<const P: usize, const R: usize> RoomyJob for Interpreted<'_, P, R> {
    #[inline(always)]
    unsafe fn run<V: Roomy>(&self, operands: &Operands) {
        // SAFETY: the caller's promise. The two parts are whole vectors, and together the operands.
        unsafe {
            let mut done = 0;
            if const { P > 1 && P * R <= Twin::<V>::SPARE_REGISTERS } {
                done = operands.len - operands.len % Twin::<V>::BYTES;
                self.columns::<Twin<V>>(operands, 0..done);
            }
            self.columns::<V>(operands, done..operands.len);
        }
    }
}

impl<const P: usize, const R: usize> Interpreted<'_, P, R> {
    #[inline(always)]
    unsafe fn columns<V: Roomy>(&self, operands: &Operands, bytes: Range<usize>) {
        let table = self.0;
        let (parities, parts) = (&table.parities[..P], table.parts);
        let stride = operands.starts[1].addr().wrapping_sub(operands.starts[0].addr());
        let places = table.order.map(|row| stride.wrapping_mul(row.into()));
        for column in Column::<V>::all(operands, bytes) {
            // SAFETY: the caller promises `V` and the operands.
            unsafe {
                let mut sums = [[V::zero(); R]; P];
                self.add_nodes(column, &mut sums, stride, places);
                if parts.has_strays() {
                    rows!(home in 0..R, for (operand, factors) in &table.strays[home] {
                        let x = column.reload((*operand).into());
                        rows!(p in 1..P, sums[p][home] = sums[p][home].xor(x.apply(factors[p - 1])));
                    });
                }
                rows!(p in 0..P, self.add_parts(column, &mut sums[p], p));
                if let Some(solution) = &table.solution {
                    self.solve(column, sums, solution);
                } else {
                    rows!(p in 0..P, if parts.has(p, Part::Output) {
                        let output = parities[p].output;
                        rows!(i in 0..R, column.store(output.row(i), sums[p][i]));
                    });
                }
                for mix in &table.mixes {
                    let ([(a, c), (b, d)], target) = (mix.terms, mix.target);
                    rows!(i in 0..R, {
                        let [x, y] = [column.reload(a.row(i)), column.reload(b.row(i))];
                        column.store(target.row(i), x.apply(c).xor(y.apply(d)));
                    });
                }
            }
        }
    }

    /// Node by node: its coefficients serve all its rows, and its extras were loaded just now.
    #[inline(always)]
    unsafe fn add_nodes<V: Roomy>(
        &self,
        at: Column<'_, V>,
        sums: &mut [[V; R]; P],
        stride: usize,
        places: [usize; MAX_ROWS],
    ) {
        let (nodes, ends, mut next) = (self.0.nodes.as_ptr(), self.0.ends, 0);
        // SAFETY: the caller's promise. No end is past the last node, and their segments come first.
        unsafe {
            rows!(home in 0..R, while next < usize::from(ends.to_le_bytes()[home]) {
                let (node, segment) = (&*nodes.add(next), at.spaced(next * R));
                let dense = node.dense;
                rows!(i in 0..R, {
                    let x = segment.load(places[i]);
                    sums[0][i] = sums[0][i].xor(x);
                    rows!(p in 1..P, sums[p][i] = sums[p][i].xor(x.apply(dense[p - 1])));
                });
                rows!(p in 1..P, {
                    let x = segment.reload(stride.wrapping_mul(node.extras[p - 1]));
                    sums[p][home] = sums[p][home].xor(x);
                });
                next += 1;
            });
        }
    }

    /// Adds to one parity what it takes in beside the nodes.
    #[inline(always)]
    unsafe fn add_parts<V: Roomy>(&self, at: Column<'_, V>, sums: &mut [V; R], p: usize) {
        let (parity, parts) = (&self.0.parities[p], self.0.parts);
        // SAFETY: the caller's promise.
        unsafe {
            if parts.has(p, Part::Plain) {
                let plain = parity.plain;
                rows!(i in 0..R, sums[i] = sums[i].xor(at.load(plain.row(i))));
            }
            if parts.has(p, Part::Paired) {
                let ([a, b], c) = (parity.pair, parity.factor);
                rows!(i in 0..R, {
                    let pair = at.load(a.row(i)).xor(at.load(b.row(i)));
                    sums[i] = sums[i].xor(pair.apply(c));
                });
            }
            if parts.has(p, Part::Half) {
                let (half, c) = (parity.plain, parity.factor);
                rows!(i in 0..R, {
                    let x = at.reload(half.row(i));
                    at.store(half.row(i), sums[i].xor(x.apply(c)));
                    sums[i] = sums[i].xor(x);
                });
            }
        }
    }

    /// The rows are numbered in the order in which they are solved, so every register has a fixed name.
    #[inline(always)]
    unsafe fn solve<V: Roomy>(&self, at: Column<'_, V>, sums: [[V; R]; P], table: &Solution) {
        let (parities, parts) = (&self.0.parities[..P], self.0.parts);
        let (columns, extras) = (table.columns, table.extras);
        let mut solver = Solver { sums, factors: table.factors.as_ptr() };
        // SAFETY: the caller's promise. There is a factor for each use that the two words call for.
        unsafe {
            rows!(i in 0..R, {
                let mut found = [V::zero(); P];
                rows!(j in 0..R, if P > 1 && (j == i || columns.of(i, j) != 0) {
                    solver.add_row(&mut found, j);
                });
                found[0] = solver.sums[0][i];
                rows!(p in 1..P, if parts.has(p, Part::Summed) {
                    found[0] = found[0].xor(found[p]);
                });
                rows!(p in 0..P, {
                    if parts.has(p, Part::Output) {
                        at.store(parities[p].output.row(i), found[p]);
                    }
                    solver.add_extra(found[p], i, extras.of(i, p));
                });
            });
        }
    }
}

/// The sums of an instance, and a place among its solution's factors.
///
/// Its methods are unsafe alike: there must be a factor for each product that they make.
struct Solver<V, const P: usize, const R: usize> {
    sums: [[V; R]; P],
    factors: *const Matrix,
}

impl<V: Roomy, const P: usize, const R: usize> Solver<V, P, R> {
    #[inline(always)]
    unsafe fn product(&mut self, x: V) -> V {
        // SAFETY: the caller's promise.
        unsafe {
            self.factors = self.factors.add(1);
            x.apply(*self.factors.sub(1))
        }
    }

    /// Adds one row of the parities to every unknown but the first.
    #[inline(always)]
    unsafe fn add_row(&mut self, found: &mut [V; P], row: usize) {
        // SAFETY: the caller's promise.
        unsafe {
            rows!(p in 1..P, {
                // A sum of its own keeps the chain of additions short.
                let mut sum = self.product(self.sums[0][row]);
                rows!(q in 1..P, sum = sum.xor(self.product(self.sums[q][row])));
                found[p] = found[p].xor(sum);
            });
        }
    }

    /// Adds an unknown of this row to the sum `to` of a later one, unless that is zero.
    #[inline(always)]
    unsafe fn add_extra(&mut self, unknown: V, row: usize, to: usize) {
        if P > 1 && row + 1 < R && to != 0 {
            // SAFETY: the caller's promise.
            let extra = unsafe { self.product(unknown) };
            rows!(j in 1..R, if j > row && to % MAX_ROWS == j {
                rows!(q in 1..P, if to / MAX_ROWS == q {
                    self.sums[q][j] = self.sums[q][j].xor(extra).settled();
                });
            });
        }
    }
}
