//! An instance's step in the form that the interpreter reads.

use alloc::{boxed::Box, vec::Vec};
use core::array;

use hashtag_plus_planner::{
    instance::{self, Instance, MAX_SEGMENTS},
    lower::Loop,
};
use hashtag_plus_spec::{field::Element, program::Slot};
use itertools::Itertools;

use super::{
    MAX_ROWS,
    tables::{Tables, held},
};
use crate::{
    Field,
    backend::arch::{Factor, MAX_STARTS},
    layout::Layout,
};

const _: () =
    assert!(instance::MAX_ROWS == MAX_ROWS && (MAX_SEGMENTS + 1) * MAX_ROWS <= MAX_STARTS);

/// A coefficient, as [`Factor::matrix`] has it.
pub(super) type Matrix = u64;
/// A coefficient for each parity but the first.
pub(super) type Matrices = [Matrix; MAX_ROWS - 1];

/// An [`Instance`]. The interpreter trusts its operands, so only [`InstanceTable::new`] makes one.
pub(crate) struct InstanceTable {
    /// The sub-chunks that it only reads, and those that it writes.
    pub(super) inputs: usize,
    pub(super) outputs: usize,
    pub(super) rows: usize,
    /// The row that each place among the sums stands for. Here "row i" is that of place i.
    pub(super) order: [u8; MAX_ROWS],
    /// In the order of the rows to which their extras go. Their segments are the first inputs.
    pub(super) nodes: Box<[Node]>,
    /// Byte i is where the nodes of row i end.
    pub(super) ends: u32,
    /// By row, the extras that the nodes' entries cannot express, or that undo one which they must.
    pub(super) strays: [Box<[(u8, Matrices)]>; MAX_ROWS],
    pub(super) parts: Parts,
    pub(super) parities: Box<[Parity]>,
    pub(super) solution: Option<Solution>,
    pub(super) mixes: Box<[Mix]>,
}

/// Most nodes add one of their sub-chunks, unscaled, to the same row of every parity but the first.
pub(super) struct Node {
    pub(super) dense: Matrices,
    /// How many sub-chunks into the segment each lies.
    pub(super) extras: [usize; MAX_ROWS - 1],
}

/// Byte i is the place of a segment's row i among the operands.
#[derive(Clone, Copy, Default)]
pub(super) struct Segment(u32);

impl Segment {
    #[inline(always)]
    pub(super) fn row(self, row: usize) -> usize {
        self.0.to_le_bytes()[row].into()
    }
}

/// What a parity may have, beside its share of the nodes.
#[derive(Clone, Copy)]
pub(super) enum Part {
    /// `plain` is added.
    Plain,
    /// The sum of the `pair` is added, times `factor`.
    Paired,
    /// `plain` is added, and becomes the sum so far plus `factor` times itself. That ends a pair.
    Half,
    /// Its unknown is added to the first.
    Summed,
    /// It, or its unknown, is stored in `output`.
    Output,
}

/// The parts that each parity has, and whether there are strays.
#[derive(Clone, Copy)]
pub(super) struct Parts(u32);

impl Parts {
    const STRAYS: u32 = 1 << 31;

    #[inline(always)]
    fn bit(parity: usize, part: Part) -> u32 {
        1 << (8 * parity + part as usize)
    }

    #[inline(always)]
    pub(super) fn has(self, parity: usize, part: Part) -> bool {
        self.0 & Self::bit(parity, part) != 0
    }

    #[inline(always)]
    pub(super) fn has_strays(self) -> bool {
        self.0 & Self::STRAYS != 0
    }
}

/// Its [`Parts`] say which of these count.
#[derive(Default)]
pub(super) struct Parity {
    pub(super) plain: Segment,
    pub(super) pair: [Segment; 2],
    pub(super) output: Segment,
    pub(super) factor: Matrix,
}

/// Four bits for each two numbers below [`MAX_ROWS`].
#[derive(Clone, Copy, Default)]
pub(super) struct Nibbles(u64);

impl Nibbles {
    #[inline(always)]
    pub(super) fn of(self, i: usize, j: usize) -> usize {
        (self.0 >> (4 * (i * MAX_ROWS + j)) & 15) as usize
    }

    fn add(&mut self, i: usize, j: usize, bits: usize) {
        self.0 |= (bits as u64) << (4 * (i * MAX_ROWS + j));
    }
}

#[derive(Default)]
pub(super) struct Solution {
    /// For rows i and j, whether the parities of row j go into row i. If i is j, they always do.
    pub(super) columns: Nibbles,
    /// For row i and an unknown, the `parity · MAX_ROWS + row` to which it is then added, or zero.
    pub(super) extras: Nibbles,
    /// The coefficients of both, in the order in which they are used.
    pub(super) factors: Box<[Matrix]>,
}

