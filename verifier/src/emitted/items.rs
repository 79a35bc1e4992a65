//! The items of a codec, and the check that each name in them means what it seems to.

use std::collections::{BTreeMap, BTreeSet};

use hashtag_plus_spec::{base_code::Term, field::Element};
use proc_macro2::{
    Delimiter::{Brace, Bracket, Parenthesis},
    Span,
};
use syn::{Error, Result, parse::ParseStream};

use super::{
    Codec, Head, Repair, Step,
    kernel::{self, Kernel},
    tokens::{self, accept, argument, expect, listed, name, number, slice, tuple, within},
};

/// What the runtime offers.
const RUNTIME: [&str; 11] = [
    "Generated",
    "Gf4",
    "Gf16",
    "Gf256",
    "Gf65536",
    "Kernel",
    "Lane",
    "Repair",
    "Step",
    "Symbols",
    "shape",
];

#[derive(Default)]
struct File {
    /// Every name that is imported or defined. None is twice.
    defined: BTreeSet<String>,
    /// Names that must be among them, lest they come from the module that includes the file.
    used: BTreeMap<String, Span>,
    head: Option<Head>,
    tables: BTreeMap<String, Vec<Step>>,
    kernels: BTreeMap<String, Kernel>,
    /// Each step's kernel, with its numbers of inputs and outputs.
    calls: Vec<(Span, String, [usize; 2])>,
}

/// A whole file.
pub fn file(input: ParseStream) -> Result<Codec> {
    let mut file = File::default();
    while !input.is_empty() {
        file.item(input)?;
    }
    let (Some(head), true) = (file.head, file.defined.contains("codec")) else {
        return Err(input.error("expected `pub fn codec` and `static CODE`"));
    };
    if let Some((name, &span)) = file.used.iter().find(|used| !file.defined.contains(used.0)) {
        return Err(Error::new(span, format!("`{name}` is neither imported nor defined")));
    }
    for (span, name, operands) in file.calls {
        if file.kernels.get(&name).is_none_or(|k| [k.inputs, k.outputs] != operands) {
            return Err(Error::new(span, format!("`{name}` is not a kernel with these operands")));
        }
    }
    Ok(Codec { head, tables: file.tables, kernels: file.kernels })
}

impl File {
    fn define(&mut self, span: Span, name: &str) -> Result<()> {
        let twice = || Error::new(span, format!("`{name}` is defined twice"));
        self.defined.insert(name.into()).then_some(()).ok_or_else(twice)
    }

