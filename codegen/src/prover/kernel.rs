//! The body of an `impl Kernel`, reduced to its loads and stores.

use std::collections::{BTreeMap, BTreeSet};

use hashtag_plus_spec::{
    field::{Element, Field},
    form::Form,
};

use super::input::{ANGLE, CURLY, Input, ROUND, Result, misread};

/// The most loads in a kernel, and so the most operands. Only an instance's step may have them all.
pub const MAX_LOADS: usize = 1 << u8::BITS;

/// The most statements in a kernel.
const MAX_STATEMENTS: usize = 1 << 16;

/// Rust's keywords that start in lower case, and the kernel's argument.
#[rustfmt::skip]
const RESERVED: [&str; 52] = [
    "abstract", "as", "async", "await", "become", "box", "break", "const", "continue", "crate", "do",
    "dyn", "else", "enum", "extern", "false", "final", "fn", "for", "gen", "if", "impl", "in", "lane",
    "let", "loop", "macro", "match", "mod", "move", "mut", "override", "priv", "pub", "ref", "return",
    "self", "static", "struct", "super", "trait", "true", "try", "type", "typeof", "unsafe",
    "unsized", "use", "virtual", "where", "while", "yield",
];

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
    /// Whether it calls a method of the trait `Symbols`.
    pub calls_symbols: bool,
}

/// The terms that the kernels of one file may still take. Two bytes of source can name 256 of them,
/// so its length is no bound. A generated codec of the greatest length stays within both counts.
pub struct Allowance {
    to_add: usize,
    to_keep: usize,
}

impl Default for Allowance {
    fn default() -> Self {
        Allowance { to_add: 1 << 28, to_keep: 1 << 25 }
    }
}

fn spend(left: &mut usize, terms: usize, at: usize) -> Result<()> {
    match left.checked_sub(terms) {
        Some(rest) => *left = rest,
        None => return misread(at, "the kernels up to here have too many terms"),
    }
    Ok(())
}

/// What is between the braces of an `impl Kernel`: the kernel, and the name of its field.
pub fn implementation<'a>(
    input: &mut Input<'a>,
    allowance: &mut Allowance,
) -> Result<(Kernel, &'a str)> {
    input.expect("type Field =")?;
    let (field, field_name) = input.field()?;
    input.expect("; const INPUTS : usize =")?;
    let inputs = usize::from(input.number()?);
    input.expect("; const OUTPUTS : usize =")?;
    let outputs = usize::from(input.number()?);
    if inputs + outputs > MAX_LOADS {
        return misread(input.at(), format!("a kernel has at most {MAX_LOADS} operands"));
    }
    input.expect(";")?;
    let start = input.at();
    input.expect("fn run")?;
    input.single(ANGLE, |input| input.expect("L : Lane"))?;
    input.single(ROUND, |input| input.expect("lane : L"))?;

    let kernel = Kernel { field, inputs, outputs, accesses: Vec::new(), calls_symbols: false };
    let (locals, stored) = Default::default();
    let mut body = Body { kernel, locals, loads: 0, stored, allowance };
    input.within(CURLY, |input| {
        for _ in 0..MAX_STATEMENTS {
            if input.is_closed() {
                break;
            }
            body.statement(input)?;
        }
        Ok(())
    })?;
    // What the runtime leaves in an output that is not stored depends on the shard's length.
    match (0..outputs).find(|output| !body.stored.contains(output)) {
        Some(output) => misread(start, format!("this kernel never stores output {output}")),
        None => Ok((body.kernel, field_name)),
    }
}

struct Body<'a, 'b> {
    kernel: Kernel,
    locals: BTreeMap<&'a str, Value>,
    loads: usize,
    stored: BTreeSet<usize>,
    allowance: &'b mut Allowance,
}

impl<'a> Body<'a, '_> {
    /// `let name = sum;` or `lane.store(output, sum);`
    fn statement(&mut self, input: &mut Input<'a>) -> Result<()> {
        if input.accept("let") {
            // Items start with a capital, so this can be neither a pattern nor hide one of them.
            let name = input.name("a name in lower case for a local value", |name| {
                name.as_bytes()[0].is_ascii_lowercase() && RESERVED.binary_search(&name).is_err()
            })?;
            input.expect("=")?;
            let value = self.sum(input)?;
            self.locals.insert(name, value);
        } else if input.accept("lane") {
            input.expect(". store")?;
            let (output, value) = input.within(ROUND, |input| {
                let output = input.listed(|input| below(input, self.kernel.outputs, "OUTPUTS"))?;
                Ok((output, input.listed(|input| self.sum(input))?))
            })?;
            spend(&mut self.allowance.to_keep, value.terms().len(), input.at())?;
            self.stored.insert(output);
            self.kernel.accesses.push(Access::Store { output, value });
        } else {
            return input.expected("`let` or `lane.store`");
        }
        input.expect(";")
    }

    /// `product ^ product ^ …`
    fn sum(&mut self, input: &mut Input<'a>) -> Result<Value> {
        let mut sum = self.product(input)?;
        while input.accept("^") {
            let next = self.product(input)?;
            sum = self.combine(input, [(&sum, 1), (&next, 1)])?;
        }
        Ok(sum)
    }

    /// `operand.mul::<C>().settled()…`, where a settled value is the value itself.
    fn product(&mut self, input: &mut Input<'a>) -> Result<Value> {
        let (order, mut value) = (self.kernel.field.order() as usize, self.operand(input)?);
        while input.accept(".") {
            self.kernel.calls_symbols = true;
            if input.accept("settled") {
                input.expect("( )")?;
                continue;
            }
            input.expect("mul ::")?;
            let factor = input.single(ANGLE, |input| below(input, order, "the field's size"))?;
            input.expect("( )")?;
            value = self.combine(input, [(&value, factor as Element)])?;
        }
        Ok(value)
    }

    fn combine<const N: usize>(
        &mut self,
        input: &Input<'a>,
        parts: [(&Value, Element); N],
    ) -> Result<Value> {
        let terms = parts.iter().map(|part| part.0.terms().len()).sum();
        spend(&mut self.allowance.to_add, terms, input.at())?;
        Ok(Form::combine(self.kernel.field, parts))
    }

    /// `(sum)`, `lane.load(input)` or a local.
    fn operand(&mut self, input: &mut Input<'a>) -> Result<Value> {
        if input.peek("(") {
            return input.within(ROUND, |input| self.sum(input));
        }
        let start = input.at();
        if input.accept("lane") {
            input.expect(". load")?;
            let at = input.single(ROUND, |input| below(input, self.kernel.inputs, "INPUTS"))?;
            let Ok(variable) = u8::try_from(self.loads) else {
                return misread(start, format!("a kernel has at most {MAX_LOADS} loads"));
            };
            self.loads += 1;
            self.kernel.accesses.push(Access::Load { input: at });
            return Ok(Form::variable(variable));
        }
        let name = input.name("a local value", |name| self.locals.contains_key(name))?;
        Ok(self.locals[name].clone())
    }
}

fn below(input: &mut Input<'_>, bound: usize, what: &str) -> Result<usize> {
    let at = input.at();
    match usize::from(input.number()?) {
        value if value < bound => Ok(value),
        value => misread(at, format!("{value} is not below {what}, {bound}")),
    }
}