pub(super) struct Mix {
    pub(super) target: Segment,
    pub(super) terms: [(Segment, Matrix); 2],
}

impl Tables<InstanceTable> {
    pub(crate) fn of_instances(Layout { shape, field }: Layout, steps: &[Instance]) -> Self {
        let rows = steps.first().map_or(1, |step| step.rows);
        assert!(steps.iter().all(|step| step.rows == rows) && field.unit_bytes() == 1);
        let (kernels, loops): (Vec<_>, Vec<_>) = (steps.iter().enumerate())
            .map(|(kernel, step)| {
                let (table, [inputs, outputs]) = InstanceTable::new(field, step);
                (table, Loop { kernel, inputs, outputs })
            })
            .unzip();
        Tables::of(shape.n(), rows, kernels.into(), &loops)
    }

    pub(crate) fn bytes(&self) -> usize {
        self.bytes_with(|table| {
            let strays: usize = table.strays.iter().map(|strays| held(strays)).sum();
            let factors = table.solution.as_ref().map_or(0, |solution| held(&solution.factors));
            held(&table.nodes) + held(&table.parities) + held(&table.mixes) + strays + factors
        })
    }
}

impl InstanceTable {
    /// The table, with its input and its output segments.
    fn new(field: Field, step: &Instance) -> (InstanceTable, [Vec<Slot>; 2]) {
        let (rows, count) = (step.rows, step.parities.len());
        assert!((2..=MAX_ROWS).contains(&rows) && (1..=rows).contains(&count));
        let solved = step.solution.iter().flat_map(|solution| &solution.rows).map(|x| x.row);
        let order =
            if step.solution.is_some() { solved.collect() } else { (0..rows).collect_vec() };
        assert!(order.iter().copied().sorted().eq(0..rows));

        let mut nodes = step.nodes.iter().map(|node| Extras::of(node, &order)).collect_vec();
        nodes.sort_by_key(|extras| extras.home);
        let [others, outputs] = step.segments();
        let mut inputs = nodes.iter().map(|extras| extras.node.segment).collect_vec();
        inputs.extend(others.iter().filter(|&&x| step.nodes.iter().all(|node| node.segment != x)));
        assert!(inputs.len() + outputs.len() <= MAX_SEGMENTS);

        let segments = [&inputs[..], &outputs].concat();
        let writer = Writer { field, order: &order, segments: &segments };
        let strays = array::from_fn(|row| writer.strays(&nodes, row));
        let mut parts = if strays.iter().all(|x| x.is_empty()) { 0 } else { Parts::STRAYS };
        let mut mixes = step.mixes.clone();
        let parities =
            (0..count).map(|at| writer.parity(step, at, &mut mixes, &mut parts)).collect();
        let mix = |x: &instance::Mix| Mix {
            target: writer.segment(x.target),
            terms: x.terms.map(|(segment, c)| (writer.segment(segment), writer.matrix(c))),
        };
        let node =
            |x: &Extras<'_>| Node { dense: writer.matrices(&x.node.dense), extras: x.inline };
        let end = |row| nodes.partition_point(|extras| extras.home <= row) as u8;
        let table = InstanceTable {
            inputs: inputs.len() * rows,
            outputs: outputs.len() * rows,
            rows,
            order: array::from_fn(|at| order.get(at).map_or(0, |&row| row as u8)),
            nodes: nodes.iter().map(node).collect(),
            ends: u32::from_le_bytes(array::from_fn(end)),
            strays,
            parts: Parts(parts),
            parities,
            solution: step.solution.as_ref().map(|solution| writer.solution(solution, count)),
            mixes: mixes.iter().map(mix).collect(),
        };
        (table, [inputs, outputs])
    }

    /// How many of the first inputs are the segments of data nodes.
    pub(crate) fn nodes(&self) -> usize {
        self.nodes.len()
    }

    pub(crate) fn inputs(&self) -> usize {
        self.inputs
    }

    pub(crate) fn outputs(&self) -> usize {
        self.outputs
    }
}

/// A node's extras, parted into those of its [`Node`] and the strays.
struct Extras<'a> {
    node: &'a instance::Node,
    /// The row to which the inline ones go.
    home: usize,
    inline: [usize; MAX_ROWS - 1],
    /// By the row that each goes to, the sub-chunk that it comes from, and the parity.
    strays: [[[Element; MAX_ROWS]; MAX_ROWS]; MAX_ROWS],
}

