//! A kernel as straight-line Rust.
//!
//! The order keeps few registers live: each input is loaded once and at once added to every sum
//! that needs it, and so is each sum when its last term is in. All stores come last, so an output
//! may be one of the inputs.

use hashtag_plus_spec::{
    field::{Element, Field},
    form::Form,
};
use proc_macro2::{Ident, Literal, TokenStream};
use quote::{format_ident, quote};

use crate::optimise::Dataflow;

/// The struct `name`, and its implementation of the library's `Kernel`.
pub(crate) fn items(name: &Ident, table: &Ident, field: Field, kernel: &Dataflow) -> TokenStream {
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

    let head = [
        format!(" First used by `{table}`. From its inputs x0, x1, … it computes:"),
        String::new(),
    ];
    let purpose = head.into_iter().chain(formulas(field, kernel)).collect();
    implementation(name, purpose, field, [kernel.inputs, kernel.outputs.len()], &body.statements)
}

/// The same, given the lines of its comment, its numbers of inputs and outputs, and its statements.
pub(crate) fn implementation(
    name: &Ident,
    purpose: Vec<String>,
    field: Field,
    operands: [usize; 2],
    statements: &[TokenStream],
) -> TokenStream {
    let (field, [inputs, outputs]) = (field_name(field), operands.map(number));
    quote! {
        #(#[doc = #purpose])*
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

/// Each output in terms of the inputs alone, as an item of a list.
fn formulas(field: Field, kernel: &Dataflow) -> Vec<String> {
    let mut values: Vec<Form<usize>> = (0..kernel.inputs).map(Form::variable).collect();
    for sum in &kernel.sums {
        values.push(Form::combine(field, sum.iter().map(|&(value, c)| (&values[value], c))));
    }
    let term = |&(input, c): &(usize, Element)| match c {
        1 => format!("x{input}"),
        _ => format!("{c}·x{input}"),
    };
    let formula = |(output, &value): (usize, &usize)| {
        let terms: Vec<String> = values[value].terms().iter().map(term).collect();
        format!(" - output {output} = {}", terms.join(" + "))
    };
    kernel.outputs.iter().enumerate().map(formula).collect()
}

pub(crate) fn product(x: &Ident, coefficient: Element) -> TokenStream {
    let c = number(coefficient);
    if coefficient == 1 { quote!(#x) } else { quote!(#x.mul::<#c>()) }
}

pub(crate) fn number(value: impl Into<usize>) -> Literal {
    Literal::usize_unsuffixed(value.into())
}

pub(crate) fn field_name(field: Field) -> Ident {
    format_ident!("Gf{}", field.order())
}

struct Body<'a> {
    kernel: &'a Dataflow,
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
                let (y, term) = (self.name(kernel.inputs + at), product(&x, coefficient));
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
