//! The sizes past which a code is refused.

/// The most nodes, n.
pub const MAX_NODES: usize = 256;
/// The most sub-chunks in a shard, α.
pub const MAX_ALPHA: usize = 4096;
/// The largest n·k·α, which bounds the length of a certificate's repair lists.
pub const MAX_VOLUME: usize = 750_000;
/// The most loss patterns that are checked one by one.
pub const MAX_PATTERNS: u64 = 3_000_000;
/// The same, where that limit is lifted. This many take weeks.
pub const MAX_LIFTED_PATTERNS: u64 = 10_000_000_000_000;
/// The most inputs and outputs, together, of one loop. Wider steps of a program are split.
pub const MAX_OPERANDS: usize = 128;
/// The longest code file.
pub const MAX_FILE_BYTES: usize = 8 << 20;
/// The most field multiplications that the rank checks of one code may be estimated to take.
pub const MAX_WORK: u64 = 100_000_000_000;
/// The most entries in one dense matrix.
pub const MAX_MATRIX_ENTRIES: u64 = 1 << 24;
/// The most terms in the parity rows of the generator matrix.
pub const MAX_GENERATOR_TERMS: u64 = 1 << 22;

/// A check that is refused for its cost. It says nothing about the code.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum TooMuchWork {
    /// Past [`MAX_PATTERNS`] or [`MAX_LIFTED_PATTERNS`].
    #[error(
        "this code is no Cauchy or Vandermonde code, so each of its C({n}, {losses}) loss patterns \
         needs a rank check; the limit is {limit}"
    )]
    Patterns {
        /// The nodes.
        n: usize,
        /// How many of them are lost.
        losses: usize,
        /// The limit that applies.
        limit: u64,
    },
    /// Past [`MAX_WORK`].
    #[error(
        "checking this code would take about {:.1e} field multiplications; the limit is {:.0e}",
        *.0 as f64,
        MAX_WORK as f64
    )]
    Time(u64),
    /// Past [`MAX_MATRIX_ENTRIES`].
    #[error(
        "checking this code would need a dense matrix of {0} entries; \
         the limit is {MAX_MATRIX_ENTRIES}"
    )]
    Memory(u64),
    /// Past [`MAX_GENERATOR_TERMS`].
    #[error(
        "with theta, this code's stored parities have about {0} terms; \
         the limit is {MAX_GENERATOR_TERMS}"
    )]
    Terms(u64),
}

/// Admits the losses of this many of n nodes, and returns their number.
pub fn admit_patterns(n: usize, losses: usize, limit: u64) -> Result<u64, TooMuchWork> {
    let patterns = crate::params::choices(n, losses);
    (patterns <= limit).then_some(patterns).ok_or(TooMuchWork::Patterns { n, losses, limit })
}

/// Admits an estimate of multiplications.
pub fn admit_work(multiplications: u64) -> Result<(), TooMuchWork> {
    match multiplications {
        ..=MAX_WORK => Ok(()),
        _ => Err(TooMuchWork::Time(multiplications)),
    }
}

/// Admits a dense matrix, and returns a bound on the multiplications that eliminate it.
pub fn admit_matrix(rows: usize, columns: usize) -> Result<u64, TooMuchWork> {
    let (rows, columns) = (rows as u64, columns as u64);
    match rows * columns {
        entries @ ..=MAX_MATRIX_ENTRIES => Ok(entries * rows.min(columns)),
        entries => Err(TooMuchWork::Memory(entries)),
    }
}

/// Admits a generator matrix, which the transform can make far larger than the file.
#[cfg(feature = "alloc")]
pub fn admit_generator(code: &crate::code::AnyCode) -> Result<(), TooMuchWork> {
    let base: usize = code.equations().iter().flatten().map(|terms| terms.len()).sum();
    // Each instance stores a base parity in its own place, and again in its partner's.
    match base as u64 * (2 * code.instances() as u64 - 1) {
        ..=MAX_GENERATOR_TERMS => Ok(()),
        terms => Err(TooMuchWork::Terms(terms)),
    }
}
