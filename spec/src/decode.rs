//! Decoding from any k nodes, by the blocks that [`crate::mds`] describes.

use alloc::{collections::BTreeMap, vec, vec::Vec};

use itertools::Itertools;

use crate::{
    code::{Code, Symbol},
    encode::encode,
    field::{self, Element},
    matrix::Matrix,
    mds::{LossPattern, Minor},
    program::{Assignment, Program, Slot},
    transform,
};

/// The program that computes the nodes `wanted`, all in `loss`, from the k nodes outside `loss`.
///
/// It computes nothing that they do not need. `None` if the loss is singular.
pub fn decode(code: &Code, loss: &LossPattern, wanted: &[usize]) -> Option<Program> {
    let shape = code.shape();
    let lost = loss.minor(shape);
    let mut steps = Vec::new();
    if !lost.data.is_empty() {
        // The instances of surviving parity nodes come first: the others need their partners.
        let instances = (0..code.instances()).sorted_by_key(|v| !lost.parities.contains(v));
        let mut inverses = BTreeMap::new();
        for v in instances {
            let base = lost.in_instance(shape.r(), v);
            let mut instance = Instance { code, lost: &lost, base, v, pending: BTreeMap::new() };
            for block in instance.base.all_blocks(code.equations()) {
                steps.extend(
                    block
                        .iter()
                        .map(|&row| instance.syndromes(row, &block))
                        .collect::<Option<Vec<_>>>()?,
                );
                steps.extend(instance.solve(block, &mut inverses)?);
            }
        }
    }

    // Wanted parities are encoded again. Whatever else is computed on the way is a temporary.
    let first_free = code.beta() * shape.r();
    let temporary = |slot: Slot, stays: &dyn Fn(usize) -> bool| match slot.stored() {
        Some(Symbol { node, sub_chunk }) if !wanted.contains(&node) && !stays(node) => {
            Slot::Scratch(first_free + node * shape.alpha() + sub_chunk)
        }
        _ => slot,
    };
    if wanted.iter().any(|&node| node >= shape.k()) {
        steps.extend(encode(code).rename(|slot| temporary(slot, &|node| node < shape.k())).steps);
    }
    let program =
        Program { steps }.rename(|slot| temporary(slot, &|node| !loss.nodes().contains(&node)));
    Some(program.without_dead_code(wanted))
}

/// The inverse of each block met so far, by its parities and rows. Instances often share them.
type Inverses = BTreeMap<(Vec<usize>, Vec<usize>), Option<Matrix>>;

/// One instance of the base code, while it is being solved.
struct Instance<'a> {
    code: &'a Code,
    /// The lost data nodes and the surviving parity nodes.
    lost: &'a Minor,
    /// The lost data nodes and the base parities that those nodes hold in this instance.
    base: Minor,
    v: usize,
    /// For each syndrome, the unknowns of other rows that it still holds.
    pending: BTreeMap<Slot, Vec<(Symbol, Element)>>,
}

