//! The arithmetic of a routine: loops over sub-chunks, either unrolled or interpreted.

/// `for index in FIRST..COUNT`, written out: sums stay in registers only if every index is constant.
#[cfg(feature = "alloc")]
macro_rules! unrolled {
    ($index:ident in $first:literal..$count:ident, $body:expr) => {
        unrolled!($index in $first..$count, $body, 0 1 2 3 4 5)
    };
    ($index:ident in $first:literal..$count:ident, $body:expr, $($value:literal)*) => {
        $(if const { matches!($value, $first..=5) && $value < $count } {
            let $index: usize = const { $value % $count };
            $body;
        })*
    };
}

mod column;
#[cfg(feature = "alloc")]
mod instance;
#[cfg(feature = "alloc")]
mod instance_table;
#[cfg(feature = "alloc")]
mod interpreted;
#[cfg(feature = "alloc")]
mod patch;
mod symbols;
#[cfg(feature = "alloc")]
mod tables;
#[cfg(feature = "alloc")]
mod twin;
mod unrolled;

#[cfg(feature = "alloc")]
pub(crate) use self::{
    instance_table::InstanceTable,
    tables::{KernelTable, Tables},
};
pub use self::{
    symbols::{Gf4, Gf16, Gf256, Gf65536, Symbols},
    unrolled::{InstanceStep, Kernel, Lane, Step},
};
use super::arch::RoomyEngine;

/// The most rows in an instance that has a step of its own.
pub(in crate::backend) const MAX_ROWS: usize = 4;

/// A routine's loops, in one form or two. An operand is a `(node, index)`, and node n holds the
/// temporaries.
#[derive(Clone, Copy)]
pub(crate) struct Loops<'a> {
    pub(crate) rows: Rows<'a>,
    /// The same work, if both the routine and the engine have this form.
    pub(crate) instances: Option<(RoomyEngine, Instances<'a>)>,
}

/// Steps that each compute a row or so.
#[derive(Clone, Copy)]
pub(crate) enum Rows<'a> {
    /// Generated code.
    Unrolled(&'a [Step]),
    /// Tables for the interpreter.
    #[cfg(feature = "alloc")]
    Interpreted(&'a Tables<KernelTable>),
}

/// Steps that each keep a whole instance in registers.
#[derive(Clone, Copy)]
pub(crate) enum Instances<'a> {
    /// Generated code.
    Unrolled(&'a [InstanceStep]),
    /// Tables for the interpreter.
    #[cfg(feature = "alloc")]
    Interpreted(&'a Tables<InstanceTable>),
}

/// How many temporaries there are, if this is the greatest output in a stripe of n nodes.
fn temporaries(last_output: Option<(u16, u32)>, n: usize) -> usize {
    last_output.filter(|last| usize::from(last.0) == n).map_or(0, |last| last.1 as usize + 1)
}

impl Rows<'_> {
    /// How many temporaries they write, in a stripe of n nodes.
    pub(crate) fn temporaries(self, n: usize) -> usize {
        match self {
            Rows::Unrolled(steps) => temporaries(steps.iter().map(|x| x.last_output).max(), n),
            #[cfg(feature = "alloc")]
            Rows::Interpreted(tables) => tables.temporaries,
        }
    }
}

impl Instances<'_> {
    /// Whether they take far fewer instructions than row steps: as generated code, or because row steps
    /// would pass three or more unknowns through temporaries.
    pub(in crate::backend) fn is_far_ahead(self) -> bool {
        match self {
            Instances::Unrolled(_) => true,
            #[cfg(feature = "alloc")]
            Instances::Interpreted(tables) => {
                tables.kernels.first().is_some_and(|x| x.solution.is_some() && x.parities.len() > 2)
            }
        }
    }

    /// The rows of an instance.
    pub(in crate::backend) fn rows(self) -> usize {
        match self {
            Instances::Unrolled(steps) => steps.first().map_or(0, |step| step.rows),
            #[cfg(feature = "alloc")]
            Instances::Interpreted(tables) => tables.rows,
        }
    }

    /// How many temporaries they write, in a stripe of n nodes.
    pub(crate) fn temporaries(self, n: usize) -> usize {
        match self {
            Instances::Unrolled(steps) => temporaries(steps.iter().map(|x| x.last_output).max(), n),
            #[cfg(feature = "alloc")]
            Instances::Interpreted(tables) => tables.temporaries,
        }
    }
}
