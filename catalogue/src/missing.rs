//! What to tell someone who asks for a code that is not here.

use core::fmt;

use hashtag_plus_spec::{
    limits::{MAX_NODES, MAX_PATTERNS},
    params::{Shape, binomial},
};

use crate::{Entry, usual_alpha};

const INSTALL: &str = "install the verifier, which needs Z3, with `cargo install --locked --path \
                       verifier/core` in a clone of hashtag-plus";

/// A code that the catalogue lacks. Its text says so, and how to make one.
#[derive(Clone, Copy, Debug)]
pub enum Missing {
    /// Asked for by its numbers of data and parity shards.
    Shards(usize, usize),
    /// Asked for by n, k and α.
    Triple(usize, usize, usize),
}

impl fmt::Display for Missing {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Missing::Shards(k, r) => {
                write!(
                    f,
                    "the catalogue has no code for {k}+{r} shards (it has 2 to 24 data shards \
                     with 1 to 4 parity shards, and a few more shapes); "
                )?;
                advise(f, k, r, None)
            }
            Missing::Triple(n, k, alpha) => {
                write!(f, "({n},{k},{alpha}) is not in the catalogue")?;
                let r = n.saturating_sub(k);
                if let Some(other) = Entry::for_shards(k, r) {
                    write!(f, ", which has ({n},{k},{}) for {k}+{r} shards", other.alpha())?;
                }
                f.write_str("; ")?;
                advise(f, k, r, Some(alpha))
            }
        }
    }
}

fn advise(f: &mut fmt::Formatter<'_>, k: usize, r: usize, alpha: Option<usize>) -> fmt::Result {
    let n = k.saturating_add(r);
    if k == 0 || r == 0 {
        return f.write_str("a code needs at least one data shard and one parity shard");
    }
    if n > MAX_NODES {
        return write!(f, "a code has at most {MAX_NODES} shards");
    }
    let fits = |alpha: &usize| Shape::new(n, k, *alpha).is_ok();
    let alpha = alpha.or_else(|| [usual_alpha(k, r), 2 * r].into_iter().find(fits));
    let (reason, name) = match alpha {
        _ if r == 1 => ("with one parity shard the code is plain XOR", "isa-l-power"),
        Some(alpha) if binomial(n, r) <= MAX_PATTERNS as u128 => {
            return write!(
                f,
                "to make it, {INSTALL}, run `hashtag-verifier {n} {k} {alpha}`, and load the \
                 certificate that it writes"
            );
        }
        _ => ("it is too wide for HashTag+, but Reed-Solomon can be had", "isa-l-cauchy"),
    };
    write!(
        f,
        "{reason}: {INSTALL}, run `hashtag-verifier known {name} {k}+{r}`, and load the \
         certificate that it prints"
    )
}
