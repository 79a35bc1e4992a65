//! Decoding from k or more nodes, by the blocks that [`hashtag_plus_spec::mds`] describes.
//!
//! With e data nodes unknown, each instance is solved from e of its base parities. In an MDS code
//! any e will do, so it takes those that are cheapest to come by:
//!
//! 1. Parity node v holds base parity 0 of instance v unpaired.
//! 2. Where both nodes of a pair are available, its two symbols serve two instances.
//! 3. Otherwise the partner is computed, in the steps that load its instance's rows anyway.

use alloc::{
    collections::{BTreeMap, BTreeSet},
    vec,
    vec::Vec,
};

use itertools::Itertools;

use crate::lower::{MAX_SUMS, rename};

use hashtag_plus_spec::{
    code::{Code, Symbol},
    encode::encode,
    field::{self, Element},
    matrix::Matrix,
    mds::Minor,
    program::{Assignment, Program, Slot},
    transform,
};

/// The program that computes the nodes `wanted` from some of the nodes `available`.
///
/// It computes nothing that they do not need. `None` if the loss is singular, or if fewer than k
/// nodes are available.
pub fn decode(code: &Code, available: &[usize], wanted: &[usize]) -> Option<Program> {
    let shape = code.shape();
    let (k, r) = (shape.k(), shape.r());
    let lost = Minor {
        data: (0..k).filter(|node| !available.contains(node)).collect(),
        parities: (0..r).filter(|a| available.contains(&(k + a))).collect(),
    };
    let mut steps = Vec::new();
    if !lost.data.is_empty() {
        let (sources, mut shared) = (sources(code, &lost)?, Shared::default());
        // The instances of surviving parity nodes come first: the others need their partners.
        for v in (0..code.instances()).sorted_by_key(|v| !lost.parities.contains(v)) {
            let base = sources[v].in_instance(r, v);
            let waits =
                |&w: &usize| !lost.parities.contains(&w) && sources[w].parities.contains(&v);
            let served = code.theta().into_iter().flat_map(|_| (0..r).filter(waits)).collect();
            let instance = Instance { code, lost: &lost, base, v, served };
            for block in instance.blocks() {
                steps.extend(instance.solve(&block, &mut shared)?);
            }
        }
    }

    // Wanted parities are encoded again. Whatever else is computed on the way is a temporary.
    let first_free = code.beta() * r * (1 + code.instances());
    let temporary = |slot: Slot, stays: &dyn Fn(usize) -> bool| match slot.stored() {
        Some(Symbol { node, sub_chunk }) if !wanted.contains(&node) && !stays(node) => {
            Slot::Scratch(first_free + node * shape.alpha() + sub_chunk)
        }
        _ => slot,
    };
    if wanted.iter().any(|&node| node >= shape.k()) {
        steps.extend(rename(encode(code), |slot| temporary(slot, &|node| node < shape.k())).steps);
    }
    let program =
        rename(Program { steps }, |slot| temporary(slot, &|node| available.contains(&node)));
    Some(program.without_dead_code(wanted))
}

/// For each instance, the unknown data nodes and as many parity nodes to solve it from.
fn sources(code: &Code, lost: &Minor) -> Option<Vec<Minor>> {
    let e = lost.data.len();
    let mut chosen = vec![lost.parities.get(..e)?.to_vec(); code.instances()];
    if code.theta().is_some() {
        lost.parities.iter().for_each(|&v| chosen[v] = vec![v]);
        for &v in &lost.parities {
            while chosen[v].len() < e {
                let others = lost.parities.iter().filter(|a| !chosen[v].contains(a));
                let &a = others.min_by_key(|&&a| chosen[a].len())?;
                chosen[v].push(a);
                if chosen[a].len() < e {
                    chosen[a].push(v);
                }
            }
        }
    }
    let minor = |parities: Vec<usize>| Minor {
        data: lost.data.clone(),
        parities: parities.into_iter().sorted().collect(),
    };
    Some(chosen.into_iter().map(minor).collect())
}

/// The inverse of each block met so far, by its parities and rows. Instances often share them.
type Inverses = BTreeMap<(Vec<usize>, Vec<usize>), Option<Matrix>>;

/// What earlier instances leave for later ones.
#[derive(Default)]
struct Shared {
    inverses: Inverses,
    /// The terms of row i of Q(v, a), by `[v, a, i]`, where parity node v is not available.
    partners: BTreeMap<[usize; 3], Vec<(Slot, Element)>>,
}

/// One instance of the base code, while it is being solved.
struct Instance<'a> {
    code: &'a Code,
    /// The lost data nodes and the surviving parity nodes.
    lost: &'a Minor,
    /// The lost data nodes and the base parities that those nodes hold in this instance.
    base: Minor,
    v: usize,
    /// The instances that wait for a partner from this one.
    served: Vec<usize>,
}

