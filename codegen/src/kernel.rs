//! A kernel as straight-line Rust.
//!
//! The order keeps few registers live: each input is loaded once and at once added to every sum
//! that needs it, and so is each sum when its last term is in. All stores come last, so an output
//! may be one of the inputs.

use hashtag_plus_spec::{field::Field, program::Kernel};
use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};

use crate::tables::{field_name, number};

/// The struct `name`, and its implementation of the library's `Kernel`.
pub(crate) fn items(name: &Ident, purpose: &str, field: Field, kernel: &Kernel) -> TokenStream {
    let mut body = Body { kernel, added: vec![0; kernel.sums.len()], statements: Vec::new() };
    for input in 0..kernel.inputs {
        let (x, index) = (body.name(input), number(input));
        body.statements.push(quote!(let #x = lane.load(#index);));
        body.add_to_sums(input);
    }
    for (output, &value) in kernel.outputs.iter().enumerate() {
        let (index, y) = (number(output), body.name(value));
        body.statements.push(quote!(lane.store(#index, #y);));
    }

    let (statements, field) = (body.statements, field_name(field));
    let (inputs, outputs) = (number(kernel.inputs), number(kernel.outputs.len()));
    quote! {
        #[doc = #purpose]
        struct #name;
        impl Kernel for #name {
            type Field = #field;
            const INPUTS: usize = #inputs;
            const OUTPUTS: usize = #outputs;
            #[inline(always)]
            fn run<L: Lane>(lane: L) {
                #(#statements)*
            }
        }
    }
}

struct Body<'a> {
    kernel: &'a Kernel,
    /// How many terms each sum has so far.
    added: Vec<usize>,
    statements: Vec<TokenStream>,
}

impl Body<'_> {
    fn name(&self, value: usize) -> Ident {
        match value.checked_sub(self.kernel.inputs) {
            None => format_ident!("x{value}"),
            Some(sum) => format_ident!("y{sum}"),
        }
    }

    fn add_to_sums(&mut self, value: usize) {
        let (kernel, x) = (self.kernel, self.name(value));
        let mut finished = Vec::new();
        for (at, sum) in kernel.sums.iter().enumerate() {
            for &(_, coefficient) in sum.iter().filter(|term| term.0 == value) {
                let (y, c) = (self.name(kernel.inputs + at), number(coefficient));
                let term = if coefficient == 1 { quote!(#x) } else { quote!(#x.mul::<#c>()) };
                self.statements.push(match self.added[at] {
                    0 => quote!(let #y = #term;),
                    _ => quote!(let #y = #y ^ #term;),
                });
                self.added[at] += 1;
                finished.extend((self.added[at] == sum.len()).then_some(kernel.inputs + at));
            }
        }
        finished.into_iter().for_each(|sum| self.add_to_sums(sum));
    }
}
