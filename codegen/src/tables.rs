//! The tables of a codec: its parameters, equations, reads, and the steps that bind its kernels.

use hashtag_plus_planner::lower::packed;
use hashtag_plus_spec::{base_code::Term, code::Symbol, program::Slot, proof::ProvedCode};
use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};

use crate::{
    instance::{self, InstanceLoop},
    kernel::{self, field_name, number},
    optimise::{self, Dataflow, Loop},
};

/// A code with its programs lowered and optimised.
pub(crate) struct Codec<'a> {
    proved: &'a ProvedCode,
    encode: Vec<Loop>,
    /// The encoding again, if its instances fit in registers.
    instances: Vec<InstanceLoop>,
    repairs: Vec<Vec<Loop>>,
}

impl<'a> Codec<'a> {
    pub(crate) fn new(proved: &'a ProvedCode) -> Self {
        let (field, repairs) = (proved.code().field(), proved.repairs().iter());
        let repairs = repairs.map(|repair| {
            optimise::loops(field, packed(repair.program.clone(), &repair.reads, &[]))
        });
        Codec {
            proved,
            encode: optimise::loops(field, proved.encode().clone()),
            instances: instance::loops(proved.code()),
            repairs: repairs.collect(),
        }
    }

    /// The multiplications and the XORs that encode one symbol of each sub-chunk.
    pub(crate) fn encode_cost(&self) -> (usize, usize) {
        let costs = self.encode.iter().map(|step| step.kernel.cost());
        costs.fold((0, 0), |sum, cost| (sum.0 + cost.0, sum.1 + cost.1))
    }

    /// The file, in the parts between which a blank line belongs.
    pub(crate) fn items(&self) -> Vec<TokenStream> {
        let field = self.proved.code().field();
        let mut kernels = Kernels::default();
        let mut items = self.head();
        let doc = format!(
            " Encoding. A step runs a kernel from inputs to outputs, each a (node, sub-chunk). \
             Node {} is temporaries.",
            self.proved.code().shape().n()
        );
        items.push(self.steps(&format_ident!("ENCODE"), &doc, &self.encode, &mut kernels));
        for (node, repair) in self.repairs.iter().enumerate() {
            let doc = format!(
                " Repair of node {node}. A helper's sub-chunks are numbered as they stand in its reads."
            );
            items.push(self.steps(&format_ident!("REPAIR_{node}"), &doc, repair, &mut kernels));
        }
        for (at, (kernel, table)) in kernels.0.iter().enumerate() {
            items.push(kernel::items(&kernel_name(at), table, field, kernel));
        }
        items.extend(instance::items(field, &self.instances, kernels.0.len()));
        items
    }

    fn head(&self) -> Vec<TokenStream> {
        let code = self.proved.code();
        let shape = code.shape();
        let [n, k, alpha] = [shape.n(), shape.k(), shape.alpha()].map(number);
        let (field, fingerprint) = (field_name(code.field()), code.fingerprint());
        let theta = code.theta().map(number).map_or(quote!(None), |theta| quote!(Some(#theta)));
        let term = |term: &Term| {
            let [node, row, c] = [term.node, term.row, term.coefficient.into()].map(number);
            quote!((#node, #row, #c))
        };
        let equation = |terms: &Vec<Term>| slice(terms.iter().map(term));
        let parity = slice(code.equations().iter().map(|rows| slice(rows.iter().map(equation))));
        let repairs = slice(self.proved.repairs().iter().enumerate().map(|(node, repair)| {
            let reads = slice(repair.reads.chunk_by(|a, b| a.node == b.node).map(helper));
            let steps = format_ident!("REPAIR_{node}");
            quote!(Repair { reads: #reads, steps: #steps })
        }));
        let doc = format!(" The {shape} codec over {}, on the fastest back end.", code.field());
        // A codec asks for no later runtime than it needs.
        let (runtime, more, open) = match self.instances.is_empty() {
            true => (quote!(__v1), quote!(), quote!(codec())),
            false => (quote!(__v2), quote!(InstanceStep,), quote!(codec_with(INSTANCES))),
        };
        vec![
            quote! {
                use ::hashtag_plus::#runtime::{
                    Generated, #field, #more Kernel, Lane, Repair, Step, Symbols, shape
                };
            },
            quote! {
                #[doc = #doc]
                #[must_use]
                pub fn codec() -> ::hashtag_plus::Codec {
                    CODE.#open
                }
            },
            quote! {
                static CODE: Generated = Generated {
                    shape: shape(#n, #k, #alpha),
                    field: ::hashtag_plus::Field::#field,
                    theta: #theta,
                    fingerprint: #fingerprint,
                    parity: #parity,
                    encode: ENCODE,
                    repairs: #repairs,
                };
            },
        ]
    }

    fn steps<'k>(
        &self,
        name: &Ident,
        doc: &str,
        loops: &'k [Loop],
        kernels: &mut Kernels<'k>,
    ) -> TokenStream {
        let n = self.proved.code().shape().n();
        let slots = |slots: &[Slot]| operands(slots.iter().map(|slot| slot.operand(n)));
        let steps = slice(loops.iter().map(|step| {
            let kernel = kernels.name(&step.kernel, name);
            let (inputs, outputs) = (slots(&step.inputs), slots(&step.outputs));
            quote!(Step::new(&#kernel, #inputs, #outputs))
        }));
        quote!(#[doc = #doc] static #name: &[Step] = #steps;)
    }
}

/// The distinct kernels, each with the table that first uses it.
#[derive(Default)]
struct Kernels<'a>(Vec<(&'a Dataflow, Ident)>);

impl<'a> Kernels<'a> {
    fn name(&mut self, kernel: &'a Dataflow, table: &Ident) -> Ident {
        let known = self.0.iter().position(|entry| entry.0 == kernel);
        kernel_name(known.unwrap_or_else(|| {
            self.0.push((kernel, table.clone()));
            self.0.len() - 1
        }))
    }
}

pub(crate) fn kernel_name(at: usize) -> Ident {
    format_ident!("Kernel{at}")
}

pub(crate) fn operands(all: impl Iterator<Item = [usize; 2]>) -> TokenStream {
    slice(all.map(|operand| operand.map(number)).map(|[node, index]| quote!((#node, #index))))
}

/// `(node, &[sub-chunks])`, for reads of one node.
fn helper(reads: &[Symbol]) -> TokenStream {
    let node = number(reads[0].node);
    let sub_chunks = reads.iter().map(|read| number(read.sub_chunk));
    quote!((#node, &[#(#sub_chunks),*]))
}

pub(crate) fn slice(items: impl Iterator<Item = TokenStream>) -> TokenStream {
    quote!(&[#(#items),*])
}
