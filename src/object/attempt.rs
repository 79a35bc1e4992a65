//! Getting some cells of one stripe with the fewest reads, around whatever damage turns up.
//!
//! Cell j·α + s is sub-chunk s of node j.

use std::{
    collections::BTreeSet,
    io::{self, IoSliceMut},
    ops::Range,
    vec,
    vec::Vec,
};

use itertools::Itertools;

use super::{
    Error,
    format::{CHECKSUM_LEN, Geometry, Split, sub_chunk_checksum},
    request::{Part, Request, Requests},
    shard::{Shard, runs},
    stripe::Stripe,
};
use crate::{Codec, Extent, RecoveryPlan, extent::joined};

/// After this many failures in a row, a source is read only where no others will do.
pub(super) const DOUBTFUL_AFTER: usize = 3;

/// What every stripe of an object has in common.
pub(super) struct Context {
    pub(super) split: Split,
    pub(super) geometry: Geometry,
    /// Without it, only what the shards hold as it is can be had.
    pub(super) codec: Option<Codec>,
    /// Of two copies of a node, the first is preferred.
    pub(super) shards: Vec<Shard>,
}

/// A plan does without the later kinds of source for as long as it can.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Standing {
    Sound,
    Slow,
    Doubtful,
}

/// What a source has given in this stripe.
#[derive(Clone, Copy, Default)]
struct Record {
    has_sound_cell: bool,
    has_bad_cell: bool,
    has_failed: bool,
}

/// How a cell came to be in memory.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Origin {
    Source(usize),
    Computed,
}

/// What is computed, once some cells have come.
pub(super) struct Plan {
    awaited: Vec<usize>,
    computed: Vec<usize>,
    recovery: Option<RecoveryPlan>,
}

/// The state of one stripe's reading.
pub(super) struct Attempt {
    pub(super) index: u64,
    /// It is empty until a cell comes.
    pub(super) stripe: Option<Stripe>,
    pub(super) held: Vec<Option<Origin>>,
    pub(super) wanted: Vec<bool>,
    /// The wanted cells that were given up.
    pub(super) holes: Vec<usize>,
    pub(super) requests: Requests,
    /// `None` until the next planning, after anything has gone wrong.
    pub(super) plan: Option<Plan>,
    records: Vec<Record>,
    /// The sources and sub-chunks whose read failed, though they were asked for alone.
    unreadable: BTreeSet<(usize, usize)>,
}

impl Attempt {
    pub(super) fn new(context: &Context, index: u64) -> Attempt {
        let cells = context.split.shape.n * context.split.shape.alpha;
        Attempt {
            index,
            stripe: None,
            held: vec![None; cells],
            wanted: vec![false; cells],
            holes: Vec::new(),
            requests: Requests::default(),
            plan: None,
            records: vec![Record::default(); context.shards.len()],
            unreadable: BTreeSet::new(),
        }
    }

    /// Whether it is worth asking a source for a sub-chunk.
    pub(super) fn offers(&self, context: &Context, source: usize, sub_chunk: usize) -> bool {
        let shard = &context.shards[source];
        let position = self.index * context.split.shape.alpha as u64 + sub_chunk as u64;
        shard.node.is_some()
            && !shard.is_gone
            && shard.find(context.geometry.cells(self.index, sub_chunk..sub_chunk + 1)).is_some()
            && !shard.bad_cells.contains(&position)
            && !self.unreadable.contains(&(source, sub_chunk))
    }

    fn standing(&self, context: &Context, source: usize) -> Standing {
        let (shard, record) = (&context.shards[source], self.records[source]);
        let seems_ruined = shard.is_unlabelled || record.has_bad_cell && !record.has_sound_cell;
        match seems_ruined || record.has_failed || shard.failures >= DOUBTFUL_AFTER {
            true => Standing::Doubtful,
            false if shard.is_slow => Standing::Slow,
            false => Standing::Sound,
        }
    }

    /// For each cell, the best source that offers it and has at least this standing.
    fn suppliers(&self, context: &Context, worst: Standing) -> Vec<Option<usize>> {
        let (alpha, mut suppliers) = (context.split.shape.alpha, vec![None; self.held.len()]);
        let sources =
            (0..context.shards.len()).map(|source| (self.standing(context, source), source));
        for (_, source) in sources.filter(|source| source.0 <= worst).sorted() {
            let Some(node) = context.shards[source].node else { continue };
            for sub_chunk in (0..alpha).filter(|&at| self.offers(context, source, at)) {
                suppliers[node * alpha + sub_chunk].get_or_insert(source);
            }
        }
        suppliers
    }

    /// Plans requests for some rising sub-chunks of a source. After a failure each is asked for alone,
    /// since a bad sector fails every read that meets it.
    pub(super) fn request(
        &mut self,
        context: &Context,
        source: usize,
        sub_chunks: impl Iterator<Item = usize>,
    ) {
        let (stripe, step) =
            (self.index, if self.records[source].has_failed { 1 } else { usize::MAX });
        for run in
            runs(sub_chunks.map(|at| at as u64)).map(|run| run.start as usize..run.end as usize)
        {
            for first in run.clone().step_by(step) {
                let count = step.min(run.end - first);
                let bytes = context.shards[source]
                    .find(context.geometry.cells(stripe, first..first + count));
                let part = Part::Cells { stripe, first, count };
                self.requests.planned.extend(bytes.map(|bytes| Request::new(source, bytes, part)));
            }
        }
    }

