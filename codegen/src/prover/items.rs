//! The items of a codec, and the check that each name in them means what it seems to.

use std::collections::{BTreeMap, BTreeSet};

use hashtag_plus_spec::{
    field::{Element, Field},
    limits::{MAX_ALPHA, MAX_NODES, MAX_OPERANDS, MAX_VOLUME},
};

use super::{
    input::{CURLY, Input, ROUND, Result, misread},
    kernel::{self, Allowance, Kernel, MAX_LOADS},
};

/// The second table of the encoding. Its steps have a type of their own, with the same meaning.
pub const INSTANCES: &str = "INSTANCES";

/// What the runtime's module `__v2` offers. `__v1` has all but the first.
const RUNTIME: [&str; 12] = [
    "InstanceStep",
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

/// The loops of a text that has been understood in full. Every name in it is defined.
pub struct Items<'a> {
    pub tables: BTreeMap<&'a str, Vec<Step<'a>>>,
    pub kernels: BTreeMap<&'a str, Kernel>,
}

/// The static `CODE`.
pub struct Head<'a> {
    pub shape: [u16; 3],
    pub field: Field,
    pub theta: Option<Element>,
    pub fingerprint: String,
    /// Each term is a node, a row and a coefficient.
    pub parity: Vec<Vec<Vec<[u16; 3]>>>,
    pub encode: &'a str,
    pub repairs: Vec<Repair<'a>>,
}

pub struct Repair<'a> {
    /// Each helper, with its sub-chunks.
    pub reads: Vec<(u16, Vec<u16>)>,
    pub steps: &'a str,
}

pub struct Step<'a> {
    /// Its offset in the source.
    pub at: usize,
    pub kernel: &'a str,
    /// Each a node and an index.
    pub inputs: Vec<[u16; 2]>,
    pub outputs: Vec<[u16; 2]>,
}

#[derive(Default)]
struct File<'a> {
    /// Every name that is imported or defined. None is twice.
    defined: BTreeSet<&'a str>,
    /// Names that must be among them, lest they come from the module that includes the file.
    used: BTreeMap<&'a str, usize>,
    head: Option<Head<'a>>,
    tables: BTreeMap<&'a str, Vec<Step<'a>>>,
    kernels: BTreeMap<&'a str, Kernel>,
    allowance: Allowance,
}

/// A whole file.
pub fn file(source: &str) -> Result<(Head<'_>, Items<'_>)> {
    let mut file = File::read(source)?;
    let (Some(head), true) = (file.head.take(), file.defined.contains("codec")) else {
        return misread(source.len(), "expected `pub fn codec` and `static CODE`");
    };
    Ok((head, file.finish()?))
}

/// A text that has the table of instances, and no other.
pub fn instances(source: &str) -> Result<Items<'_>> {
    let file = File::read(source)?;
    if file.head.is_some() || file.tables.keys().ne([&INSTANCES]) {
        return misread(source.len(), "expected `static INSTANCES`, and no other table");
    }
    file.finish()
}

impl<'a> File<'a> {
    fn read(source: &'a str) -> Result<Self> {
        let (mut file, mut input) = (File::default(), Input::new(source));
        while !input.is_at_end() {
            file.item(&mut input)?;
        }
        Ok(file)
    }

