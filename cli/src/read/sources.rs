//! The open files of one set. What fails is noted against its shard.

use std::{io, ops::Range};

use hashtag_plus::object::__tool::{self, Reading, find_ending};
use itertools::Itertools;

use crate::{
    place::{Pending, Places, Source},
    read::codes::Codes,
    set::{Set, Shard},
};

/// Shards are named by their index in the set's list.
pub struct Sources<'a> {
    pub set: &'a mut Set,
    /// `None` for a shard that cannot be read any more.
    open: Vec<Option<Box<dyn Source>>>,
}

impl<'a> Sources<'a> {
    pub fn new(set: &'a mut Set, places: &Places) -> Sources<'a> {
        let open = set.shards.iter_mut().map(|shard| {
            let source = places[shard.place].open(&shard.entry.name);
            let source =
                source.map_err(|cause| shard.damage.read_error = Some((&cause).into())).ok()?;
            let has_failed = shard.damage.read_error.is_some() && source.errors_are_final();
            (!has_failed).then_some(source)
        });
        Sources { open: open.collect(), set }
    }

    /// The shards, as the library knows them.
    pub fn shards(&self) -> Vec<__tool::Shard> {
        let known = |(shard, source): (&Shard, &Option<Box<dyn Source>>)| __tool::Shard {
            node: Some(shard.node),
            len: shard.entry.len,
            shift: shard.shift,
            is_unlabelled: shard.is_unlabelled(),
            is_slow: source.as_ref().is_some_and(|source| source.is_slow()),
            is_gone: source.is_none(),
            ..Default::default()
        };
        self.set.shards.iter().zip(&self.open).map(known).collect()
    }

    /// Starts to read some bytes of a shard's file, unless that cannot be read any more.
    pub fn start(&mut self, shard: usize, range: Range<u64>) -> Option<Box<dyn Pending>> {
        let source = self.open[shard].as_ref()?;
        self.set.reads.add(range.end - range.start, 1);
        Some(source.start(range))
    }

    pub fn read(&mut self, shard: usize, range: Range<u64>) -> Option<Vec<u8>> {
        let len = (range.end - range.start) as usize;
        let bytes = self.start(shard, range)?.into_vec(len);
        bytes.map_err(|cause| self.note_error(shard, &cause)).ok()
    }

    /// Says whether the error is final.
    pub fn note_error(&mut self, shard: usize, cause: &io::Error) -> bool {
        self.set.shards[shard].damage.read_error = Some(cause.into());
        self.open[shard].take_if(|source| source.errors_are_final());
        self.open[shard].is_none()
    }
}

/// Finds out what the trailers and lengths of a set's shards leave open: where the file ends, and
/// whether shards that are cut short still have enough cells.
pub fn settle(set: &mut Set, places: &Places, codes: &mut Codes) {
    if set.contents().is_none() {
        let mut sources = Sources::new(set, places);
        let (code, split, shards) =
            (codes.of(&mut sources).ok(), sources.set.split.clone(), sources.shards());
        let ending = find_ending(&split, code.as_ref(), &shards, &mut |shard, range| {
            sources.read(shard, range)
        });
        set.end_with(ending);
    }
    if set.contents().is_some() && set.may_have_enough_cells() {
        let (last, mut sources) =
            (set.geometry().stripes().saturating_sub(1), Sources::new(set, places));
        let (code, mut shards) = (codes.of(&mut sources).ok(), sources.shards());
        let unreached = set.shards.iter().positions(Shard::is_out_of_reach);
        unreached.for_each(|shard| shards[shard].is_gone = true);
        let reading = Reading::new(set.split.clone(), set.ending, code.as_ref(), shards);
        set.has_enough_cells = set.extent() > 0 && reading.could_give(last, &[]);
    }
}
