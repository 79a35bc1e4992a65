//! Running a recovery plan on pieces of shards, wherever they lie.

use core::{iter::Peekable, mem};

use smallvec::{SmallVec, smallvec};

use super::{
    bands::{BLOCK, Band},
    recovery::RecoveryPlan,
};
use crate::{
    Error, Extent, Field,
    backend::{Scattered, Stripe},
    layout::Layout,
};

/// Some bytes, and where they belong in the stripe.
pub(super) type Input<'a> = (Extent, &'a [u8]);
pub(super) type Output<'a> = (Extent, &'a mut [u8]);

/// Finds extents among sorted pieces, which may overlap. The extents must come in order too.
struct Finder<I: Iterator>(Peekable<I>);

impl<'a, I: Iterator<Item = Input<'a>>> Finder<I> {
    /// The bytes of an extent, if one piece has them all.
    fn find(&mut self, extent: Extent) -> Result<&'a [u8], Error> {
        while self.0.next_if(|piece| piece.0.ends_before(extent)).is_some() {}
        let found = self.0.peek().and_then(|&(piece, bytes)| bytes.get(piece.locate(extent)?));
        found.ok_or(Error::MissingPiece(extent))
    }

    /// Gives `take` the bytes of an extent, from as many pieces as hold them.
    fn gather(&mut self, mut extent: Extent, mut take: impl FnMut(Input<'a>)) -> Result<(), Error> {
        while extent.len > 0 {
            self.find(Extent { len: 1, ..extent }).map_err(|_| Error::MissingPiece(extent))?;
            let part = self.0.peek().and_then(|piece| piece.0.overlap(extent)).unwrap_or(extent);
            take((part, self.find(part)?));
            extent = Extent::new(extent.node, part.end()..extent.end());
        }
        Ok(())
    }
}

/// Copies whatever of some bytes is wanted to the sorted outputs.
fn deliver((extent, bytes): Input<'_>, outputs: &mut [Output<'_>]) {
    let first = outputs.partition_point(|x| x.0.ends_before(Extent { len: 1, ..extent }));
    for (wanted, output) in &mut outputs[first..] {
        let Some(shared) = wanted.overlap(extent) else { return };
        let from = &bytes[shared.offset - extent.offset..][..shared.len];
        output[shared.offset - wanted.offset..][..shared.len].copy_from_slice(from);
    }
}

impl RecoveryPlan {
    /// What a band reads, in order.
    fn reads<'b>(&self, band: &'b Band) -> impl Iterator<Item = Extent> {
        let of_node =
            |(node, all): (usize, &'b [u16])| all.iter().map(move |&at| (node as u16, at));
        band.answer.routine.reads().flat_map(of_node).map(|place| self.extent(place, &band.columns))
    }

    /// Refuses sorted pieces that lack something, before anything is written.
    pub(super) fn check_pieces(&self, inputs: &[Input<'_>]) -> Result<(), Error> {
        let finder = || Finder(inputs.iter().copied().peekable());
        for extents in [&self.read, &self.held] {
            let mut finder = finder();
            extents.iter().try_for_each(|&extent| finder.gather(extent, drop))?;
        }
        self.bands.iter().try_for_each(|band| {
            let mut finder = finder();
            self.reads(band).try_for_each(|extent| finder.find(extent).map(drop))
        })
    }

    /// Both kinds of pieces are sorted, and the outputs are the wanted extents.
    pub(super) fn run<'a, I: Iterator<Item = Input<'a>>>(
        &self,
        inputs: &dyn Fn() -> I,
        outputs: &mut [Output<'_>],
    ) -> Result<(), Error> {
        for extents in [&self.read, &self.held].into_iter().filter(|list| !list.is_empty()) {
            let mut finder = Finder(inputs().peekable());
            extents.iter().try_for_each(|&x| finder.gather(x, |part| deliver(part, outputs)))?;
        }
        for band in &self.bands {
            let mut finder = Finder(inputs().peekable());
            let input = |extent| finder.find(extent).ok();
            if band.is_staged {
                self.run_staged(band, input, outputs)?;
                continue;
            }
            let mut pieces = outputs.iter_mut().map(|(extent, bytes)| (*extent, &mut **bytes));
            let mut rest: Output<'_> = (Extent::new(0, 0..0), &mut []);
            self.run_band(band, input, |extent| {
                while rest.0.ends_before(extent) {
                    rest = pieces.next()?;
                }
                let place = rest.0.locate(extent)?;
                let (head, tail) = mem::take(&mut rest.1).split_at_mut(place.end);
                rest = (Extent::new(extent.node, extent.end()..rest.0.end()), tail);
                Some(&mut head[place])
            })?;
        }
        Ok(())
    }

    /// Computes a band aside, and keeps the part that is wanted.
    #[inline(never)]
    fn run_staged<'a>(
        &self,
        band: &Band,
        input: impl FnMut(Extent) -> Option<&'a [u8]>,
        outputs: &mut [Output<'_>],
    ) -> Result<(), Error> {
        let (writes, width) = (band.answer.routine.writes(self.layout), band.columns.len());
        let mut stage: SmallVec<[u8; 64 * BLOCK]> = smallvec![0; writes.clone().count() * width];
        let mut places = stage.chunks_mut(width);
        self.run_band(band, input, |_| places.next())?;
        for (place, bytes) in writes.zip(stage.chunks(width)) {
            deliver((self.extent(place, &band.columns), bytes), outputs);
        }
        Ok(())
    }

    /// `input` gives each extent that the band reads, and `output` the room for each that it writes.
    /// Both are asked in order.
    pub(super) fn run_band<'a: 'o, 'o>(
        &self,
        band: &Band,
        mut input: impl FnMut(Extent) -> Option<&'a [u8]>,
        mut output: impl FnMut(Extent) -> Option<&'o mut [u8]>,
    ) -> Result<(), Error> {
        let mut sub_chunks = Scattered::new(band.columns.len());
        let mut reads = self.reads(band).peekable();
        let routine = &band.answer.routine;
        for extent in routine.writes(self.layout).map(|place| self.extent(place, &band.columns)) {
            while let Some(read) = reads.next_if(|read| read.node <= extent.node) {
                sub_chunks.read(read.node, input(read).ok_or(Error::MissingPiece(read))?);
            }
            sub_chunks.write(extent.node, output(extent).ok_or(Error::MissingPiece(extent))?);
        }
        for read in reads {
            sub_chunks.read(read.node, input(read).ok_or(Error::MissingPiece(read))?);
        }
        // Where the two bytes of an element never mix, the columns may part them.
        let field = if routine.is_bytewise() { Field::Gf256 } else { self.layout.field };
        let mut stripe = Stripe::new(Layout { field, ..self.layout });
        stripe.start_scattered(&mut sub_chunks)?;
        stripe.run(self.engine, routine.loops(self.engine)?).map(drop)
    }
}