    fn finish(self) -> Result<Items<'a>> {
        let File { defined, used, tables, kernels, .. } = self;
        if let Some((name, &at)) = used.iter().find(|used| !defined.contains(used.0)) {
            return misread(at, format!("`{name}` is neither imported nor defined"));
        }
        for (&table, steps) in &tables {
            for Step { at, kernel: name, inputs, outputs } in steps {
                let fits = |x: &&Kernel| [x.inputs, x.outputs] == [inputs.len(), outputs.len()];
                let Some(kernel) = kernels.get(name).filter(fits) else {
                    return misread(*at, format!("`{name}` is not a kernel with these operands"));
                };
                if table != INSTANCES && inputs.len() + outputs.len() > MAX_OPERANDS {
                    return misread(*at, format!("a step has at most {MAX_OPERANDS} operands"));
                }
                if table == INSTANCES && kernel.field.unit_bytes() > 1 {
                    return misread(*at, format!("{} has no steps for instances", kernel.field));
                }
            }
        }
        Ok(Items { tables, kernels })
    }

    fn define(&mut self, at: usize, name: &'a str) -> Result<()> {
        match self.defined.insert(name) {
            true => Ok(()),
            false => misread(at, format!("`{name}` is defined twice")),
        }
    }

    fn uses(&mut self, at: usize, names: impl IntoIterator<Item = &'a str>) {
        self.used.extend(names.into_iter().map(|name| (name, at)));
    }

    fn item(&mut self, input: &mut Input<'a>) -> Result<()> {
        let at = input.at();
        if input.accept("use") {
            self.imports(input, None)?;
            input.expect(";")
        } else if input.accept("pub") {
            input.expect("fn codec ( ) -> :: hashtag_plus :: Codec { CODE .")?;
            if input.accept("codec_with") {
                input.single(ROUND, |input| input.expect(INSTANCES))?;
                self.uses(at, [INSTANCES]);
            } else {
                input.expect("codec ( )")?;
            }
            input.expect("}")?;
            self.define(at, "codec")
        } else if input.accept("static") {
            if input.accept("CODE") {
                input.expect(": Generated = Generated")?;
                self.uses(at, ["Generated", "Repair", "shape"]);
                self.define(at, "CODE")?;
                self.head = Some(input.within(CURLY, |input| self.head(input))?);
            } else {
                let (table, kind) = match input.accept(INSTANCES) {
                    true => (INSTANCES, "InstanceStep"),
                    false => (table_name(input)?, "Step"),
                };
                self.uses(at, [kind]);
                self.define(at, table)?;
                input.expect(&format!(": & [ {kind} ] ="))?;
                self.tables.insert(table, input.slice(usize::MAX, |input| step(input, kind))?);
            }
            input.expect(";")
        } else if input.accept("struct") {
            self.define(at, kernel_name(input)?)?;
            input.expect(";")
        } else if input.accept("impl") {
            input.expect("Kernel for")?;
            let name = kernel_name(input)?;
            let allowance = &mut self.allowance;
            let (kernel, field) =
                input.within(CURLY, |input| kernel::implementation(input, allowance))?;
            self.uses(at, ["Kernel", "Lane", name, field]);
            self.uses(at, kernel.calls_symbols.then_some("Symbols"));
            match self.kernels.insert(name, kernel) {
                None => Ok(()),
                Some(_) => misread(at, format!("`impl Kernel for {name}` is defined twice")),
            }
        } else {
            input.expected("the runtime's imports, `codec`, a table or a kernel")
        }
    }

    /// Items of the runtime, grouped in any way. `within` is the crate or module that was named last.
    ///
    /// For the 2015 edition, which is its default, rustfmt drops the leading `::`.
    fn imports(&mut self, input: &mut Input<'a>, within: Option<&str>) -> Result<()> {
        if within.is_none() {
            input.accept("::");
        }
        if input.peek("{") {
            let each = |input: &mut Input<'a>| self.imports(input, within);
            return input.within(CURLY, |input| input.list(RUNTIME.len(), each)).map(drop);
        }
        let next = match within {
            None => input.name("`hashtag_plus`", |name| name == "hashtag_plus")?,
            Some("hashtag_plus") => {
                input.name("`__v1` or `__v2`", |name| matches!(name, "__v1" | "__v2"))?
            }
            Some(module) => {
                let (at, offered) = (input.at(), &RUNTIME[usize::from(module == "__v1")..]);
                let name = input.name("an item of the runtime", |name| offered.contains(&name))?;
                return self.define(at, name);
            }
        };
        input.expect("::")?;
        self.imports(input, Some(next))
    }

    /// The fields of `Generated { … }`.
    fn head(&mut self, input: &mut Input<'a>) -> Result<Head<'a>> {
        let theta = |input: &mut Input<'a>| {
            if input.accept("None") {
                return Ok(None);
            }
            input.expect("Some")?;
            input.single(ROUND, Input::number).map(Some)
        };
        let terms = |input: &mut Input<'a>| input.slice(MAX_VOLUME, Input::tuple);
        let rows = |input: &mut Input<'a>| input.slice(MAX_ALPHA, terms);
        Ok(Head {
            shape: input.member("shape : shape", Input::tuple)?,
            field: input.member("field : :: hashtag_plus :: Field ::", Input::field)?.0,
            theta: input.member("theta :", theta)?,
            fingerprint: input.member("fingerprint :", Input::string)?,
            parity: input.member("parity :", |input| input.slice(MAX_NODES, rows))?,
            encode: input.member("encode :", |input| self.table(input))?,
            repairs: input
                .member("repairs :", |input| input.slice(MAX_NODES, |input| self.repair(input)))?,
        })
    }

    /// `Repair { reads: &[(helper, &[sub-chunk, …]), …], steps: TABLE }`
    fn repair(&mut self, input: &mut Input<'a>) -> Result<Repair<'a>> {
        let sub_chunks = |input: &mut Input<'a>| input.slice(MAX_ALPHA, Input::number);
        let helper = |input: &mut Input<'a>| {
            input.within(ROUND, |input| {
                Ok((input.listed(Input::number)?, input.listed(sub_chunks)?))
            })
        };
        input.expect("Repair")?;
        input.within(CURLY, |input| {
            let reads = input.member("reads :", |input| input.slice(MAX_NODES, helper))?;
            Ok(Repair { reads, steps: input.member("steps :", |input| self.table(input))? })
        })
    }

    /// A use of a table.
    fn table(&mut self, input: &mut Input<'a>) -> Result<&'a str> {
        let (at, table) = (input.at(), table_name(input)?);
        self.uses(at, [table]);
        Ok(table)
    }
}

/// `Step::new(&KERNEL, &[(node, index), …], &[(node, index), …])`, or the same for another kind.
fn step<'a>(input: &mut Input<'a>, kind: &str) -> Result<Step<'a>> {
    let at = input.at();
    let operands = |input: &mut Input<'a>| input.slice(MAX_LOADS, Input::tuple);
    input.expect(kind)?;
    input.expect(":: new")?;
    input.within(ROUND, |input| {
        let kernel = input.member("&", kernel_name)?;
        Ok(Step { at, kernel, inputs: input.listed(operands)?, outputs: input.listed(operands)? })
    })
}

// An item can have these names alone, so that none hides a type, a variant or an import.

fn table_name<'a>(input: &mut Input<'a>) -> Result<&'a str> {
    let is_table = |name: &str| name == "ENCODE" || is_numbered(name, "REPAIR_");
    input.name("`ENCODE`, or `REPAIR_` and a number", is_table)
}

fn kernel_name<'a>(input: &mut Input<'a>) -> Result<&'a str> {
    input.name("`Kernel` and a number", |name| is_numbered(name, "Kernel"))
}

fn is_numbered(name: &str, prefix: &str) -> bool {
    name.strip_prefix(prefix).is_some_and(|number| number.parse::<u32>().is_ok())
}
