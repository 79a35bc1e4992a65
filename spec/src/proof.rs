//! The checker: the only way from a [`Code`] to a [`ProvedCode`].

use alloc::vec::Vec;
use core::fmt;

use crate::{
    code::Code,
    encode::encode,
    field::Element,
    limits::{self, TooMuchWork},
    mds::{self, LossPattern},
    program::{Program, ProgramFault},
    repair::{self, Repair, Route},
};

/// A code that survives every loss of r nodes, with programs proved to encode and repair it.
#[derive(Clone, Debug)]
pub struct ProvedCode {
    code: Code,
    encode: Program,
    repairs: Vec<Repair>,
}

impl ProvedCode {
    /// The code.
    pub fn code(&self) -> &Code {
        &self.code
    }

    /// The program that computes the parity nodes.
    pub fn encode(&self) -> &Program {
        &self.encode
    }

    /// The repair of each node.
    pub fn repairs(&self) -> &[Repair] {
        &self.repairs
    }
}

/// Why a listed repair plan is refuted.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum RepairFault {
    /// The list names the node that is lost.
    #[error("its repair list reads the lost node itself")]
    ReadsItself,
    /// Two stripes agree on the listed sub-chunks and differ on the node.
    #[error("the sub-chunks in its repair list do not determine it")]
    Undetermined,
}

/// Everything that is wrong with a code. At least one thing is.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Refutation {
    /// θ, if it is 0 or 1.
    pub bad_theta: Option<Element>,
    /// Every loss of r nodes that cannot be decoded. The code is MDS if there is none.
    pub singular: Vec<LossPattern>,
    /// Every node whose listed repair fails.
    pub repairs: Vec<(usize, RepairFault)>,
}

impl fmt::Display for Refutation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut separator = "";
        let mut say = |what: fmt::Arguments<'_>| {
            write!(f, "{}{what}", core::mem::replace(&mut separator, "; "))
        };
        if let Some(first) = self.singular.first() {
            let count = self.singular.len();
            say(format_args!(
                "the code is not MDS: the loss of nodes {first} cannot be decoded \
                 (singular loss patterns: {count})"
            ))?;
        }
        if let Some(theta) = self.bad_theta {
            say(format_args!("the pairing cannot be undone with θ = {theta}"))?;
        }
        for (node, fault) in &self.repairs {
            say(format_args!("node {node} cannot be rebuilt: {fault}"))?;
        }
        Ok(())
    }
}

/// Why a code is not proved.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum NotProved {
    /// It is wrong.
    #[error("{0}")]
    Refuted(Refutation),
    /// It was not checked.
    #[error(transparent)]
    TooMuchWork(#[from] TooMuchWork),
    /// A fault of this crate, not of the code.
    #[error("internal error: the encoding program is wrong: {0}")]
    Encoder(ProgramFault),
}

/// Checks every loss pattern, θ and every listed repair. It trusts nothing about the code.
pub fn check(code: &Code) -> Result<ProvedCode, NotProved> {
    let shape = code.shape();
    let mut work = mds::estimated_work(code)?;
    limits::admit_work(work)?;
    let mut routes = Vec::new();
    for node in 0..shape.n() {
        let route = repair::route(code, node);
        if let Route::Eliminate(span) = &route {
            work += span.work(code)?;
            limits::admit_work(work)?;
        }
        routes.push(route);
    }

    let singular = mds::singular_patterns(code)?;
    let bad_theta = code.theta().filter(|_| code.pairing().is_none());
    let (mut repairs, mut faults) = (Vec::new(), Vec::new());
    for (node, route) in routes.into_iter().enumerate() {
        let repair = match route {
            Route::Proved(repair) => Ok(repair),
            Route::ReadsItself => Err(RepairFault::ReadsItself),
            Route::Eliminate(span) => span.solve(code).ok_or(RepairFault::Undetermined),
        };
        match repair {
            Ok(repair) => repairs.push(repair),
            Err(fault) => faults.push((node, fault)),
        }
    }
    if bad_theta.is_some() || !singular.is_empty() || !faults.is_empty() {
        // With no lists, a repair reads k whole shards, and fails only with a singular loss.
        faults.retain(|_| code.repair_lists().is_some());
        return Err(NotProved::Refuted(Refutation { bad_theta, singular, repairs: faults }));
    }

    let encode = encode(code);
    let parities: Vec<usize> = shape.parity_nodes().collect();
    encode.prove(code, |_| true, &parities).map_err(NotProved::Encoder)?;
    Ok(ProvedCode { code: code.clone(), encode, repairs })
}
