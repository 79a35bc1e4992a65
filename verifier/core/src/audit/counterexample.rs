//! Two stripes that a decoder or a repair cannot tell apart.

use hashtag_plus_spec::{
    code::{AnyCode, Symbol},
    field::Element,
    mds::{LossPattern, RankCheck},
    reference,
    span::Span,
};
use itertools::Itertools;
use serde::Serialize;

use crate::witness;

/// Two stripes that agree on everything that is left to read, and differ on a lost node.
///
/// Both have been encoded by the reference, and compared, before a value of this type exists.
#[derive(Clone, Debug, Serialize)]
pub struct Counterexample {
    /// What it refutes.
    pub kind: Kind,
    /// The lost nodes.
    pub lost: Vec<usize>,
    /// The length of a sub-chunk in these stripes.
    pub sub_chunk_bytes: usize,
    /// The n shards of each stripe, in hex. A sub-chunk is one element, low byte first.
    pub stripes: [Vec<String>; 2],
}

/// What a counterexample refutes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Kind {
    /// Decoding: the stripes agree on every surviving shard.
    Loss,
    /// A repair list: the stripes agree on every sub-chunk in it.
    Repair,
}

impl Counterexample {
    /// For a singular loss pattern.
    pub(super) fn to_loss(code: &AnyCode, loss: &LossPattern) -> Option<Self> {
        let survivors = (0..code.shape().n()).filter(|node| !loss.nodes().contains(node));
        let left = survivors.flat_map(|node| code.symbols(node)).collect_vec();
        let difference = match loss.nodes().len() == code.shape().r() {
            true => witness::vanishing_data(code, loss)?,
            false => RankCheck::new(code).unseen_data(loss).ok()??,
        };
        Self::replay(code, Kind::Loss, loss.nodes(), &left, &difference)
    }

    /// For a sorted list of reads that does not determine its node.
    pub(super) fn to_repair(code: &AnyCode, node: usize, reads: &[Symbol]) -> Option<Self> {
        let difference = Span::new(code, node, reads).unseen_data()?;
        Self::replay(code, Kind::Repair, &[node], reads, &difference)
    }

    /// Encodes counting bytes, and the same plus `difference`, and checks that they are an example.
    fn replay(
        code: &AnyCode,
        kind: Kind,
        lost: &[usize],
        left: &[Symbol],
        difference: &[(Symbol, Element)],
    ) -> Option<Self> {
        let len = code.field().unit_bytes();
        let shard_len = len * code.shape().alpha();
        // Each sub-chunk is one element, low byte first, so no encoder's way of packing them matters.
        let largest = (code.field().order() - 1).to_le_bytes();
        let byte = |at: usize| (at + 1) as u8 & largest[at % len];
        let counting = |node| (0..shard_len).map(|at| byte(node * shard_len + at)).collect();
        let mut data: Vec<Vec<u8>> = (0..code.shape().k()).map(counting).collect();
        let first = reference::stripe(code, &data)?;
        for (symbol, element) in difference {
            let bytes = &mut data[symbol.node][symbol.sub_chunk * len..][..len];
            bytes.iter_mut().zip(element.to_le_bytes()).for_each(|(byte, add)| *byte ^= add);
        }
        let second = reference::stripe(code, &data)?;

        let agree = |&Symbol { node, sub_chunk }: &Symbol| {
            first[node][sub_chunk * len..][..len] == second[node][sub_chunk * len..][..len]
        };
        let holds = left.iter().all(agree) && lost.iter().any(|&node| first[node] != second[node]);
        let stripes = [first, second].map(|stripe| stripe.iter().map(hex::encode).collect());
        holds.then(|| Counterexample { kind, lost: lost.into(), sub_chunk_bytes: len, stripes })
    }

    /// What the two stripes show, in a sentence.
    pub fn claim(&self) -> String {
        let lost = self.lost.iter().format(" ");
        match self.kind {
            Kind::Loss => format!(
                "Lose nodes {lost}. These two stripes differ, yet agree on every surviving shard."
            ),
            Kind::Repair => format!(
                "Lose node {lost}. These two stripes differ on it, yet agree on every sub-chunk in \
                 its repair list."
            ),
        }
    }
}