impl Instance<'_> {
    /// Where row `row` of base parity l is kept, less its known terms.
    fn syndrome(&self, l: usize, row: usize) -> Slot {
        Slot::Scratch(row * self.code.shape().r() + l)
    }

    /// Row `row` of B(l, v), in terms of stored symbols and of instances already solved.
    fn base_parity(&self, l: usize, row: usize) -> Option<Vec<(Symbol, Element)>> {
        let (code, v) = (self.code, self.v);
        let (k, r) = (code.shape().k(), code.shape().r());
        let a = transform::holder(r, l, v);
        let stored = code.symbol(k + a, v, row);
        if code.theta().is_none() || a == v {
            return Some(vec![(stored, 1)]);
        }
        let pairing = code.pairing()?;
        if self.lost.parities.contains(&v) {
            let [own, other] = pairing.unpair(a, v);
            return Some(vec![(stored, own), (code.symbol(k + v, a, row), other)]);
        }
        let partner = code.base_terms(transform::base_parity(r, v, a), a, row);
        let scale = |(x, c)| (x, field::mul(code.field(), pairing.inverse_weight(a, v), c));
        Some(partner.chain([(stored, 1)]).map(scale).collect())
    }

    /// The step that subtracts from a row's parities everything but the unknowns of its block.
    fn syndromes(&mut self, row: usize, block: &[usize]) -> Option<Vec<Assignment>> {
        let mut step = Vec::new();
        for &l in &self.base.parities {
            let (unknown, known): (Vec<_>, Vec<_>) =
                self.code.base_terms(l, self.v, row).partition(|(x, _)| {
                    self.base.data.contains(&x.node) && block.contains(&self.row_of(*x))
                });
            let extras = unknown.into_iter().filter(|(x, _)| self.row_of(*x) != row).collect();
            self.pending.insert(self.syndrome(l, row), extras);
            let sum = known.into_iter().chain(self.base_parity(l, row)?);
            step.push(Assignment::new(self.syndrome(l, row), sum));
        }
        Some(step)
    }

    fn row_of(&self, symbol: Symbol) -> usize {
        symbol.sub_chunk % self.code.beta()
    }

    /// The steps that solve a block from its syndromes.
    ///
    /// The inverse of a block is dense, so only its busiest row is solved from it. Without that row
    /// the block falls apart into smaller ones, down to single rows.
    fn solve(
        &mut self,
        block: Vec<usize>,
        inverses: &mut Inverses,
    ) -> Option<Vec<Vec<Assignment>>> {
        /// Past this many rows, inverting again for every row costs more than it saves.
        const MOST_ROWS_TO_TEAR: usize = 64;
        let (equations, e) = (self.code.equations(), self.base.data.len());
        let mut steps = Vec::new();
        let mut blocks = vec![block];
        while let Some(block) = blocks.pop() {
            steps.extend(self.subtract_solved(&block));
            let busiest = self.busiest_row(&block);
            let rest = block.iter().copied().filter(|&row| row != busiest).collect_vec();
            let parts = self.base.blocks(equations, &rest);
            let tear = block.len() <= MOST_ROWS_TO_TEAR
                && parts.iter().all(|part| self.inverse(part, inverses).is_some());
            let inverse = self.inverse(&block, inverses)?;
            let syndromes = block.iter().cartesian_product(&self.base.parities);
            let syndromes = syndromes.map(|(&row, &l)| self.syndrome(l, row)).collect_vec();
            for (b, &row) in block.iter().enumerate().filter(|(_, row)| !tear || **row == busiest) {
                let solve = |(d, &node): (usize, &usize)| {
                    let sum = syndromes.iter().copied().zip(inverse.row(b * e + d).iter().copied());
                    Assignment::new(self.code.symbol(node, self.v, row), sum.filter(|t| t.1 != 0))
                };
                steps.push(self.base.data.iter().enumerate().map(solve).collect());
            }
            if tear {
                blocks.extend(parts.into_iter().rev());
            }
        }
        Some(steps)
    }

    /// The steps that take out of a block's syndromes the extras that are solved by now.
    fn subtract_solved(&mut self, block: &[usize]) -> Vec<Vec<Assignment>> {
        let mut steps = Vec::new();
        for (&row, &l) in block.iter().cartesian_product(&self.base.parities) {
            let syndrome = self.syndrome(l, row);
            let extras = self.pending.remove(&syndrome).unwrap_or_default();
            let (unknown, solved): (Vec<_>, Vec<_>) =
                extras.into_iter().partition(|(x, _)| block.contains(&self.row_of(*x)));
            self.pending.insert(syndrome, unknown);
            if !solved.is_empty() {
                let solved = solved.into_iter().map(|(x, c)| (Slot::Stored(x), c));
                steps.push(vec![Assignment::new(syndrome, solved.chain([(syndrome, 1)]))]);
            }
        }
        steps
    }

    /// The row of a block through which the most paths of dependency run.
    fn busiest_row(&self, block: &[usize]) -> usize {
        let mut degrees = vec![(0, 0); block.len()];
        for (from, to) in
            self.base.dependencies(self.code.equations(), block).into_iter().sorted().dedup()
        {
            degrees[from].0 += 1;
            degrees[to].1 += 1;
        }
        block[degrees.iter().position_max_by_key(|(from, to)| from * to).unwrap_or(0)]
    }

    fn inverse<'a>(&self, block: &[usize], inverses: &'a mut Inverses) -> Option<&'a Matrix> {
        let invert = || self.base.matrix(self.code.field(), self.code.equations(), block).inverse();
        inverses.entry((self.base.parities.clone(), block.to_vec())).or_insert_with(invert).as_ref()
    }
}
