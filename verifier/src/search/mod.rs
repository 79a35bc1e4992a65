//! From parameters to a code: the schedule, then θ and the coefficients.
