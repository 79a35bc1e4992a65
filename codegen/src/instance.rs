//! The step of an instance's encoding, as straight-line Rust.
//!
//! Every row of every base parity has a sum, and the data nodes are added two at a time, so that one
//! instruction can add a term of each. A sum is settled after each addition. Otherwise the compiler
//! puts off the XORs, and runs out of registers for their inputs.

use std::collections::{BTreeMap, BTreeSet};

use hashtag_plus_planner::instance::{Instance, Node, Register, instances};
use hashtag_plus_spec::{
    code::Code,
    field::{Element, Field},
    program::Slot,
};
use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};

use crate::{
    kernel::{implementation, number, product},
    tables::{kernel_name, operands, slice},
};

/// An instance's kernel, with its operands.
pub(crate) struct InstanceLoop {
    /// Each a node and an index.
    inputs: Vec<[usize; 2]>,
    outputs: Vec<[usize; 2]>,
    statements: Vec<TokenStream>,
}

/// The loops of a code's encoding, or none if its instances do not fit in registers.
pub(crate) fn loops(code: &Code) -> Vec<InstanceLoop> {
    let shape = code.shape();
    let [data, parity] = [0..shape.k(), shape.parity_nodes()]
        .map(|nodes| Vec::from_iter(nodes.flat_map(|node| code.symbols(node))));
    let steps = instances(code, &data, &parity).unwrap_or_default();
    let loops = steps.iter().map(|step| InstanceLoop::new(shape.n(), step));
    let fits = |x: &InstanceLoop| x.inputs.len() + x.outputs.len() <= crate::prover::MAX_LOADS;
    Some(loops.collect::<Vec<_>>()).filter(|all| all.iter().all(fits)).unwrap_or_default()
}

/// The table `INSTANCES` and its kernels, which are numbered from `first` on. With no loops, nothing.
pub(crate) fn items(field: Field, loops: &[InstanceLoop], first: usize) -> Vec<TokenStream> {
    let named = || (first..).map(kernel_name).zip(loops);
    let steps = slice(named().map(|(kernel, step)| {
        let [inputs, outputs] = [&step.inputs, &step.outputs].map(|x| operands(x.iter().copied()));
        quote!(InstanceStep::new(&#kernel, #inputs, #outputs))
    }));
    let doc = " Encoding again, for back ends that can keep a whole instance in registers.";
    let table = quote!(#[doc = #doc] static INSTANCES: &[InstanceStep] = #steps;);
    let kernels = named().map(|(name, step)| {
        let purpose = " One step of `INSTANCES`. The sum `yP_R` is row R of base parity P.";
        let counts = [step.inputs.len(), step.outputs.len()];
        implementation(&name, vec![purpose.into()], field, counts, &step.statements)
    });
    (!loops.is_empty()).then_some(table).into_iter().chain(kernels).collect()
}

impl InstanceLoop {
    fn new(n: usize, step: &Instance) -> InstanceLoop {
        let [mut inputs, outputs] = step.segments();
        // The first half of a pair waits in an output.
        let halves = step.parities.iter().filter_map(|parity| parity.plain);
        inputs.extend(halves.filter(|half| outputs.contains(half)));
        let (statements, started, known) = Default::default();
        let mut body = Body { rows: step.rows, inputs, outputs, statements, started, known };
        step.nodes.chunks(2).for_each(|nodes| body.add(nodes));
        (0..step.rows).for_each(|row| body.finish(step, row));

        let operands = |segments: &[Slot]| {
            let firsts = segments.iter().map(|segment| segment.operand(n));
            firsts.flat_map(|[node, at]| (0..step.rows).map(move |row| [node, at + row])).collect()
        };
        let Body { inputs, outputs, statements, .. } = body;
        InstanceLoop { inputs: operands(&inputs), outputs: operands(&outputs), statements }
    }
}

struct Body {
    rows: usize,
    /// The segments, each of which is `rows` operands.
    inputs: Vec<Slot>,
    outputs: Vec<Slot>,
    statements: Vec<TokenStream>,
    /// The sums that have a term so far.
    started: BTreeSet<Register>,
    /// The local that holds a row of a segment.
    known: BTreeMap<(Slot, usize), Ident>,
}

impl Body {
    fn add(&mut self, nodes: &[Node]) {
        for row in 0..self.rows {
            let mut terms = BTreeMap::<Register, Vec<TokenStream>>::new();
            for node in nodes {
                let x = self.load(node.segment, row);
                let dense = node.dense.iter().enumerate();
                let dense = dense.map(|(parity, &c)| (Register { parity, row }, c));
                for (to, c) in dense.chain(node.extras[row]).filter(|term| term.1 != 0) {
                    terms.entry(to).or_default().push(product(&x, c));
                }
            }
            for (to, terms) in terms {
                let y = sum_name(to);
                let so_far = (!self.started.insert(to)).then(|| quote!(#y));
                let terms = Vec::from_iter(so_far.into_iter().chain(terms));
                self.statements.push(match &terms[..] {
                    [term] => quote!(let #y = #term;),
                    _ => quote!(let #y = (#(#terms)^*).settled();),
                });
            }
        }
    }

    /// Stores one row of each output.
    fn finish(&mut self, step: &Instance, row: usize) {
        for (at, parity) in step.parities.iter().enumerate() {
            let y = sum_name(Register { parity: at, row });
            if let Some(half) = parity.plain {
                let x = self.load(half, row);
                self.statements.push(quote!(let #y = #y ^ #x;));
            }
            parity.output.into_iter().for_each(|output| self.store(output, row, y.clone()));
        }
        for (at, mix) in step.mixes.iter().enumerate() {
            let term = |(segment, c): (Slot, Element)| product(&self.load(segment, row), c);
            let ([a, b], z) = (mix.terms.map(term), format_ident!("z{at}_{row}"));
            self.statements.push(quote!(let #z = #a ^ #b;));
            self.store(mix.target, row, z);
        }
    }

    fn load(&mut self, segment: Slot, row: usize) -> Ident {
        let known = self.known.entry((segment, row)).or_insert_with(|| {
            let at = place(&self.inputs, segment) * self.rows + row;
            let (x, index) = (format_ident!("x{at}"), number(at));
            self.statements.push(quote!(let #x = lane.load(#index);));
            x
        });
        known.clone()
    }

    fn store(&mut self, segment: Slot, row: usize, value: Ident) {
        let index = number(place(&self.outputs, segment) * self.rows + row);
        self.statements.push(quote!(lane.store(#index, #value);));
        self.known.insert((segment, row), value);
    }
}

fn place(segments: &[Slot], segment: Slot) -> usize {
    segments.iter().position(|&other| other == segment).expect("a step lists its own segments")
}

fn sum_name(Register { parity, row }: Register) -> Ident {
    format_ident!("y{parity}_{row}")
}
