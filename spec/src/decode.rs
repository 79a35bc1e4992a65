//! Decoding from any k nodes, by the blocks that [`crate::mds`] describes.

use alloc::{
    collections::{BTreeMap, BTreeSet},
    vec,
    vec::Vec,
};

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
            let instance = Instance { code, lost: &lost, base, v };
            for block in instance.base.all_blocks(code.equations()) {
                steps.extend(instance.solve(&block, &mut inverses)?);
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

/// The most unknowns that are solved in one step, from values that fit in registers.
pub const SMALL_BLOCK: usize = 6;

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

    fn row_of(&self, symbol: Symbol) -> usize {
        symbol.sub_chunk % self.code.beta()
    }

    fn is_unknown(&self, symbol: Symbol, block: &[usize]) -> bool {
        self.base.data.contains(&symbol.node) && block.binary_search(&self.row_of(symbol)).is_ok()
    }

    /// The step that subtracts from a row's parities everything but the unknowns of its block.
    fn syndromes(&self, row: usize, block: &[usize]) -> Option<Vec<Assignment>> {
        let syndrome = |&l: &usize| {
            let known =
                self.code.base_terms(l, self.v, row).filter(|t| !self.is_unknown(t.0, block));
            Some(Assignment::new(self.syndrome(l, row), known.chain(self.base_parity(l, row)?)))
        };
        self.base.parities.iter().map(syndrome).collect()
    }

    /// The unknowns of the rows `among` that row `row` of base parity l holds.
    fn unknown_terms(&self, l: usize, row: usize, among: &[usize]) -> Vec<(Symbol, Element)> {
        self.code.base_terms(l, self.v, row).filter(|&(x, _)| self.is_unknown(x, among)).collect()
    }

    /// The steps that solve a block.
    ///
    /// Its inverse is dense, so in a large block that gives only the few unknowns that some row
    /// needs before their turn. With those, each row in turn is a small system of its own.
    fn solve(&self, block: &[usize], inverses: &mut Inverses) -> Option<Vec<Vec<Assignment>>> {
        let mut steps: Vec<_> =
            block.iter().map(|&row| self.syndromes(row, block)).collect::<Option<_>>()?;
        let syndromes = block.iter().cartesian_product(&self.base.parities);
        let syndromes = syndromes.map(|(&row, &l)| self.syndrome(l, row)).collect_vec();
        let mut solutions = self.solutions(block, self.inverse(block, inverses)?, &syndromes);

        let (e, rest) = (self.base.data.len(), &block[1..]);
        let is_small = |rows: &[usize]| rows.len() == 1 || rows.len() * e <= SMALL_BLOCK;
        if block.len() == 1 || (is_small(block) && e <= 2) {
            return Some(vec![steps.into_iter().flatten().chain(solutions).collect()]);
        }
        if is_small(rest) && self.inverse(rest, inverses).is_some() {
            // The first row's syndromes are needed for nothing else, so they need not be stored.
            solutions.truncate(e);
            steps[0].extend(solutions);
            steps.rotate_left(1);
            steps.push(self.solve_part(rest, block, inverses)?);
            return Some(steps);
        }
        let mut order = Vec::new();
        if block.iter().all(|&row| self.inverse(&[row], inverses).is_some()) {
            let early;
            (order, early) = self.order(block);
            solutions.retain(|x| x.target.stored().is_some_and(|x| early.contains(&x)));
        }
        steps.extend(solutions.chunks(SMALL_BLOCK).map(<[_]>::to_vec));
        for row in order {
            steps.push(self.solve_part(&[row], block, inverses)?);
        }
        Some(steps)
    }

    /// The step that solves some rows of a block, once the unknowns that they hold of its other
    /// rows have been found.
    fn solve_part(
        &self,
        rows: &[usize],
        block: &[usize],
        inverses: &mut Inverses,
    ) -> Option<Vec<Assignment>> {
        let others = block.iter().copied().filter(|row| !rows.contains(row)).collect_vec();
        let subtract = |(&row, &l): (&usize, &usize)| {
            let found = self.unknown_terms(l, row, &others).into_iter().map(|(x, c)| (x.into(), c));
            Assignment::new(self.syndrome(l, row), found.chain([(self.syndrome(l, row), 1)]))
        };
        let mut step =
            rows.iter().cartesian_product(&self.base.parities).map(subtract).collect_vec();
        let values = step.iter().map(|assignment| assignment.target).collect_vec();
        step.extend(self.solutions(rows, self.inverse(rows, inverses)?, &values));
        Some(step)
    }

    fn unknowns(&self, rows: &[usize]) -> impl Iterator<Item = Symbol> {
        let unknowns = rows.iter().cartesian_product(&self.base.data);
        unknowns.map(|(&row, &node)| self.code.symbol(node, self.v, row))
    }

    /// Each unknown of `rows`, as their inverse times `values`.
    fn solutions(&self, rows: &[usize], inverse: &Matrix, values: &[Slot]) -> Vec<Assignment> {
        let solution = |(at, unknown)| {
            let sum = values.iter().copied().zip(inverse.row(at).iter().copied());
            Assignment::new(unknown, sum.filter(|term| term.1 != 0))
        };
        self.unknowns(rows).enumerate().map(solution).collect()
    }

    /// An order of a block's rows, and the unknowns that are needed before their row's turn.
    ///
    /// To keep those few, the next row is one that waits for few unknowns, and that many others
    /// wait for.
    fn order(&self, block: &[usize]) -> (Vec<usize>, BTreeSet<Symbol>) {
        let needs = |&row: &usize| {
            let terms = self.base.parities.iter().flat_map(|&l| self.unknown_terms(l, row, block));
            (row, terms.map(|term| term.0).filter(|&x| self.row_of(x) != row).collect())
        };
        let mut waiting: BTreeMap<usize, BTreeSet<Symbol>> = block.iter().map(needs).collect();
        let (mut order, mut early) = (Vec::new(), BTreeSet::new());
        loop {
            let mut awaited = vec![0; self.code.beta()];
            waiting.values().flatten().for_each(|&x| awaited[self.row_of(x)] += 1);
            let next = waiting.iter().min_by_key(|(row, needs)| match needs.len() {
                0 => isize::MIN,
                count => 2 * count as isize - awaited[**row],
            });
            let Some((row, needs)) = next.map(|(&row, needs)| (row, needs.clone())) else {
                return (order, early);
            };
            waiting.remove(&row);
            for others in waiting.values_mut() {
                others.retain(|x| self.row_of(*x) != row && !needs.contains(x));
            }
            order.push(row);
            early.extend(needs);
        }
    }

    fn inverse<'a>(&self, block: &[usize], inverses: &'a mut Inverses) -> Option<&'a Matrix> {
        let invert = || self.base.matrix(self.code.field(), self.code.equations(), block).inverse();
        inverses.entry((self.base.parities.clone(), block.to_vec())).or_insert_with(invert).as_ref()
    }
}