    fn uses<'a>(&mut self, span: Span, names: impl IntoIterator<Item = &'a str>) {
        self.used.extend(names.into_iter().map(|name| (name.into(), span)));
    }

    fn item(&mut self, input: ParseStream) -> Result<()> {
        tokens::attributes(input)?;
        let span = input.span();
        if accept(input, "use :: hashtag_plus :: __v1 ::") {
            within(input, Brace, |input| tokens::list(input, |input| self.import(input)))?;
            expect(input, ";")
        } else if accept(input, "pub fn codec") {
            tokens::no_arguments(input)?;
            expect(input, "-> :: hashtag_plus :: Codec")?;
            within(input, Brace, |input| {
                expect(input, "CODE . codec")?;
                tokens::no_arguments(input)
            })?;
            self.define(span, "codec")
        } else if accept(input, "static CODE : Generated = Generated") {
            self.uses(span, ["Generated", "Repair", "shape"]);
            self.head = Some(within(input, Brace, |input| self.head(input))?);
            self.define(span, "CODE")?;
            expect(input, ";")
        } else if accept(input, "static") {
            let table = table_name(input)?;
            self.uses(span, ["Step"]);
            self.define(span, &table)?;
            expect(input, ": &")?;
            within(input, Bracket, |input| expect(input, "Step"))?;
            expect(input, "=")?;
            let steps = slice(input, |input| self.step(input))?;
            self.tables.insert(table, steps);
            expect(input, ";")
        } else if accept(input, "struct") {
            self.define(span, &kernel_name(input)?)?;
            expect(input, ";")
        } else if accept(input, "impl Kernel for") {
            let name = kernel_name(input)?;
            let kernel = within(input, Brace, kernel::implementation)?;
            self.uses(span, ["Kernel", "Lane", &name, &tokens::field_name(kernel.field)]);
            self.uses(span, kernel.multiplies.then_some("Symbols"));
            self.define(span, &format!("impl Kernel for {name}"))?;
            self.kernels.insert(name, kernel);
            Ok(())
        } else {
            Err(input.error("expected the runtime's imports, `codec`, a table or a kernel"))
        }
    }

    fn import(&mut self, input: ParseStream) -> Result<()> {
        let span = input.span();
        let name = RUNTIME.iter().find(|name| accept(input, name));
        self.define(span, name.ok_or_else(|| input.error("expected an item of the runtime"))?)
    }

    /// The fields of `Generated { … }`.
    fn head(&mut self, input: ParseStream) -> Result<Head> {
        let theta = |input: ParseStream| {
            if accept(input, "None") {
                return Ok(None);
            }
            expect(input, "Some")?;
            Ok(Some(argument(input, number)? as Element))
        };
        let term = |input: ParseStream| {
            tuple(input).map(|[node, row, c]| Term { node, row, coefficient: c as Element })
        };
        let rows = |input: ParseStream| slice(input, |input| slice(input, term));
        Ok(Head {
            shape: member(input, "shape : shape", tuple)?,
            field: member(input, "field : :: hashtag_plus :: Field ::", tokens::field)?,
            theta: member(input, "theta :", theta)?,
            fingerprint: member(input, "fingerprint :", tokens::string)?,
            parity: member(input, "parity :", |input| slice(input, rows))?,
            encode: member(input, "encode :", |input| self.table(input))?,
            repairs: member(input, "repairs :", |input| slice(input, |input| self.repair(input)))?,
        })
    }

    /// `Repair { reads: &[(helper, &[sub-chunk, …]), …], steps: TABLE }`
    fn repair(&mut self, input: ParseStream) -> Result<Repair> {
        let helper = |input: ParseStream| {
            within(input, Parenthesis, |input| {
                Ok((listed(input, number)?, listed(input, |input| slice(input, number))?))
            })
        };
        expect(input, "Repair")?;
        within(input, Brace, |input| {
            let reads = member(input, "reads :", |input| slice(input, helper))?;
            Ok(Repair { reads, steps: member(input, "steps :", |input| self.table(input))? })
        })
    }

    /// A use of a table.
    fn table(&mut self, input: ParseStream) -> Result<String> {
        let (span, table) = (input.span(), table_name(input)?);
        self.uses(span, [table.as_str()]);
        Ok(table)
    }

    /// `Step::new(&KERNEL, &[(node, index), …], &[(node, index), …])`
    fn step(&mut self, input: ParseStream) -> Result<Step> {
        let span = input.span();
        expect(input, "Step :: new")?;
        let operands = |input: ParseStream| listed(input, |input| slice(input, tuple));
        let (kernel, inputs, outputs) = within(input, Parenthesis, |input| {
            Ok((member(input, "&", kernel_name)?, operands(input)?, operands(input)?))
        })?;
        self.calls.push((span, kernel.clone(), [inputs.len(), outputs.len()]));
        Ok(Step { line: span.start().line, kernel, inputs, outputs })
    }
}

/// An item of a list that starts with `words`, such as a field of a struct.
fn member<T>(
    input: ParseStream,
    words: &str,
    rule: impl FnOnce(ParseStream) -> Result<T>,
) -> Result<T> {
    expect(input, words)?;
    listed(input, rule)
}

// An item can have these names alone, so that none hides a type, a variant or an import.

fn table_name(input: ParseStream) -> Result<String> {
    if accept(input, "ENCODE") { Ok("ENCODE".into()) } else { numbered(input, "REPAIR_") }
}

fn kernel_name(input: ParseStream) -> Result<String> {
    numbered(input, "Kernel")
}

fn numbered(input: ParseStream, prefix: &str) -> Result<String> {
    let (span, name) = (input.span(), name(input)?);
    match name.strip_prefix(prefix).map(str::parse::<u32>) {
        Some(Ok(_)) => Ok(name),
        _ => Err(Error::new(span, format!("expected `{prefix}` and a number"))),
    }
}
