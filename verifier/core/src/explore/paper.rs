//! The figures of the paper's comparison, as it plots them. They are only ever quoted.

/// One column of the comparison: mean repair traffic, as a percentage of the data.
#[derive(Clone, Copy, Debug)]
pub struct Figures {
    /// The number of nodes.
    pub n: usize,
    /// The number of data nodes.
    pub k: usize,
    /// Piggyback 2 at α = 4·(2r − 3).
    pub piggyback_2: f64,
    /// HashTag at α = [`BETA`].
    pub hashtag: f64,
    /// HashTag+ at α = [`BETA`]·r.
    pub hashtag_plus: f64,
}

/// The sub-packetization of the base code throughout the comparison.
pub const BETA: usize = 8;

/// The whole comparison, in the paper's order.
pub const COMPARISON: [Figures; 8] = [
    figures(12, 10, [100.0, 65.83, 58.3]),
    figures(14, 12, [100.0, 64.86, 58.31]),
    figures(15, 12, [68.0, 60.936, 48.72]),
    figures(12, 9, [70.0, 60.88, 46.065]),
    figures(14, 10, [66.0, 57.5, 38.21]),
    figures(16, 12, [63.5, 55.0, 37.8125]),
    figures(20, 15, [62.0, 55.125, 36.4575]),
    figures(24, 18, [60.0, 55.208335, 35.53]),
];

const fn figures(n: usize, k: usize, [piggyback_2, hashtag, hashtag_plus]: [f64; 3]) -> Figures {
    Figures { n, k, piggyback_2, hashtag, hashtag_plus }
}

/// The paper's figures for (n, k), if it has any.
pub fn figures_for(n: usize, k: usize) -> Option<Figures> {
    COMPARISON.into_iter().find(|figures| (figures.n, figures.k) == (n, k))
}
