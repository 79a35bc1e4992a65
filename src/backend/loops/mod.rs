//! The arithmetic of a routine: loops over sub-chunks, either unrolled or interpreted.

#[cfg(feature = "alloc")]
mod interpreted;
#[cfg(feature = "alloc")]
mod pass;
#[cfg(feature = "alloc")]
mod patch;
mod symbols;
mod unrolled;

#[cfg(feature = "alloc")]
pub(crate) use self::pass::Passes;
pub use self::{
    symbols::{Gf4, Gf16, Gf256, Gf65536, Symbols},
    unrolled::{Kernel, Lane, Step},
};

/// Loops over sub-chunks. An operand is a `(node, index)`, and node n holds the temporaries.
#[derive(Clone, Copy)]
pub(crate) enum Loops<'a> {
    /// Generated code.
    Unrolled(&'a [Step]),
    /// Matrices for the executor.
    #[cfg(feature = "alloc")]
    Interpreted(&'a Passes),
}

impl Loops<'_> {
    /// How many temporaries it writes, in a stripe of n nodes.
    pub(super) fn temporaries(self, n: usize) -> usize {
        let last = match self {
            Loops::Unrolled(steps) => steps.iter().map(|step| step.last_output).max(),
            #[cfg(feature = "alloc")]
            Loops::Interpreted(passes) => passes.last_output,
        };
        last.filter(|last| usize::from(last.0) == n).map_or(0, |last| last.1 as usize + 1)
    }
}
