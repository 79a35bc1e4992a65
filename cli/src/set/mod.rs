//! The shards of one split, and what can be said of them together.

pub mod code;
pub mod departure;
mod gather;
pub mod margin;
mod probe;
mod shard;
pub mod survey;
pub mod trace;
pub mod versions;
pub mod wanted;

use std::{cmp::Reverse, fmt};

use itertools::Itertools;

pub use self::shard::{Damage, Shard};
use crate::{
    error::{Error, Result},
    file_name::{FALLBACK_STEM, Family},
    format::{Contents, Ending, Geometry, Split},
    output::text,
    place::{Access, Tally},
};

#[derive(Clone)]
pub struct Set {
    pub split: Split,
    pub ending: Ending,
    /// By node, the best copy of each first.
    pub shards: Vec<Shard>,
    /// Whether the split that wrote it stopped before reporting success.
    pub unfinished: bool,
    /// Whether a place that could not be listed may hold more of it.
    pub may_have_more: bool,
    /// Whether its last stripe follows from the cells that are left, though fewer than k shards are whole.
    pub has_enough_cells: bool,
    /// All that has been asked of its shards.
    pub reads: Tally,
}

/// Why the shards at hand do not give the file back.
#[derive(Clone, Copy)]
pub enum Loss {
    /// Fewer than k are long enough.
    Shards,
    /// A stripe is sound in fewer than k, and the others' cells do not make up for that.
    Stripe {
        stripe: u64,
        sound: usize,
        /// Whether the shards that could not be read might.
        is_in_doubt: bool,
    },
    Ending,
    Code,
    Digest,
}

impl Set {
    pub fn new(split: Split, contents: Option<Contents>, shards: Vec<Shard>) -> Set {
        let (ending, reads) = (Ending::Reach(0), Tally::default());
        let mut set = Set {
            split,
            ending,
            shards,
            unfinished: false,
            may_have_more: false,
            has_enough_cells: false,
            reads,
        };
        set.end_with(contents.map_or(ending, Ending::Known));
        set
    }

    /// Judges the shards' lengths by the file's.
    pub fn end_with(&mut self, ending: Ending) {
        self.ending = ending;
        let shard_len = self.contents().map(|_| self.geometry().shard_len());
        for shard in &mut self.shards {
            shard.damage.expected_len = shard_len.filter(|len| *len != shard.entry.len);
        }
        let is_ours = |shard: &&Shard| shard.has_shard_name() || !shard.is_damaged();
        let served: Vec<usize> = self.own().filter(is_ours).map(|shard| shard.node).collect();
        // No trailer, and too few to look for one: scraps of copies that were never finished.
        let are_scraps = shard_len.is_none() && self.shards.len() < self.split.shape.k;
        for shard in self.shards.iter_mut().filter(|shard| !shard.has_shard_name()) {
            let is_spare = shard.has_hidden_name() || served.contains(&shard.node);
            shard.is_borrowed |= are_scraps || shard.damage.expected_len.is_some() && is_spare;
        }
        self.sort();
    }

    pub fn sort(&mut self) {
        self.shards.sort_by_key(|shard| {
            let flaws = (shard.is_unlabelled(), shard.is_borrowed, shard.is_damaged());
            (shard.node, flaws, Reverse(shard.entry.len))
        });
    }

    pub fn contents(&self) -> Option<Contents> {
        self.ending.contents()
    }

    /// The file's length, or as much of it as is known to have been there.
    pub fn extent(&self) -> u64 {
        self.ending.extent()
    }

    pub fn geometry(&self) -> Geometry {
        Geometry::new(&self.split, self.extent())
    }

    /// The shards that count, and that the tool may change.
    pub fn own(&self) -> impl Iterator<Item = &Shard> + Clone {
        self.shards.iter().filter(|shard| !shard.is_borrowed)
    }

    pub fn missing_nodes(&self) -> Vec<usize> {
        let is_missing = |node: &usize| self.own().all(|shard| shard.node != *node);
        (0..self.split.shape.n).filter(is_missing).collect()
    }

    /// Whether all n shards are there, with nothing known against any.
    pub fn is_intact(&self) -> bool {
        self.missing_nodes().is_empty() && !self.own().any(Shard::is_damaged)
    }

