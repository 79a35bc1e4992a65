//! The shards of one split, and what is known to be wrong with them.

pub mod code;
pub mod survey;

use std::{collections::BTreeSet, fmt};

use itertools::Itertools;

use crate::{
    error::{Error, Result},
    format::{Contents, Geometry, Split, file_name::Family},
    output::text,
    place::{Access, Entry},
};

#[derive(Clone)]
pub struct Set {
    pub split: Split,
    /// `None` if no shard has a sound trailer.
    pub contents: Option<Contents>,
    /// By node, the best copy of each first.
    pub shards: Vec<Shard>,
    /// Whether the split that wrote it stopped before reporting success.
    pub unfinished: bool,
}

/// One file that holds, or once held, a node's shard.
#[derive(Clone)]
pub struct Shard {
    pub node: usize,
    /// An index into the command's places.
    pub place: usize,
    pub entry: Entry,
    /// Its path or URL.
    pub location: String,
    pub damage: Damage,
}

#[derive(Clone, Default, PartialEq, Eq)]
pub struct Damage {
    pub head: bool,
    pub trailer: bool,
    /// The length that it should have, if it has another.
    pub expected_len: Option<u64>,
    pub read_error: Option<String>,
    pub bad_stripes: Option<BadStripes>,
    /// Stripes in which it passes its checksums, yet contradicts the other shards.
    pub contradicts: BTreeSet<u64>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct BadStripes {
    pub count: u64,
    pub first: u64,
    last: u64,
}

impl Damage {
    /// Stripes are met in rising order. One that a second pass meets again counts once.
    pub fn note_bad_stripe(&mut self, stripe: u64) {
        match &mut self.bad_stripes {
            Some(bad) if stripe > bad.last => (bad.count, bad.last) = (bad.count + 1, stripe),
            Some(_) => {}
            none => *none = Some(BadStripes { count: 1, first: stripe, last: stripe }),
        }
    }
}

impl Shard {
    pub fn is_damaged(&self) -> bool {
        self.damage != Damage::default()
    }

    /// Whether only its file name says that it belongs to the set.
    pub fn is_unlabelled(&self) -> bool {
        self.damage.head && self.damage.trailer
    }

    /// What is wrong with it, in words.
    pub fn faults(&self) -> Vec<String> {
        let Damage { head, trailer, expected_len, read_error, bad_stripes, .. } = &self.damage;
        let mut faults =
            Vec::from_iter(read_error.iter().map(|cause| format!("unreadable: {cause}")));
        if read_error.is_some() && self.is_unlabelled() {
            return faults;
        }
        let len = self.entry.len;
        faults.extend(head.then(|| "bad header".into()));
        faults.extend(match *expected_len {
            Some(expected) if len < expected => Some(format!("cut to {len} of {expected} bytes")),
            Some(expected) => Some(format!("{} too long", text::count(len - expected, "byte"))),
            None => trailer.then(|| "bad trailer".into()),
        });
        faults.extend(bad_stripes.map(|BadStripes { count, first, .. }| match count {
            1 => format!("bad data in stripe {first}"),
            _ => format!("bad data in {count} stripes, from stripe {first}"),
        }));
        faults
    }
}

/// Why a set that was being read cannot give its file back.
#[derive(Clone, Copy)]
pub enum Loss {
    /// A stripe is sound in fewer than k shards.
    Stripe {
        stripe: u64,
        sound: usize,
    },
    Digest,
}

impl Set {
    pub fn geometry(&self) -> Option<Geometry> {
        self.contents.map(|contents| Geometry::new(&self.split, contents.len))
    }

    pub fn missing_nodes(&self) -> Vec<usize> {
        let is_missing = |node: &usize| self.shards.iter().all(|shard| shard.node != *node);
        (0..self.split.shape.n).filter(is_missing).collect()
    }

    pub fn is_sound(&self) -> bool {
        self.missing_nodes().is_empty() && !self.shards.iter().any(Shard::is_damaged)
    }

    /// The nodes that have a shard long enough to reach the end of the file.
    pub fn whole_nodes(&self) -> usize {
        let Some(end) = self.geometry().map(|geometry| geometry.trailer_at()) else { return 0 };
        let whole = self.shards.iter().filter(|shard| shard.entry.len >= end);
        whole.map(|shard| shard.node).dedup().count()
    }

    pub fn looks_recoverable(&self) -> bool {
        self.whole_nodes() >= self.split.shape.k
    }

    /// What reading needs. The length is then bounded by that of k files that exist.
    pub fn readable(&self) -> Result<(Contents, Geometry)> {
        let k = self.split.shape.k;
        match self.contents.zip(self.geometry()) {
            Some(found) if self.looks_recoverable() => Ok(found),
            Some(_) => Err(self.unrecoverable(format!(
                "it needs {}, having {} of the {k} that it takes",
                text::count(k - self.whole_nodes(), "more shard"),
                self.whole_nodes()
            ))),
            None => Err(self.unrecoverable(format!(
                "no shard has a sound trailer, which holds its length; it needs {k} whole shards"
            ))),
        }
    }

    pub fn lost(&self, loss: Loss) -> Error {
        let k = self.split.shape.k;
        self.unrecoverable(match loss {
            Loss::Stripe { stripe, sound } => format!(
                "it needs {}, as stripe {stripe} is sound in {sound} of the {k} that it takes",
                text::count(k - sound, "more shard")
            ),
            Loss::Digest => "the shards pass their checksums, but what they give does not match \
                             the file's digest"
                .into(),
        })
    }

    fn unrecoverable(&self, reason: String) -> Error {
        let mut parts = vec![format!("cannot recover {self}: {reason}")];
        let missing = self.missing_nodes();
        if !missing.is_empty() {
            parts.push(format!("missing shards: {}", missing.iter().join(", ")));
        }
        parts.extend(self.shards.iter().filter(|shard| shard.is_damaged()).map(|shard| {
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
        found.unwrap_or(Family { stem: "rebuilt".into(), set })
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