impl Instance<'_> {
    /// Its blocks, each after those that it depends on, and otherwise as they lie in memory.
    fn blocks(&self) -> Vec<Vec<usize>> {
        let equations = self.code.equations();
        let blocks = self.base.all_blocks(equations);
        let mut block_of = vec![0; self.code.beta()];
        blocks
            .iter()
            .enumerate()
            .for_each(|(at, rows)| rows.iter().for_each(|&row| block_of[row] = at));
        // A block is due at its first row, or as soon as one that depends on it is due.
        let mut due = blocks.iter().map(|rows| rows[0]).collect_vec();
        let edges = self.base.dependencies(equations, &(0..self.code.beta()).collect_vec());
        for (from, to) in
            edges.iter().map(|edge| (block_of[edge.0], block_of[edge.1])).sorted().rev()
        {
            due[to] = due[to].min(due[from]);
        }
        due.into_iter().zip(blocks).sorted_by_key(|block| block.0).map(|block| block.1).collect()
    }

    /// Where row `row` of base parity l is kept, less its known terms.
    fn syndrome(&self, l: usize, row: usize) -> Slot {
        Slot::Scratch(row * self.code.shape().r() + l)
    }

    /// Row `row` of B(l, v), in terms of stored symbols and of instances already solved.
    fn base_parity(&self, l: usize, row: usize, shared: &Shared) -> Option<Vec<(Slot, Element)>> {
        let (code, v) = (self.code, self.v);
        let (k, r) = (code.shape().k(), code.shape().r());
        let a = transform::holder(r, l, v);
        let stored = code.symbol(k + a, v, row).into();
        if code.theta().is_none() || a == v {
            return Some(vec![(stored, 1)]);
        }
        let pairing = code.pairing()?;
        if self.lost.parities.contains(&v) {
            let [own, other] = pairing.unpair(a, v);
            return Some(vec![(stored, own), (code.symbol(k + v, a, row).into(), other)]);
        }
        let partner = shared.partners.get(&[v, a, row])?.iter().copied();
        let scale = |(x, c)| (x, field::mul(code.field(), pairing.inverse_weight(a, v), c));
        Some(partner.chain([(stored, 1)]).map(scale).collect())
    }

    /// Sums one row of the partners that other instances wait for, as far as the step that loads the
    /// row can: the surviving nodes' terms, and if it `solves` the row, that row's unknowns.
    fn partners(&self, row: usize, solves: bool, shared: &mut Shared) -> Vec<Assignment> {
        let (code, r) = (self.code, self.code.shape().r());
        let in_reach = |&(x, _): &(Symbol, Element)| {
            !self.base.data.contains(&x.node) || (solves && self.row_of(x) == row)
        };
        let partner = |&w: &usize| {
            let terms = code.base_terms(transform::base_parity(r, w, self.v), self.v, row);
            let (now, later): (Vec<_>, Vec<_>) = terms.partition(in_reach);
            let sum = Slot::Scratch(((1 + self.v) * code.beta() + row) * r + w);
            let later = later.into_iter().map(|(x, c)| (x.into(), c));
            shared.partners.insert([w, self.v, row], later.chain([(sum, 1)]).collect());
            Assignment::new(sum, now)
        };
        self.served.iter().map(partner).collect()
    }

    fn row_of(&self, symbol: Symbol) -> usize {
        symbol.sub_chunk % self.code.beta()
    }

    fn is_unknown(&self, symbol: Symbol, block: &[usize]) -> bool {
        self.base.data.contains(&symbol.node) && block.binary_search(&self.row_of(symbol)).is_ok()
    }

    /// The step that subtracts from a row's parities everything but the unknowns of its block.
    fn syndromes(&self, row: usize, block: &[usize], shared: &Shared) -> Option<Vec<Assignment>> {
        let syndrome = |&l: &usize| {
            let known =
                self.code.base_terms(l, self.v, row).filter(|t| !self.is_unknown(t.0, block));
            let terms = known.map(|(x, c)| (x.into(), c)).chain(self.base_parity(l, row, shared)?);
            Some(Assignment::new(self.syndrome(l, row), terms))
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
    fn solve(&self, block: &[usize], shared: &mut Shared) -> Option<Vec<Vec<Assignment>>> {
        let mut steps: Vec<_> =
            block.iter().map(|&row| self.syndromes(row, block, shared)).collect::<Option<_>>()?;
        let syndromes = block.iter().cartesian_product(&self.base.parities);
        let syndromes = syndromes.map(|(&row, &l)| self.syndrome(l, row)).collect_vec();
        let inverse = self.inverse(block, &mut shared.inverses)?;
        let mut solutions = self.solutions(block, inverse, &syndromes);
        if let [row] = *block {
            steps[0].extend(solutions.into_iter().chain(self.partners(row, true, shared)));
            return Some(steps);
        }
        for (step, &row) in steps.iter_mut().zip(block) {
            step.extend(self.partners(row, false, shared));
        }

        let (e, rest, inverses) = (self.base.data.len(), &block[1..], &mut shared.inverses);
        if (rest.len() == 1 || rest.len() * e <= MAX_SUMS) && self.inverse(rest, inverses).is_some()
        {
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
        steps.extend(solutions.chunks(MAX_SUMS).map(<[_]>::to_vec));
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