    /// Plans around all that has gone wrong, unless the plan still stands. If it `salvages`, cells
    /// that cannot be had become holes.
    pub(super) fn plan(&mut self, context: &Context, salvages: bool) -> Result<(), Error> {
        while self.plan.is_none() {
            let standings = (0..context.shards.len()).map(|source| self.standing(context, source));
            let mut lost = Vec::new();
            for worst in standings.chain([Standing::Sound]).sorted().dedup() {
                lost = self.plan_with(context, worst)?;
                if lost.is_empty() {
                    return Ok(());
                }
            }
            if !salvages {
                return Err(self.loss(context));
            }
            lost.iter().for_each(|&cell| self.wanted[cell] = false);
            self.holes.extend(lost);
        }
        Ok(())
    }

    /// Makes a plan from the sources of at least this standing, or returns the cells that they lack.
    fn plan_with(&mut self, context: &Context, worst: Standing) -> Result<Vec<usize>, Error> {
        let (alpha, cells) = (context.split.shape.alpha, 0..self.held.len());
        let suppliers = self.suppliers(context, worst);
        let mut is_coming = self.held.iter().map(Option::is_some).collect_vec();
        for request in
            self.requests.open.iter().filter(|x| self.standing(context, x.source) <= worst)
        {
            is_coming[cells_of(context, request)].fill(true);
        }
        let is_read = |cell: usize| self.wanted[cell] && suppliers[cell].is_some();
        let mut is_used = cells.clone().map(|cell| is_coming[cell] || is_read(cell)).collect_vec();
        let computed =
            cells.clone().filter(|&cell| self.wanted[cell] && !is_used[cell]).collect_vec();
        let recovery =
            match self.recovery(context, &computed, &is_used, |cell| suppliers[cell].is_some())? {
                Ok(recovery) => recovery,
                Err(lost) => return Ok(lost),
            };
        let fetches = recovery.iter().flat_map(RecoveryPlan::fetches);
        fetches
            .flat_map(|extent| self.cells_in(context, extent))
            .for_each(|cell| is_used[cell] = true);

        self.requests.planned.clear();
        let lacking = cells.clone().filter(|&cell| is_used[cell] && !is_coming[cell]);
        for (source, cells) in &lacking.chunk_by(|&cell| suppliers[cell]) {
            if let Some(source) = source {
                self.request(context, source, cells.map(|cell| cell % alpha));
            }
        }
        self.plan = Some(Plan {
            awaited: cells.filter(|&cell| is_used[cell]).collect(),
            computed,
            recovery,
        });
        Ok(Vec::new())
    }

    /// The codec's plan for some cells, if there are any, or else those that are beyond reach.
    pub(super) fn recovery(
        &self,
        context: &Context,
        wanted: &[usize],
        is_at_hand: &[bool],
        is_readable: impl Fn(usize) -> bool,
    ) -> Result<Result<Option<RecoveryPlan>, Vec<usize>>, Error> {
        let Some(codec) = context.codec.as_ref().filter(|_| !wanted.is_empty()) else {
            return Ok(if wanted.is_empty() { Ok(None) } else { Err(wanted.to_vec()) });
        };
        let (alpha, len) = (codec.alpha(), context.geometry.sub_chunk_len(self.index));
        let extent = |cell: usize| Extent { node: cell / alpha, offset: cell % alpha * len, len };
        let at_hand = joined(is_at_hand.iter().positions(|&is| is).map(extent)).collect_vec();
        let readable = joined((0..is_at_hand.len()).filter(|&cell| is_readable(cell)).map(extent));
        let readable = readable.map(|extent| (extent, 1)).collect_vec();
        let wanted = wanted.iter().copied().map(extent).collect_vec();
        match codec.recovery_plan(alpha * len, &wanted, &readable, &at_hand) {
            Err(crate::Error::BeyondReach { lost, .. }) => Ok(Err(lost
                .into_iter()
                .flat_map(|extent| self.cells_in(context, extent))
                .collect())),
            plan => Ok(Ok(Some(plan?))),
        }
    }

    fn cells_in(&self, context: &Context, extent: Extent) -> Range<usize> {
        let (first, len) =
            (extent.node * context.split.shape.alpha, context.geometry.sub_chunk_len(self.index));
        first + extent.offset / len..first + extent.end() / len
    }

    /// For each cell, whether it is in memory or nothing is known against some source's copy.
    pub(super) fn survivors(&self, context: &Context) -> Vec<bool> {
        let suppliers = self.suppliers(context, Standing::Doubtful);
        suppliers
            .iter()
            .zip(&self.held)
            .map(|(supplier, held)| supplier.is_some() || held.is_some())
            .collect()
    }

