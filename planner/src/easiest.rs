//! The chooser that minimises work: a decoding from k or more whole nodes.
//!
//! With e data nodes unknown, each instance is solved from e of its base parities. In an MDS code
//! any e will do, so it takes those that are easiest to come by:
//!
//! 1. Parity node v holds base parity 0 of instance v unpaired.
//! 2. Where both nodes of a pair are available, its two sub-chunks serve two instances.
//! 3. Otherwise the partner is computed, in the steps that load its instance's rows anyway.

use alloc::{vec, vec::Vec};

use hashtag_plus_spec::code::{Code, Symbol};
use itertools::Itertools;

use crate::pairs::{Choice, partner};

/// The equations that give the sub-chunks `wanted` from the nodes `whole`, if those are k or more.
pub(crate) fn choose(code: &Code, whole: &[usize], wanted: &[Symbol]) -> Option<Choice> {
    let (k, r) = (code.shape().k(), code.shape().r());
    let unknown = (0..k).filter(|node| !whole.contains(node)).count();
    let parities = (0..r).filter(|a| whole.contains(&(k + a))).collect_vec();

    let mut choice = Choice::default();
    for (v, sources) in sources(code, unknown, &parities)?.into_iter().enumerate() {
        let rows = sources.into_iter().cartesian_product(0..code.beta());
        choice.reads.extend(rows.map(|(a, row)| code.symbol(k + a, v, row)));
    }
    choice.equations.extend(choice.reads.iter().chain(wanted.iter().filter(|x| x.node >= k)));
    for partner in choice.equations.clone().into_iter().filter_map(|x| partner(code, x)) {
        let is_read = whole.contains(&partner.node);
        (if is_read { &mut choice.reads } else { &mut choice.equations }).push(partner);
    }
    Some(choice)
}

/// For each instance, e of the available parity nodes to solve it from.
fn sources(code: &Code, e: usize, parities: &[usize]) -> Option<Vec<Vec<usize>>> {
    let mut chosen = vec![parities.get(..e)?.to_vec(); code.instances()];
    if code.theta().is_some() && e > 0 {
        parities.iter().for_each(|&v| chosen[v] = vec![v]);
        for &v in parities {
            while chosen[v].len() < e {
                let others = parities.iter().filter(|a| !chosen[v].contains(a));
                let &a = others.min_by_key(|&&a| chosen[a].len())?;
                chosen[v].push(a);
                if chosen[a].len() < e {
                    chosen[a].push(v);
                }
            }
        }
    }
    Some(chosen)
}
