//! Checked reads from the shards of one set. What fails is noted against its shard.

use std::{
    io::{self, IoSliceMut},
    ops::Range,
    time::Duration,
};

use crate::{
    format::{CHECKSUM_LEN, Geometry, certificate, sub_chunk_checksum},
    place::{Pending, Places, Source},
    set::Set,
};

/// Shards are named by their index in the set's list.
pub struct Fetcher<'a> {
    pub set: &'a mut Set,
    pub geometry: Geometry,
    /// `None` for a shard that cannot be read any more.
    sources: Vec<Option<Box<dyn Source>>>,
    /// By shard: whether it has kept a reader waiting.
    slow: Vec<bool>,
}

/// Consecutive cells of one shard, on their way.
pub struct Cells {
    pub shard: usize,
    pub sub_chunks: Range<usize>,
    stripe: u64,
    pending: Option<Box<dyn Pending>>,
}

impl Cells {
    pub fn are_ready_within(&mut self, patience: Duration) -> bool {
        self.pending.as_mut().is_none_or(|pending| pending.is_ready_within(patience))
    }
}

impl<'a> Fetcher<'a> {
    pub fn new(set: &'a mut Set, places: &Places) -> Fetcher<'a> {
        let sources = set.shards.iter_mut().map(|shard| {
            let source = places[shard.place].open(&shard.entry.name);
            let source =
                source.map_err(|cause| shard.damage.read_error = Some((&cause).into())).ok()?;
            let has_failed = shard.damage.read_error.is_some() && source.errors_are_final();
            (!has_failed).then_some(source)
        });
        let sources: Vec<_> = sources.collect();
        let slow =
            sources.iter().map(|source| source.as_ref().is_some_and(|source| source.is_slow()));
        Fetcher { slow: slow.collect(), sources, geometry: set.geometry(), set }
    }

    /// Whether it is worth asking a shard for a stripe.
    pub fn offers(&self, shard: usize, stripe: u64) -> bool {
        let found = &self.set.shards[shard];
        self.sources[shard].is_some()
            && found.find(self.geometry.block(stripe)).is_some()
            && !found.damage.bad_stripes.contains(&stripe)
    }

    pub fn is_slow(&self, shard: usize) -> bool {
        self.slow[shard]
    }

    /// Gives up on cells that take too long.
    pub fn abandon(&mut self, cells: Cells) {
        self.slow[cells.shard] = true;
        cells.pending.into_iter().for_each(Pending::abandon);
    }

    pub fn start(&mut self, shard: usize, stripe: u64, sub_chunks: Range<usize>) -> Cells {
        let pending = self.start_bytes(shard, self.geometry.cells(stripe, sub_chunks.clone()));
        Cells { shard, sub_chunks, stripe, pending }
    }

    /// Puts the sub-chunks in their places in `node`, and says whether all are sound.
    pub fn land(&mut self, cells: Cells, node: &mut [u8]) -> bool {
        let Cells { shard, sub_chunks, stripe, pending } = cells;
        let Some(pending) = pending.filter(|_| self.sources[shard].is_some()) else { return false };
        let len = self.geometry.sub_chunk_len(stripe);
        let bytes = &mut node[sub_chunks.start * len..sub_chunks.end * len];
        let mut stored = vec![[0; CHECKSUM_LEN]; sub_chunks.len()];
        let mut buffers: Vec<IoSliceMut> = (bytes.chunks_mut(len).zip(&mut stored))
            .flat_map(|(sub_chunk, checksum)| {
                [IoSliceMut::new(sub_chunk), IoSliceMut::new(checksum)]
            })
            .collect();
        if let Err(cause) = pending.finish(&mut buffers) {
            self.note_error(shard, &cause);
            return false;
        }
        let (split, found) = (&self.set.split, &mut self.set.shards[shard]);
        let first = stripe * split.shape.alpha as u64 + sub_chunks.start as u64;
        let computed = (first..).zip(bytes.chunks(len));
        let sound = computed
            .map(|(position, sub_chunk)| {
                sub_chunk_checksum(split.id, found.node, position, sub_chunk)
            })
            .eq(stored);
        if !sound {
            found.damage.bad_stripes.insert(stripe);
        }
        sound
    }

    /// Bytes outside the cells. `None` if the shard cannot give them.
    pub fn read(&mut self, shard: usize, range: Range<u64>) -> Option<Vec<u8>> {
        let len = (range.end - range.start) as usize;
        let bytes = self.start_bytes(shard, range)?.into_vec(len);
        bytes.map_err(|cause| self.note_error(shard, &cause)).ok()
    }

    /// The same for as much of the range as the shard has.
    pub fn read_up_to(&mut self, shard: usize, start: u64, len: usize) -> Vec<u8> {
        let end = self.set.shards[shard].end().min(start + len as u64);
        (start < end).then(|| self.read(shard, start..end)).flatten().unwrap_or_default()
    }

    /// The first sound copy of the certificate: as it is stored, and as text.
    pub fn certificate(&mut self) -> Option<(Vec<u8>, Vec<u8>)> {
        let at = self.set.split.label_len() as u64;
        let range = at..at + self.set.split.certificate_len as u64;
        (0..self.set.shards.len()).find_map(|shard| {
            let stored = self.read(shard, range.clone())?;
            let text = certificate::unpack(self.set.split.id, &stored);
            self.set.shards[shard].damage.head |= text.is_none();
            Some((stored, text?))
        })
    }

    fn start_bytes(&mut self, shard: usize, range: Range<u64>) -> Option<Box<dyn Pending>> {
        let source = self.sources[shard].as_ref()?;
        let range = self.set.shards[shard].find(range)?;
        self.set.reads.add(range.end - range.start, 1);
        Some(source.start(range))
    }

    fn note_error(&mut self, shard: usize, cause: &io::Error) {
        self.set.shards[shard].damage.read_error = Some(cause.into());
        self.sources[shard].take_if(|source| source.errors_are_final());
    }
}
