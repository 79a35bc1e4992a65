//! Noticing that another run has taken away the set that this one is working on.

use std::{thread, time::Duration};

use super::{
    Set, Shard,
    survey::{Purpose, Survey},
    wanted::{Sought, Wanted},
};
use crate::place::Places;

/// How long a removal that is under way gets to take one more shard.
const PAUSE: Duration = Duration::from_millis(200);

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Departure {
    Removed,
    Replaced,
}

impl Departure {
    /// Looks at the places again. If only some shards have gone, `set` then misses those.
    pub fn of(set: &mut Set, places: &Places) -> Option<Departure> {
        let is_gone = |shard: &Shard| !shard.is_borrowed && shard.is_gone_from(places);
        // A removal begins with the first shard.
        if !set.own().any(Shard::has_vanished) && !set.own().next().is_some_and(is_gone) {
            return None;
        }
        let look = || Vec::from_iter(set.shards.iter().map(is_gone));
        let (mut gone, mut before) = (look(), 0);
        loop {
            let count = gone.iter().filter(|is_gone| **is_gone).count();
            if count == set.own().count() {
                return Some(Departure::of_absent(set, places));
            } else if count <= before {
                break;
            }
            thread::sleep(PAUSE);
            (gone, before) = (look(), count);
        }
        let mut gone = gone.into_iter();
        set.shards.retain(|_| gone.next() != Some(true));
        set.has_enough_cells &= before == 0;
        None
    }

    fn of_absent(set: &Set, places: &Places) -> Departure {
        let wanted = Wanted::named(&set.split.name);
        let now = Survey::of(places, wanted, Purpose::Judge).sets;
        match now.iter().any(|other| wanted.has(other) && other.split.id.is_after(set.split.id)) {
            true => Departure::Replaced,
            false => Departure::Removed,
        }
    }

    /// What to say in place of a verdict.
    pub fn tell(self, set: &Set) -> String {
        match self {
            Departure::Removed => format!("{set} was removed during this run, and is gone"),
            Departure::Replaced => {
                format!("{set} was replaced during this run, and its successor is not checked")
            }
        }
    }
}
