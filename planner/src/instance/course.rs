//! Which base parities each instance needs, and how its stored pairs give and take them.
//!
//! As in [`transform`], Q(a, v) is the base parity that lies in parity node a of instance v.

use alloc::{vec, vec::Vec};

use hashtag_plus_spec::{
    code::{Code, Symbol},
    field::Element,
    program::Slot,
    transform::{self, Pairing},
};
use itertools::Itertools;

use super::{Instance, Mix, Node, Parity, Register, solve::solve};
use crate::lower::packed_slot;

/// What is known so far of one parity node in one instance.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Held {
    Nothing,
    Base(Slot),
    Stored(Slot),
}

struct Course<'a> {
    code: &'a Code,
    reads: &'a [Symbol],
    writes: &'a [Symbol],
    /// By parity node, and then by instance.
    held: Vec<Vec<Held>>,
    temporaries: usize,
}

/// The steps in order, unless some of the writes are left over.
pub(super) fn steps(code: &Code, reads: &[Symbol], writes: &[Symbol]) -> Option<Vec<Instance>> {
    let (k, r) = (code.shape().k(), code.shape().r());
    let mut course = Course { code, reads, writes, held: Vec::new(), temporaries: 0 };
    let stored = |a: usize, v| course.read(k + a, v).map_or(Held::Nothing, Held::Stored);
    course.held = (0..r).map(|a| (0..code.instances()).map(|v| stored(a, v)).collect()).collect();

    // An instance that lacks equations borrows the partners of its parities from the others.
    let lacking = (0..code.instances())
        .map(|v| course.unknown(v).count().saturating_sub(course.equations(v).count()))
        .collect_vec();
    let mut loans = Vec::new();
    for (u, &count) in lacking.iter().enumerate() {
        let can_lend = |&v: &usize| {
            lacking[v] == 0 && course.held[u][v] == Held::Nothing && course.read(k + v, u).is_some()
        };
        loans.extend((0..code.instances()).filter(can_lend).take(count).map(|v| (u, v)));
    }

    let mut steps = Vec::new();
    for v in (0..code.instances()).sorted_by_key(|&v| lacking[v] > 0) {
        let (unknown, equations) = (course.unknown(v).collect_vec(), course.equations(v));
        let equations = equations.take(unknown.len()).collect_vec();
        if equations.len() == unknown.len() {
            let step = course.step(v, &unknown, equations, &loans)?;
            steps.extend(step.parities.iter().any(|x| x.output.is_some()).then_some(step));
        }
    }
    let outputs = steps.iter().flat_map(|step| step.segments()[1].clone());
    let written = outputs.filter(|slot| slot.stored().is_some()).sorted().dedup().count();
    let is_finished = |x: &Symbol| {
        x.node < k || matches!(course.held[x.node - k][x.sub_chunk / code.beta()], Held::Stored(_))
    };
    (written * code.beta() == writes.len() && writes.iter().all(is_finished)).then_some(steps)
}

