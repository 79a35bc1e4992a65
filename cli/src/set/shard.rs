//! One shard, and what is known to be wrong with it.

use std::{collections::BTreeSet, io};

use rustix::io::Errno;

use crate::{
    file_name::Family,
    output::text,
    place::{Entry, Places},
};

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
    /// How many bytes the file has gained at its start, or lost if it is negative.
    pub shift: i64,
    /// Whether it is someone else's file with some of the shard in it, such as a copy under way.
    /// It may be read, but it is never changed and does not count.
    pub is_borrowed: bool,
}

#[derive(Clone, Default, PartialEq, Eq)]
pub struct Damage {
    pub head: bool,
    pub trailer: bool,
    /// The length that it should have, if it has another.
    pub expected_len: Option<u64>,
    pub read_error: Option<ReadError>,
    /// Where it fails a checksum, or passes them and yet contradicts the other shards.
    pub bad_stripes: BTreeSet<u64>,
}

#[derive(Clone, PartialEq, Eq)]
pub struct ReadError {
    pub cause: String,
    pub lies_in: Culprit,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Culprit {
    /// Such as a bad sector.
    File,
    /// It was removed after it had been listed.
    Absence,
    /// Such as a refusal or an outage. The file may well be sound.
    WayThere,
}

impl From<&io::Error> for ReadError {
    fn from(error: &io::Error) -> ReadError {
        let lies_in = match (error.kind(), Errno::from_io_error(error)) {
            (io::ErrorKind::NotFound, _) => Culprit::Absence,
            (io::ErrorKind::UnexpectedEof, _) | (_, Some(Errno::IO | Errno::BADMSG)) => {
                Culprit::File
            }
            _ => Culprit::WayThere,
        };
        ReadError { cause: error.to_string(), lies_in }
    }
}

impl Shard {
    pub fn new(node: usize, place: usize, entry: Entry, location: String) -> Shard {
        Shard {
            node,
            place,
            entry,
            location,
            damage: Damage::default(),
            shift: 0,
            is_borrowed: false,
        }
    }

    /// The place in the shard at which the file ends.
    pub fn end(&self) -> u64 {
        self.entry.len.saturating_add_signed(-self.shift)
    }

    pub fn has_shard_name(&self) -> bool {
        Family::of_shard(&self.entry.name).is_some()
    }

    pub fn has_hidden_name(&self) -> bool {
        self.entry.name.as_encoded_bytes().starts_with(b".")
    }

    /// Whether something kept it from being read, though it may be sound.
    pub fn is_out_of_reach(&self) -> bool {
        self.damage.read_error.as_ref().is_some_and(|error| error.lies_in == Culprit::WayThere)
    }

    pub fn has_vanished(&self) -> bool {
        self.damage.read_error.as_ref().is_some_and(|error| error.lies_in == Culprit::Absence)
    }

    /// Looks whether its file has been removed. If that cannot be told, it has not.
    pub fn is_gone_from(&self, places: &Places) -> bool {
        places[self.place].has(&self.entry.name).is_ok_and(|has| !has)
    }

    pub fn is_damaged(&self) -> bool {
        self.damage != Damage::default()
    }

    /// Whether only its file name says that it belongs to the set.
    pub fn is_unlabelled(&self) -> bool {
        self.damage.head && self.damage.trailer
    }

    /// The same as `faults`, with the cause of a read error.
    pub fn faults_with_cause(&self) -> Vec<String> {
        let mut faults = self.faults();
        if let Some((fault, error)) = faults.first_mut().zip(self.damage.read_error.as_ref()) {
            *fault += &format!(": {}", error.cause);
        }
        faults
    }

    /// What is wrong with it, in words.
    pub fn faults(&self) -> Vec<String> {
        let Damage { head, trailer, expected_len, read_error, bad_stripes } = &self.damage;
        let mut faults = Vec::from_iter(read_error.iter().map(|_| "unreadable".into()));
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
        faults.extend(bad_stripes.first().map(|first| match bad_stripes.len() {
            1 => format!("bad data in stripe {first}"),
            count => format!("bad data in {count} stripes, from stripe {first}"),
        }));
        faults
    }
}