    /// The shards that are within reach, and long enough to get to the end of the file.
    pub fn whole(&self) -> impl Iterator<Item = &Shard> {
        let end = self.geometry().trailer_at();
        self.shards.iter().filter(move |shard| shard.end() >= end && !shard.is_out_of_reach())
    }

    pub fn whole_nodes(&self) -> usize {
        self.whole().map(|shard| shard.node).dedup().count()
    }

    /// Whether fewer than k shards are whole, and yet k blocks' worth of the last stripe is left.
    pub fn may_have_enough_cells(&self) -> bool {
        let (k, geometry) = (self.split.shape.k, self.geometry());
        let block = geometry.block(geometry.stripes().saturating_sub(1));
        let left =
            self.shards.iter().map(|shard| shard.end().clamp(block.start, block.end) - block.start);
        self.whole_nodes() < k && left.sum::<u64>() >= k as u64 * (block.end - block.start)
    }

    /// Whether the shards are long enough to give the file.
    fn is_long_enough(&self) -> bool {
        self.has_enough_cells || self.whole_nodes() >= self.split.shape.k
    }

    pub fn looks_recoverable(&self) -> bool {
        self.contents().is_some() && self.is_long_enough()
    }

    /// What reading needs. The length is then bounded by that of k files that exist.
    pub fn readable(&self) -> Result<Contents> {
        match (self.contents(), self.is_long_enough()) {
            (Some(contents), true) => Ok(contents),
            (None, true) => Err(self.lost(Loss::Ending)),
            (_, false) => Err(self.lost(Loss::Shards)),
        }
    }

    /// The nodes that may be there, and could not be read.
    pub fn unread_nodes(&self) -> Vec<usize> {
        let unread = self.shards.iter().filter(|shard| shard.damage.read_error.is_some());
        let unseen = self.missing_nodes().into_iter().filter(|_| self.may_have_more);
        unread.map(|shard| shard.node).chain(unseen).sorted().dedup().collect()
    }

    /// A verdict of loss, unless the shards that could not be read may make up for it.
    pub fn lost(&self, loss: Loss) -> Error {
        let k = self.split.shape.k;
        let needs = |sound: usize| text::count(k - sound, "more shard");
        let (lacking, reason) = match loss {
            Loss::Shards => {
                let whole = self.whole_nodes();
                (k - whole, format!("it needs {}, having {whole} of the {k} that it takes", needs(whole)))
            }
            Loss::Stripe { stripe, sound, is_in_doubt } => (
                if is_in_doubt { 0 } else { usize::MAX },
                format!(
                    "it needs {}, as stripe {stripe} is sound in {sound} of the {k} that it takes",
                    needs(sound)
                ),
            ),
            Loss::Ending => (1, "no shard has a sound trailer, and what is left does not settle the file's end".into()),
            Loss::Code => (1, "no shard has a sound copy of its code".into()),
            Loss::Digest => (
                usize::MAX,
                "the shards pass their checksums, but what they give does not match the file's digest".into(),
            ),
        };
        let (missing, unknown) = (self.missing_nodes(), self.unread_nodes());
        if unknown.len() >= lacking {
            return Error::Undecided(format!(
                "cannot tell whether {self} can be recovered: {reason}; shards not read: {}",
                unknown.iter().join(", ")
            ));
        }
        let mut parts = vec![format!("cannot recover {self}: {reason}")];
        if !missing.is_empty() {
            parts.push(format!("missing shards: {}", missing.iter().join(", ")));
        }
        parts.extend(self.own().filter(|shard| shard.is_damaged()).map(|shard| {
            format!("shard {} ({}): {}", shard.node, shard.location, shard.faults().join(", "))
        }));
        Error::Unrecoverable(parts.join("; "))
    }

    /// The names for new shards. They follow the names of the files found, and never the name
    /// inside a label, which could say anything.
    pub fn family(&self) -> Family {
        let set = self.split.id.short();
        let families = self.shards.iter().filter_map(|shard| Family::of_shard(&shard.entry.name));
        let found = families.map(|(family, _)| family).find(|family| family.set == set);
        found.unwrap_or(Family { stem: FALLBACK_STEM.into(), set })
    }

    /// What all of its shards allow.
    pub fn access(&self) -> Access {
        self.shards.iter().fold(Access::DEFAULT, |access, shard| access.and(shard.entry.access))
    }
}

impl fmt::Display for Set {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} (set {})", text::of_bytes(&self.split.name), self.split.id.short())
    }
}
