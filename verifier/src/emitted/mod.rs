//! The proof of a `codec.rs`, from its text. The generator plays no part in it.
//!
//! `items` and `kernel` accept the few forms of Rust that a codec consists of, and nothing else.
//! `evaluate` runs the steps on linear forms in the data, with the meaning that the library's
//! runtime gives them, and compares the results with the rows of the generator matrix.

mod evaluate;
mod items;
mod kernel;
mod tokens;

use std::{collections::BTreeMap, fmt};

use hashtag_plus_spec::{
    base_code::Term,
    code::{Code, Symbol},
    field::{Element, Field},
    proof::ProvedCode,
};

use self::{evaluate::Evaluator, kernel::Kernel};

/// The longest codec.
pub const MAX_SOURCE_BYTES: usize = 32 << 20;

/// A codec that has been understood in full. Every name in it is defined.
pub struct Codec {
    head: Head,
    tables: BTreeMap<String, Vec<Step>>,
    kernels: BTreeMap<String, Kernel>,
}

/// The static `CODE`.
struct Head {
    shape: [usize; 3],
    field: Field,
    theta: Option<Element>,
    fingerprint: String,
    parity: Vec<Vec<Vec<Term>>>,
    encode: String,
    repairs: Vec<Repair>,
}

struct Repair {
    /// Each helper, with its sub-chunks.
    reads: Vec<(usize, Vec<usize>)>,
    steps: String,
}

struct Step {
    line: usize,
    kernel: String,
    /// Each a node and an index.
    inputs: Vec<[usize; 2]>,
    outputs: Vec<[usize; 2]>,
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

enum Failure {
    Refused(Refusal),
    Wrong(String),
}

impl Codec {
    /// Reads the text of a `codec.rs`.
    pub fn parse(source: &[u8]) -> Result<Codec, Refusal> {
        if source.len() > MAX_SOURCE_BYTES {
            return Err(Refusal::TooLong);
        }
        let text = str::from_utf8(source).map_err(|e| Refusal::Encoding(e.valid_up_to()))?;
        tokens::parse(text, items::file)
    }

    /// Shows that for all data it encodes as the generator matrix does, and rebuilds each node from
    /// the planned reads, or else says where it does not.
    pub fn prove(&self, proved: &ProvedCode) -> Result<Result<Proof, Mismatch>, Refusal> {
        match self.compare(proved).and_then(|()| self.evaluate(proved)) {
            Ok(()) => {
                Ok(Ok(Proof { repairs: self.head.repairs.len(), kernels: self.kernels.len() }))
            }
            Err(Failure::Wrong(how)) => Ok(Err(Mismatch(how))),
            Err(Failure::Refused(refusal)) => Err(refusal),
        }
    }

    /// The tables, from which the library sizes buffers, fetches sub-chunks and plans decoding.
    fn compare(&self, proved: &ProvedCode) -> Result<(), Failure> {
        let (head, code) = (&self.head, proved.code());
        let shape = code.shape();
        let same = |holds: bool, what: &str| match holds {
            true => Ok(()),
            false => Err(Failure::Wrong(format!("the codec and the code file differ in {what}"))),
        };
        same(head.shape == [shape.n(), shape.k(), shape.alpha()], "n, k or α")?;
        let mut fields = self.kernels.values().map(|kernel| kernel.field).chain([head.field]);
        same(fields.all(|field| field == code.field()), "the field")?;
        same(head.theta == code.theta(), "θ")?;
        let its = Code::new(shape, head.field, head.theta, head.parity.clone());
        same(its.is_ok_and(|its| its.equations() == code.equations()), "the parity equations")?;
        same(head.fingerprint == code.fingerprint(), "the fingerprint")?;
        same(head.repairs.len() == shape.n(), "the number of repairs")?;
        for (node, (its, plan)) in head.repairs.iter().zip(proved.repairs()).enumerate() {
            let helper = |of: &[Symbol]| (of[0].node, of.iter().map(|x| x.sub_chunk).collect());
            let planned: Vec<_> =
                plan.reads.chunk_by(|a, b| a.node == b.node).map(helper).collect();
            same(its.reads == planned, &format!("what the repair of node {node} reads"))?;
        }
        Ok(())
    }

    fn evaluate(&self, proved: &ProvedCode) -> Result<(), Failure> {
        let (head, shape) = (&self.head, proved.code().shape());
        let mut evaluator = Evaluator::new(proved.code(), &self.kernels);
        let data: Vec<_> =
            (0..shape.k()).map(|node| (node, (0..shape.alpha()).collect())).collect();
        evaluator.run("encoding", &self.tables[&head.encode], &data, shape.parity_nodes())?;
        for (node, Repair { reads, steps }) in head.repairs.iter().enumerate() {
            let what = format!("the repair of node {node}");
            evaluator.run(&what, &self.tables[steps], reads, node..node + 1)?;
        }
        Ok(())
    }
}