impl<'a> Extras<'a> {
    fn of(node: &'a instance::Node, order: &[usize]) -> Self {
        let mut strays = [[[0; MAX_ROWS]; MAX_ROWS]; MAX_ROWS];
        for (from, extra) in node.extras.iter().enumerate() {
            extra.iter().for_each(|&(to, c)| strays[place(order, to.row)][from][to.parity] = c);
        }
        let unscaled = |row: usize| strays[row].as_flattened().iter().filter(|&&c| c == 1).count();
        let home = (0..order.len()).max_by_key(|&row| unscaled(row)).unwrap_or(0);
        let (at_home, mut inline) = (&mut strays[home], [0; MAX_ROWS - 1]);
        for parity in 1..node.dense.len() {
            let fit = |&from: &usize| (at_home[from][parity] == 1, at_home[from][parity]);
            inline[parity - 1] = (0..order.len()).max_by_key(fit).unwrap_or(0);
            at_home[inline[parity - 1]][parity] ^= 1;
        }
        Extras { node, home, inline, strays }
    }
}

fn place<T: PartialEq>(list: &[T], item: T) -> usize {
    list.iter().position(|other| *other == item).expect("a step lists its own rows and segments")
}

/// Puts a step's parts in the table's terms.
struct Writer<'a> {
    field: Field,
    order: &'a [usize],
    segments: &'a [Slot],
}

impl Writer<'_> {
    fn matrix(&self, c: Element) -> Matrix {
        Factor::of(self.field, c).matrix
    }

    /// All but the first.
    fn matrices(&self, list: &[Element]) -> Matrices {
        array::from_fn(|at| list.get(at + 1).map_or(0, |&c| self.matrix(c)))
    }

    fn segment(&self, slot: Slot) -> Segment {
        let first = place(self.segments, slot) * self.order.len();
        let operand = |at: usize| self.order.get(at).map_or(0, |row| (first + row) as u8);
        Segment(u32::from_le_bytes(array::from_fn(operand)))
    }

    fn strays(&self, nodes: &[Extras<'_>], row: usize) -> Box<[(u8, Matrices)]> {
        let all = nodes.iter().flat_map(|extras| &extras.strays[row][..self.order.len()]);
        let used = all.enumerate().filter(|stray| *stray.1 != [0; MAX_ROWS]);
        used.map(|(operand, column)| (operand as u8, self.matrices(column))).collect()
    }

    /// Takes over the mix that ends its pair, if that needs only one product.
    fn parity(
        &self,
        step: &Instance,
        at: usize,
        mixes: &mut Vec<instance::Mix>,
        parts: &mut u32,
    ) -> Parity {
        let instance::Parity { plain, paired, output } = step.parities[at];
        let mut has = |part: Part| *parts |= Parts::bit(at, part);
        let segment = |slot: Option<Slot>| slot.map(|slot| self.segment(slot)).unwrap_or_default();
        let mut parity =
            Parity { plain: segment(plain), output: segment(output), ..Parity::default() };
        let ends_pair = |mix: &instance::Mix| {
            let [(sum, c), (half, _)] = mix.terms;
            (Some(sum), c, Some(half), half, paired) == (output, 1, plain, mix.target, None)
        };
        if let Some(mix) = mixes.iter().position(ends_pair).filter(|_| step.solution.is_none()) {
            parity.factor = self.matrix(mixes.remove(mix).terms[1].1 ^ 1);
            has(Part::Half);
        } else if plain.is_some() {
            has(Part::Plain);
        }
        if let Some((pair, c)) = paired {
            (parity.pair, parity.factor) = (pair.map(|slot| self.segment(slot)), self.matrix(c));
            has(Part::Paired);
        }
        if step.solution.as_ref().is_some_and(|solution| at < solution.summed) {
            has(Part::Summed);
        }
        output.inspect(|_| has(Part::Output));
        parity
    }

    fn solution(&self, solution: &instance::Solution, parities: usize) -> Solution {
        let (mut table, mut factors) = (Solution::default(), Vec::new());
        for (i, solved) in solution.rows.iter().enumerate() {
            for (j, &row) in self.order.iter().enumerate() {
                if i != j && solved.columns.iter().all(|column| column.0.row != row) {
                    continue;
                }
                table.columns.add(i, j, 1);
                for (unknown, parity) in (0..parities - 1).cartesian_product(0..parities) {
                    let register = instance::Register { parity, row };
                    let column = solved.columns.iter().find(|column| column.0 == register);
                    let c = column.and_then(|column| column.1.get(unknown));
                    factors.push(self.matrix(c.copied().unwrap_or(0)));
                }
            }
            for (unknown, extra) in solved.extras.iter().enumerate().take(parities) {
                let Some((to, c)) = *extra else { continue };
                let j = place(self.order, to.row);
                assert!(j > i && (1..parities).contains(&to.parity));
                table.extras.add(i, unknown, to.parity * MAX_ROWS + j);
                factors.push(self.matrix(c));
            }
        }
        Solution { factors: factors.into(), ..table }
    }
}
