//! The arithmetic of a routine: loops over sub-chunks, either unrolled or interpreted.

#[cfg(feature = "alloc")]
mod interpreted;
#[cfg(feature = "alloc")]
mod patch;
mod symbols;
#[cfg(feature = "alloc")]
mod tables;
mod unrolled;

#[cfg(feature = "alloc")]
pub(crate) use self::tables::{KernelTable, Tables};
pub use self::{
    symbols::{Gf4, Gf16, Gf256, Gf65536, Symbols},
    unrolled::{Kernel, Lane, Step},
};

/// Loops over sub-chunks. An operand is a `(node, index)`, and node n holds the temporaries.
#[derive(Clone, Copy)]
pub(crate) enum Loops<'a> {
    /// Generated code.
    Unrolled(&'a [Step]),
    /// Tables for the interpreter.
    #[cfg(feature = "alloc")]
    Interpreted(&'a Tables),
}

impl Loops<'_> {
    /// How many temporaries it writes, in a stripe of n nodes.
    pub(crate) fn temporaries(self, n: usize) -> usize {
        let last = match self {
            Loops::Unrolled(steps) => steps.iter().map(|step| step.last_output).max(),
            #[cfg(feature = "alloc")]
            Loops::Interpreted(tables) => tables.last_output,
        };
        last.filter(|last| usize::from(last.0) == n).map_or(0, |last| last.1 as usize + 1)
    }
}
