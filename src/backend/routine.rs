//! Programs that are ready to run.

#[cfg(feature = "alloc")]
use super::Passes;
use super::Step;

/// Loops over sub-chunks. An operand is a `(node, index)`, and node n holds the temporaries.
#[derive(Clone, Copy)]
pub(crate) enum Routine<'a> {
    /// Generated code.
    Unrolled(&'a [Step]),
    /// Matrices for the executor.
    #[cfg(feature = "alloc")]
    Planned(&'a Passes),
}

impl Routine<'_> {
    /// How many temporaries it writes, in a stripe of n nodes.
    pub(super) fn temporaries(self, n: usize) -> usize {
        let last = match self {
            Routine::Unrolled(steps) => steps.iter().map(|step| step.last_output).max(),
            #[cfg(feature = "alloc")]
            Routine::Planned(passes) => passes.last_output,
        };
        last.filter(|last| usize::from(last.0) == n).map_or(0, |last| last.1 as usize + 1)
    }
}
