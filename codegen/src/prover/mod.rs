//! The proof of a `codec.rs`, from its text. The generator plays no part in it.
//!
//! `items` and `kernel` accept the few forms of Rust that a codec consists of, and nothing else.
//! `evaluate` runs the steps on linear forms in the data, with the meaning that the library's
//! runtime gives them, and compares the results with the rows of the generator matrix.

mod attributes;
mod evaluate;
mod input;
mod items;
mod kernel;
mod lexer;

use std::fmt;

use hashtag_plus_spec::{
    base_code::Term,
    code::{Code, Symbol},
    params::Shape,
    proof::ProvedCode,
};

pub(crate) use self::kernel::MAX_LOADS;
use self::{
    evaluate::{Evaluator, Failure},
    input::Misread,
    items::{Head, INSTANCES, Items, Repair},
};

/// The longest codec.
pub const MAX_SOURCE_BYTES: usize = 32 << 20;

/// A codec that has been understood in full.
pub struct Codec<'a> {
    source: &'a str,
    head: Head<'a>,
    items: Items<'a>,
}

/// Why a text is not judged. It says nothing about what the text computes.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Refusal {
    /// Past [`MAX_SOURCE_BYTES`].
    #[error("the codec is longer than the limit of {} MiB", MAX_SOURCE_BYTES >> 20)]
    TooLong,
    /// Not UTF-8.
    #[error("byte {0} is not valid UTF-8, which Rust source must be")]
    Encoding(usize),
    /// Something that is not part of a generated codec.
    #[error("line {line}, column {column}: not a generated codec: {cause}")]
    NotUnderstood {
        /// From 1.
        line: usize,
        /// From 1.
        column: usize,
        /// What was due there.
        cause: String,
    },
    /// The evaluation passed its limit of time or memory.
    #[error("the codec's steps are past the limit of work for their evaluation")]
    TooMuchWork,
}

/// How a codec differs from its code.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct Mismatch(String);

/// Evidence that a codec computes a code.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Proof {
    repairs: usize,
    kernels: usize,
}

impl fmt::Display for Proof {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Proof { repairs, kernels } = self;
        write!(f, "encode, all {repairs} repairs and the tables, in {kernels} kernels")
    }
}

impl<'a> Codec<'a> {
    /// Reads the text of a `codec.rs`.
    pub fn parse(source: &'a [u8]) -> Result<Self, Refusal> {
        if source.len() > MAX_SOURCE_BYTES {
            return Err(Refusal::TooLong);
        }
        let source = str::from_utf8(source).map_err(|e| Refusal::Encoding(e.valid_up_to()))?;
        let (head, items) = items::file(source).map_err(|x| not_understood(source, x))?;
        Ok(Codec { source, head, items })
    }

    /// Shows that for all data it encodes as the generator matrix does, and rebuilds each node from
    /// the planned reads, or else says where it does not.
    pub fn prove(&self, proved: &ProvedCode) -> Result<Result<Proof, Mismatch>, Refusal> {
        if let Err(mismatch) = self.compare(proved) {
            return Ok(Err(mismatch));
        }
        let (Codec { head, items: Items { tables, kernels }, .. }, shape) =
            (self, proved.code().shape());
        let data = data(shape);
        let encodings = [("encoding", head.encode), ("encoding by instances", INSTANCES)];
        let encodings = (encodings.into_iter().filter(|(_, table)| tables.contains_key(table)))
            .map(|(what, table)| (what.to_owned(), table, &data, shape.parity_nodes()));
        let repairs = head.repairs.iter().enumerate().map(|(node, Repair { reads, steps })| {
            (format!("the repair of node {node}"), *steps, reads, node..node + 1)
        });

        let mut evaluator = Evaluator::new(proved.code(), kernels);
        for (what, table, given, wanted) in encodings.chain(repairs) {
            if let Err(failure) = evaluator.run(&tables[table], given, wanted) {
                return mismatch(self.source, &what, failure).map(Err);
            }
        }
        Ok(Ok(Proof { repairs: head.repairs.len(), kernels: kernels.len() }))
    }

