//! The body of an `impl Kernel`, reduced to its loads and stores.

use std::collections::{BTreeSet, HashMap};

use hashtag_plus_spec::{
    field::{Element, Field},
    form::Form,
    limits::MAX_OPERANDS,
};
use proc_macro2::Delimiter::{Brace, Parenthesis};
use syn::{Error, Result, parse::ParseStream, token::Paren};

use super::tokens::{self, accept, argument, expect, listed, number, within};

/// The most statements in a kernel.
const MAX_STATEMENTS: usize = 1 << 16;

/// A linear form in the values that a kernel's loads have returned, numbered in their order.
///
/// Two loads of one input are two variables, as a store may come between them.
pub type Value = Form<u8>;

pub enum Access {
    Load { input: usize },
    Store { output: usize, value: Value },
}

pub struct Kernel {
    pub field: Field,
    pub inputs: usize,
    pub outputs: usize,
    /// In the order in which they happen. Every output is stored.
    pub accesses: Vec<Access>,
    /// Whether it calls `mul`, which is a method of the trait `Symbols`.
    pub multiplies: bool,
}

/// What is between the braces of an `impl Kernel`.
pub fn implementation(input: ParseStream) -> Result<Kernel> {
    expect(input, "type Field =")?;
    let field = tokens::field(input)?;
    expect(input, "; const INPUTS : usize =")?;
    let inputs = number(input)?;
    expect(input, "; const OUTPUTS : usize =")?;
    let outputs = number(input)?;
    if inputs + outputs > MAX_OPERANDS {
        return Err(input.error(format!("a kernel has at most {MAX_OPERANDS} operands")));
    }
    expect(input, ";")?;
    tokens::attributes(input)?;
    let start = input.span();
    expect(input, "fn run < L : Lane >")?;
    argument(input, |input| expect(input, "lane : L"))?;

    let kernel = Kernel { field, inputs, outputs, accesses: Vec::new(), multiplies: false };
    let mut body = Body { kernel, locals: HashMap::new(), loads: 0, stored: BTreeSet::new() };
    within(input, Brace, |input| {
        (0..MAX_STATEMENTS)
            .take_while(|_| !input.is_empty())
            .try_for_each(|_| body.statement(input))
    })?;
    // What the runtime leaves in an output that is not stored depends on the shard's length.
    match (0..outputs).find(|output| !body.stored.contains(output)) {
        Some(output) => Err(Error::new(start, format!("this kernel never stores output {output}"))),
        None => Ok(body.kernel),
    }
}

struct Body {
    kernel: Kernel,
    locals: HashMap<String, Value>,
    loads: usize,
    stored: BTreeSet<usize>,
}

impl Body {
    /// `let name = sum;` or `lane.store(output, sum);`
    fn statement(&mut self, input: ParseStream) -> Result<()> {
        if accept(input, "let") {
            let span = input.span();
            let name = tokens::name(input)?;
            // Items start with a capital, so this can be neither a pattern nor hide one of them.
            if name == "lane" || !name.starts_with(|c: char| c.is_ascii_lowercase()) {
                return Err(Error::new(span, format!("a local value may not be called `{name}`")));
            }
            expect(input, "=")?;
            let value = self.sum(input)?;
            self.locals.insert(name, value);
        } else if accept(input, "lane . store") {
            let (output, value) = within(input, Parenthesis, |input| {
                let output = listed(input, |input| below(input, self.kernel.outputs, "OUTPUTS"))?;
                Ok((output, listed(input, |input| self.sum(input))?))
            })?;
            self.stored.insert(output);
            self.kernel.accesses.push(Access::Store { output, value });
        } else {
            return Err(input.error("expected `let` or `lane.store`"));
        }
        expect(input, ";")
    }

    /// `product ^ product ^ …`
    fn sum(&mut self, input: ParseStream) -> Result<Value> {
        let mut sum = self.product(input)?;
        while accept(input, "^") {
            let next = self.product(input)?;
            sum = Form::combine(self.kernel.field, [(&sum, 1), (&next, 1)]);
        }
        Ok(sum)
    }

    /// `operand.mul::<C>().mul::<C>()…`
    fn product(&mut self, input: ParseStream) -> Result<Value> {
        let (field, mut value) = (self.kernel.field, self.operand(input)?);
        while accept(input, ". mul :: <") {
            let factor = below(input, field.order() as usize, "the field's size")? as Element;
            expect(input, ">")?;
            tokens::no_arguments(input)?;
            self.kernel.multiplies = true;
            value = Form::combine(field, [(&value, factor)]);
        }
        Ok(value)
    }

    /// `(sum)`, `lane.load(input)` or a local. Only the brackets recurse, and their depth is bounded.
    fn operand(&mut self, input: ParseStream) -> Result<Value> {
        if input.peek(Paren) {
            return within(input, Parenthesis, |input| self.sum(input));
        }
        let span = input.span();
        if accept(input, "lane . load") {
            let at = argument(input, |input| below(input, self.kernel.inputs, "INPUTS"))?;
            let too_many = |_| Error::new(span, "a kernel has at most 256 loads");
            let variable = u8::try_from(self.loads).map_err(too_many)?;
            self.loads += 1;
            self.kernel.accesses.push(Access::Load { input: at });
            return Ok(Form::variable(variable));
        }
        let name = tokens::name(input)?;
        let undefined = || Error::new(span, format!("`{name}` is not a local value"));
        self.locals.get(&name).cloned().ok_or_else(undefined)
    }
}

fn below(input: ParseStream, bound: usize, what: &str) -> Result<usize> {
    let span = input.span();
    match number(input)? {
        value if value < bound => Ok(value),
        value => Err(Error::new(span, format!("{value} is not below {what}, {bound}"))),
    }
}