    pub(super) fn loss(&self, context: &Context) -> Error {
        let (shape, survivors) = (context.split.shape, self.survivors(context));
        let whole = survivors.chunks(shape.alpha).filter(|node| !node.contains(&false)).count();
        Error::Lost { stripe: self.index, whole, needed: shape.k }
    }

    /// Has `fill` put the cells of an open request in their places in `stripe`, and checks them.
    pub(super) fn land(
        &mut self,
        context: &mut Context,
        stripe: &mut Stripe,
        request: Request,
        fill: &mut dyn FnMut(&mut [IoSliceMut<'_>]) -> io::Result<()>,
    ) -> io::Result<()> {
        let (alpha, len, source) =
            (context.split.shape.alpha, stripe.sub_chunk_len(), request.source);
        let cells = cells_of(context, &request);
        // A second copy of a cell must not get at the first.
        let is_copy = self.held[cells.clone()].iter().any(Option::is_some);
        let mut copy = vec![0; if is_copy { cells.len() * len } else { 0 }];
        let mut checksums = vec![[0; CHECKSUM_LEN]; cells.len()];
        let places = match is_copy {
            true => copy.chunks_mut(len).collect_vec(),
            false => stripe.cells_mut().skip(cells.start).take(cells.len()).collect_vec(),
        };
        let buffers = places.into_iter().zip(&mut checksums).flat_map(|(bytes, sum)| [bytes, sum]);
        let filled = fill(&mut buffers.map(IoSliceMut::new).collect_vec());

        let (shard, record) = (&mut context.shards[source], &mut self.records[source]);
        shard.note_read(filled.is_err());
        if filled.is_err() {
            self.unreadable.extend((cells.len() == 1).then_some((source, cells.start % alpha)));
            (record.has_failed, self.plan) = (true, None);
            return filled;
        }
        for (at, (cell, stored)) in cells.zip(checksums).enumerate() {
            let bytes = if is_copy { &copy[at * len..][..len] } else { stripe.cell(cell) };
            let position = self.index * alpha as u64 + (cell % alpha) as u64;
            let is_sound = sub_chunk_checksum(context.split.id, cell / alpha, position, bytes)
                == stored
                && (self.held[cell].is_none() || bytes == stripe.cell(cell));
            if !is_sound {
                shard.bad_cells.insert(position);
                (record.has_bad_cell, self.plan) = (true, None);
            } else if self.held[cell].is_none() {
                (record.has_sound_cell, self.held[cell]) = (true, Some(Origin::Source(source)));
                if let Some(bytes) = copy.chunks(len).nth(at) {
                    stripe.cell_mut(cell).copy_from_slice(bytes);
                }
            }
        }
        Ok(())
    }

    /// Whether every cell that the plan uses has come.
    pub(super) fn is_complete(&self) -> bool {
        self.plan
            .as_ref()
            .is_some_and(|plan| plan.awaited.iter().all(|&cell| self.held[cell].is_some()))
    }

    /// Computes the rest of what is wanted, and puts zeros in the holes.
    pub(super) fn finish(&mut self, stripe: &mut Stripe) -> Result<(), Error> {
        if let Some(Plan { computed, recovery: Some(recovery), .. }) = &self.plan {
            compute(recovery, computed, stripe)?;
            computed.iter().for_each(|&cell| self.held[cell] = Some(Origin::Computed));
        }
        self.holes.sort_unstable();
        self.holes.iter().for_each(|&cell| stripe.cell_mut(cell).fill(0));
        Ok(())
    }

    /// The nodes that a Reed-Solomon code would have to read whole for the same work.
    pub(super) fn reed_solomon_nodes(&self, context: &Context) -> usize {
        let shape = context.split.shape;
        let wanted = self.wanted.chunks(shape.alpha).filter(|node| node.contains(&true)).count();
        let computed =
            self.plan.iter().flat_map(|plan| &plan.computed).map(|cell| cell / shape.alpha);
        match computed.dedup().count() {
            0 => wanted,
            lost => (wanted - lost).max(shape.k),
        }
    }
}

/// The cells that a request is for.
pub(super) fn cells_of(context: &Context, request: &Request) -> Range<usize> {
    match (context.shards[request.source].node, request.part) {
        (Some(node), Part::Cells { first, count, .. }) => {
            let first = node * context.split.shape.alpha + first;
            first..first + count
        }
        _ => 0..0,
    }
}

/// Runs the plan for some sorted cells on the others, where they lie.
pub(super) fn compute(
    plan: &RecoveryPlan,
    cells: &[usize],
    stripe: &mut Stripe,
) -> Result<(), Error> {
    let (alpha, len) = (stripe.alpha(), stripe.sub_chunk_len());
    let (mut pieces, mut outputs) = (Vec::new(), Vec::new());
    for (cell, bytes) in stripe.cells_mut().enumerate() {
        match cells.get(outputs.len()) == Some(&cell) {
            true => outputs.push(bytes),
            false => pieces.push((cell / alpha, cell % alpha * len, &*bytes)),
        }
    }
    Ok(plan.recover(&pieces, &mut outputs)?)
}