    /// The tables, from which the library sizes buffers, fetches sub-chunks and plans decoding.
    fn compare(&self, proved: &ProvedCode) -> Result<(), Mismatch> {
        let (head, kernels, code) = (&self.head, &self.items.kernels, proved.code());
        let shape = code.shape();
        let same = |holds: bool, what: &str| match holds {
            true => Ok(()),
            false => Err(Mismatch(format!("the codec and the code file differ in {what}"))),
        };
        same(head.shape.map(usize::from) == [shape.n(), shape.k(), shape.alpha()], "n, k or α")?;
        let mut fields = kernels.values().map(|kernel| kernel.field).chain([head.field]);
        same(fields.all(|field| field == code.field()), "the field")?;
        same(head.theta == code.theta(), "θ")?;

        let term = |&[node, row, coefficient]: &[u16; 3]| Term {
            node: node.into(),
            row: row.into(),
            coefficient,
        };
        let equation = |terms: &Vec<_>| terms.iter().map(term).collect();
        let parity = head.parity.iter().map(|rows| rows.iter().map(equation).collect());
        let its = Code::new(shape, head.field, head.theta, parity.collect());
        same(its.is_ok_and(|its| its.equations() == code.equations()), "the parity equations")?;
        same(head.fingerprint == code.fingerprint(), "the fingerprint")?;

        same(head.repairs.len() == shape.n(), "the number of repairs")?;
        let helper =
            |of: &[Symbol]| (of[0].node as u16, of.iter().map(|x| x.sub_chunk as u16).collect());
        for (node, (its, plan)) in head.repairs.iter().zip(proved.repairs()).enumerate() {
            let planned: Vec<_> =
                plan.reads.chunk_by(|a, b| a.node == b.node).map(helper).collect();
            same(its.reads == planned, &format!("what the repair of node {node} reads"))?;
        }
        Ok(())
    }
}

/// Shows that a text with only the table `INSTANCES` encodes as the generator matrix does.
pub(crate) fn prove_instances(source: &str, code: &Code) -> Result<Result<(), Mismatch>, Refusal> {
    let Items { tables, kernels } =
        items::instances(source).map_err(|x| not_understood(source, x))?;
    if kernels.values().any(|kernel| kernel.field != code.field()) {
        return Ok(Err(Mismatch("the steps and the code file differ in the field".into())));
    }
    let (shape, mut evaluator) = (code.shape(), Evaluator::new(code, &kernels));
    match evaluator.run(&tables[INSTANCES], &data(shape), shape.parity_nodes()) {
        Ok(()) => Ok(Ok(())),
        Err(failure) => mismatch(source, "encoding by instances", failure).map(Err),
    }
}

/// Each data node, with all its sub-chunks.
fn data(shape: Shape) -> Vec<(u16, Vec<u16>)> {
    (0..shape.k() as u16).map(|node| (node, (0..shape.alpha() as u16).collect())).collect()
}

fn not_understood(source: &str, Misread { at, cause }: Misread) -> Refusal {
    let (line, column) = place(source, at);
    Refusal::NotUnderstood { line, column, cause: cause.chars().take(200).collect() }
}

fn mismatch(source: &str, what: &str, failure: Failure) -> Result<Mismatch, Refusal> {
    Ok(Mismatch(match failure {
        Failure::TooMuchWork => return Err(Refusal::TooMuchWork),
        Failure::NotComputed(symbol) => format!("{what} does not compute {symbol}"),
        Failure::Step(at, how) => {
            format!("in {what}, the step on line {} {how}", place(source, at).0)
        }
    }))
}

/// The line and the column of an offset, both from 1.
fn place(source: &str, at: usize) -> (usize, usize) {
    let before = &source[..at];
    let line = &before[before.rfind('\n').map_or(0, |end| end + 1)..];
    (before.bytes().filter(|&byte| byte == b'\n').count() + 1, line.chars().count() + 1)
}
