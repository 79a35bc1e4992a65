//! The loop that runs any instance from its table. Only the numbers of parities and rows are compiled in.
//!
//! It is bound by its loads, and fetching an address or a flag costs as much as fetching a line. So a
//! node's rows are found from one address, and the table's flags are bits of a few words.

use super::{
    MAX_ROWS,
    column::Column,
    instance_table::{InstanceTable, Matrix, Part, Solution},
};
use crate::backend::arch::{CACHE_LINE, Operands, Roomy, RoomyEngine, RoomyJob};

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
        let table = self.0;
        let (parities, parts) = (&table.parities[..P], table.parts);
        let stride = operands.starts[1].addr().wrapping_sub(operands.starts[0].addr());
        let places = table.order.map(|row| stride.wrapping_mul(row.into()));
        for column in Column::<V>::all(operands) {
            // SAFETY: the caller promises `V` and the operands.
            unsafe {
                let mut sums = [[V::zero(); R]; P];
                self.add_nodes(column, &mut sums, stride, places);
                if parts.has_strays() {
                    unrolled!(home in 0..R, for (operand, factors) in &table.strays[home] {
                        let x = column.reload((*operand).into());
                        unrolled!(p in 1..P, sums[p][home] = sums[p][home].xor(x.apply(factors[p - 1])));
                    });
                }
                unrolled!(p in 0..P, {
                    let (parity, sums) = (&parities[p], &mut sums[p]);
                    if parts.has(p, Part::Plain) {
                        let plain = parity.plain;
                        unrolled!(i in 0..R, sums[i] = sums[i].xor(column.load(plain.row(i))));
                    }
                    if parts.has(p, Part::Paired) {
                        let ([a, b], c) = (parity.pair, parity.factor);
                        unrolled!(i in 0..R, {
                            let pair = column.load(a.row(i)).xor(column.load(b.row(i)));
                            sums[i] = sums[i].xor(pair.apply(c));
                        });
                    }
                    if parts.has(p, Part::Half) {
                        let (half, c) = (parity.plain, parity.factor);
                        unrolled!(i in 0..R, {
                            let x = column.reload(half.row(i));
                            column.store(half.row(i), sums[i].xor(x.apply(c)));
                            sums[i] = sums[i].xor(x);
                        });
                    }
                });
                if let Some(solution) = &table.solution {
                    self.solve(column, sums, solution);
                } else {
                    unrolled!(p in 0..P, if parts.has(p, Part::Output) {
                        let output = parities[p].output;
                        unrolled!(i in 0..R, column.store(output.row(i), sums[p][i]));
                    });
                }
                for mix in &table.mixes {
                    let ([(a, c), (b, d)], target) = (mix.terms, mix.target);
                    unrolled!(i in 0..R, {
                        let [x, y] = [column.reload(a.row(i)), column.reload(b.row(i))];
                        column.store(target.row(i), x.apply(c).xor(y.apply(d)));
                    });
                }
            }
        }
    }
}

impl<const P: usize, const R: usize> Interpreted<'_, P, R> {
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
            unrolled!(home in 0..R, while next < usize::from(ends.to_le_bytes()[home]) {
                let (node, segment) = (&*nodes.add(next), at.spaced(next * R));
                let dense = node.dense;
                unrolled!(i in 0..R, {
                    let x = segment.load(places[i]);
                    sums[0][i] = sums[0][i].xor(x);
                    unrolled!(p in 1..P, sums[p][i] = sums[p][i].xor(x.apply(dense[p - 1])));
                });
                unrolled!(p in 1..P, {
                    let x = segment.reload(stride.wrapping_mul(node.extras[p - 1]));
                    sums[p][home] = sums[p][home].xor(x);
                });
                next += 1;
            });
        }
    }

    /// The rows are numbered in the order in which they are solved, so every register has a fixed name.
    #[inline(always)]
    #[expect(unused_assignments, reason = "the last row's extras are never reached")]
    unsafe fn solve<V: Roomy>(&self, at: Column<'_, V>, mut sums: [[V; R]; P], table: &Solution) {
        let (parities, parts) = (&self.0.parities[..P], self.0.parts);
        let (columns, extras, mut factors) = (table.columns, table.extras, table.factors.as_ptr());
        // SAFETY: the caller's promise. There is a factor for each use that the two words call for.
        unsafe {
            let mut factor = || -> Matrix {
                factors = factors.add(1);
                *factors.sub(1)
            };
            unrolled!(i in 0..R, {
                let mut found = [V::zero(); P];
                unrolled!(j in 0..R, if P > 1 && (j == i || columns.of(i, j) != 0) {
                    unrolled!(q in 0..P, if j == i || columns.of(i, j) >> q & 1 == 1 {
                        unrolled!(p in 1..P, found[p] = found[p].xor(sums[q][j].apply(factor())));
                    });
                });
                found[0] = sums[0][i];
                unrolled!(p in 1..P, if parts.has(p, Part::Summed) {
                    found[0] = found[0].xor(found[p]);
                });
                unrolled!(p in 0..P, {
                    if parts.has(p, Part::Output) {
                        at.store(parities[p].output.row(i), found[p]);
                    }
                    let to = extras.of(i, p);
                    if P > 1 && i + 1 < R && to != 0 {
                        let extra = found[p].apply(factor());
                        unrolled!(j in 1..R, if j > i && to % MAX_ROWS == j {
                            unrolled!(q in 1..P, if to / MAX_ROWS == q {
                                sums[q][j] = sums[q][j].xor(extra).settled();
                            });
                        });
                    }
                });
            });
        }
    }
}