impl Course<'_> {
    /// A node's segment in instance v, if all of it is in the list.
    fn segment(&self, list: &[Symbol], node: usize, v: usize) -> Option<Slot> {
        let [first, last] = [0, self.code.beta() - 1].map(|row| self.code.symbol(node, v, row));
        let at = list.binary_search(&first).ok()?;
        let is_whole = list.get(at + self.code.beta() - 1) == Some(&last);
        is_whole.then(|| packed_slot(first, self.reads, self.writes))
    }

    fn read(&self, node: usize, v: usize) -> Option<Slot> {
        self.segment(self.reads, node, v)
    }

    fn wanted(&self, node: usize, v: usize) -> Option<Slot> {
        self.segment(self.writes, node, v)
    }

    fn temporary(&mut self) -> Slot {
        self.temporaries += self.code.beta();
        Slot::Scratch(self.temporaries - self.code.beta())
    }

    /// The data nodes that are not read in instance v.
    fn unknown(&self, v: usize) -> impl Iterator<Item = usize> {
        (0..self.code.shape().k()).filter(move |&node| self.read(node, v).is_none())
    }

    /// The base parities of instance v that can be had by now, each with the segments that give it.
    fn equations(&self, v: usize) -> impl Iterator<Item = (usize, Parity)> {
        let r = self.code.shape().r();
        (0..r).filter_map(move |l| {
            let a = transform::holder(r, l, v);
            let Held::Stored(own) = self.held[a][v] else { return None };
            if a == v || self.code.theta().is_none() {
                return Some((l, Parity { plain: Some(own), ..Parity::default() }));
            }
            let pairing = self.code.pairing()?;
            let (plain, paired) = match self.held[v][a] {
                Held::Nothing => return None,
                Held::Base(partner) => (None, ([own, partner], pairing.inverse_weight(a, v))),
                Held::Stored(partner) => {
                    ((a < v).then_some(own), ([own, partner], pairing.separator()))
                }
            };
            Some((l, Parity { plain, paired: Some(paired), output: None }))
        })
    }

    /// The step of instance v, which has an equation for each unknown node.
    fn step(
        &mut self,
        v: usize,
        unknown: &[usize],
        mut parities: Vec<(usize, Parity)>,
        loans: &[(usize, usize)],
    ) -> Option<Instance> {
        let (code, k, r) = (self.code, self.code.shape().k(), self.code.shape().r());
        parities.iter_mut().zip(unknown).for_each(|(x, &node)| x.1.output = self.wanted(node, v));
        let (mut mixes, mut first_unknown) = (Vec::new(), 0);
        for l in 0..r {
            if parities.iter().any(|x| x.0 == l) {
                continue;
            }
            let a = transform::holder(r, l, v);
            let parity = if a == v || code.theta().is_none() {
                let output = self.wanted(k + a, v);
                self.held[a][v] = output.map_or(self.held[a][v], Held::Stored);
                Parity { output, ..Parity::default() }
            } else {
                self.pair(code.pairing()?, [a, v], loans.contains(&(a, v)), &mut mixes)
            };
            if l == 0 {
                parities.insert(0, (l, parity));
                first_unknown = 1;
            } else if parity.output.is_some() {
                parities.push((l, parity));
            }
        }

        let (bases, parities): (Vec<usize>, Vec<Parity>) = parities.into_iter().unzip();
        let node = |node: usize| {
            let segment = self.read(node, v).unwrap_or(Slot::Scratch(0));
            terms(code, &bases, node).map(|(dense, extras)| Node { segment, dense, extras })
        };
        let nodes: Vec<Node> = (0..k).map(node).collect::<Option<_>>()?;
        let solution = match unknown {
            [] => None,
            _ => {
                let unknown = unknown.iter().map(|&node| &nodes[node]).collect_vec();
                Some(solve(code.field(), &unknown, first_unknown)?)
            }
        };
        let known = nodes.into_iter().enumerate().filter(|node| !unknown.contains(&node.0));
        let (rows, nodes) = (code.beta(), known.map(|node| node.1).collect());
        (parities.len() <= rows).then_some(Instance { rows, nodes, parities, solution, mixes })
    }

    /// What becomes of Q(a, v), which is half of a pair.
    fn pair(
        &mut self,
        pairing: Pairing,
        [a, v]: [usize; 2],
        is_lent: bool,
        mixes: &mut Vec<Mix>,
    ) -> Parity {
        let (k, theta) = (self.code.shape().k(), pairing.theta());
        let (own, partner) = (self.wanted(k + a, v), self.wanted(k + v, a));
        // The stored segment of the lower node is the plain sum of the two halves.
        let (low, high) = if a < v { (own, partner) } else { (partner, own) };
        let mut mix = |target: Slot, terms| {
            mixes.push(Mix { target, terms });
            Held::Stored(target)
        };
        let output = match (self.held[a][v], self.held[v][a], own, partner) {
            (Held::Stored(stored), Held::Nothing, _, Some(target)) => {
                let terms = [(stored, transform::weight(theta, v, a)), (target, theta ^ 1)];
                self.held[v][a] = mix(target, terms);
                target
            }
            (Held::Nothing, Held::Stored(stored), Some(target), _) => {
                let inverse = pairing.inverse_weight(v, a);
                let terms = [(stored, inverse), (target, transform::weight(theta, a, v) ^ inverse)];
                self.held[a][v] = mix(target, terms);
                target
            }
            (Held::Nothing, Held::Stored(_), None, _) if is_lent => {
                let lent = self.temporary();
                self.held[a][v] = Held::Base(lent);
                lent
            }
            (Held::Nothing, Held::Nothing, ..) if low.or(high).is_some() => {
                let half = high.unwrap_or_else(|| self.temporary());
                self.held[a][v] = Held::Base(half);
                half
            }
            (Held::Nothing, Held::Base(half), ..) => {
                let sum = low.unwrap_or_else(|| self.temporary());
                let terms = [(sum, transform::weight(theta, a, v)), (half, theta ^ 1)];
                self.held[a.min(v)][a.max(v)] = Held::Stored(sum);
                self.held[a.max(v)][a.min(v)] = high.map_or(Held::Nothing, |high| mix(high, terms));
                return Parity { plain: Some(half), paired: None, output: Some(sum) };
            }
            _ => return Parity::default(),
        };
        Parity { output: Some(output), ..Parity::default() }
    }
}

type Extras = Vec<Option<(Register, Element)>>;

/// A node's dense coefficients and extras in some base parities. `None` unless the first of those is
/// a plain sum, and each row is an extra at most once.
fn terms(code: &Code, bases: &[usize], node: usize) -> Option<(Vec<Element>, Extras)> {
    let (mut dense, mut extras) = (Vec::new(), vec![None; code.beta()]);
    for (parity, &l) in bases.iter().enumerate() {
        let coefficient = |row: usize, from: usize| {
            let terms = code.equations()[l][row].iter();
            terms.filter(|x| (x.node, x.row) == (node, from)).fold(0, |c, x| c ^ x.coefficient)
        };
        dense.push(coefficient(0, 0));
        for (row, from) in (0..code.beta()).cartesian_product(0..code.beta()) {
            let c = coefficient(row, from) ^ if row == from { dense[parity] } else { 0 };
            if c != 0
                && (parity == 0 || extras[from].replace((Register { parity, row }, c)).is_some())
            {
                return None;
            }
        }
    }
    (dense[0] == 1).then_some((dense, extras))
}
