//! The core that reads, verifies and repairs an object whose shards have been identified.
//!
//! It does no I/O. It hands out requests, takes their answers in any order, and works through the
//! stripes one by one. While it waits for one stripe, it asks for the next.

mod job;

use std::{
    io::{self, IoSliceMut, Read},
    ops::Range,
    vec,
    vec::Vec,
};

use itertools::Itertools;

use self::job::{Goal, Job};
use super::{
    Damage, Error, Task,
    attempt::{Attempt, Context, DOUBTFUL_AFTER, cells_of},
    code::Code,
    ends::Ending,
    format::{self, Contents, Geometry, Label, Split},
    request::{Part, Request, Requests},
    shard::Shard,
    stripe::Stripe,
};
use crate::Codec;

/// What an object's shards say of it.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Info<'a> {
    /// The payload's length.
    pub len: u64,
    /// The name that it was stored under.
    pub name: &'a [u8],
    /// Its code.
    pub codec: &'a Codec,
}

/// An object whose shards have been identified.
pub struct Reading {
    context: Context,
    certificate: Vec<u8>,
    ending: Ending,
    job: Option<Job>,
    /// The stripe that was finished last, for its output and for the next read.
    last: Option<Attempt>,
    /// Buffers that no stripe is using.
    spare: Vec<Stripe>,
    /// The requests for the trailers of slow sources, which the opening did not wait for.
    pub(super) late: Requests,
    /// What the work so far takes where rebuilding anything means reading k whole nodes.
    pub reed_solomon_bytes: u64,
}

impl Reading {
    /// Of two copies of a node, the first is preferred.
    pub fn new(split: Split, ending: Ending, code: Option<&Code>, shards: Vec<Shard>) -> Reading {
        let (geometry, codec) =
            (Geometry::new(&split, ending.extent()), code.map(|code| code.codec.clone()));
        Reading {
            certificate: code.map(|code| code.certificate(split.id)).unwrap_or_default(),
            context: Context { split, geometry, codec, shards },
            ending,
            job: None,
            last: None,
            spare: Vec::new(),
            late: Requests::default(),
            reed_solomon_bytes: 0,
        }
    }

    pub(super) fn info(&self) -> Option<Info<'_>> {
        Some(self.info_with(self.context.codec.as_ref()?))
    }

    pub(super) fn info_with<'a>(&'a self, codec: &'a Codec) -> Info<'a> {
        Info { len: self.ending.extent(), name: &self.context.split.name, codec }
    }

    /// What is known of each source.
    pub fn shards(&self) -> &[Shard] {
        &self.context.shards
    }

    pub(super) fn damage(&self) -> Vec<Damage> {
        let of_source = |(source, shard): (usize, &Shard)| {
            let node = shard.node;
            shard.faults().into_iter().map(move |fault| Damage { source, node, fault })
        };
        self.shards().iter().enumerate().flat_map(of_source).collect()
    }

    pub(super) fn nodes_to_repair(&self) -> Vec<usize> {
        let sound = self.shards().iter().filter(|shard| shard.faults().is_empty());
        let sound = sound.filter_map(|shard| shard.node).collect_vec();
        (0..self.context.split.shape.n).filter(|node| !sound.contains(node)).collect()
    }

    /// Begins a task, in place of any other.
    pub fn start(&mut self, task: Task) -> Result<(), Error> {
        self.job = None;
        let (len, all) = (self.ending.extent(), 0..self.context.geometry.stripes());
        match task {
            Task::Read(Range { start, end }) if start > end || end > len => {
                return Err(Error::OutOfRange { start, end, len });
            }
            Task::Read(bytes) => {
                let stripes = self.context.geometry.stripes_with(&bytes);
                let checks_digest = bytes == (0..len);
                self.begin(Goal::Read { bytes, salvages: false }, stripes, checks_digest);
            }
            Task::Verify => self.begin(Goal::Verify, all, true),
            Task::Repair(nodes) => {
                self.context
                    .codec
                    .as_ref()
                    .ok_or(Error::NoCode)?
                    .layout
                    .nodes(nodes.iter().copied(), Default::default())?;
                self.begin(Goal::Repair(nodes), all, false);
            }
        }
        Ok(())
    }

    /// Begins a read at a given stripe, for a caller that checks the digest itself.
    ///
    /// If it `salvages`, cells that are lost become [`holes`](Self::holes), and it stops where the
    /// longest source does, whatever length the object is said to have.
    pub fn start_from(&mut self, bytes: Range<u64>, first_stripe: u64, salvages: bool) {
        let stripes = self.context.geometry.stripes_with(&bytes);
        let end = if salvages { stripes.end.min(self.stripes_reached()) } else { stripes.end };
        self.begin(Goal::Read { bytes, salvages }, stripes.start.max(first_stripe)..end, false);
    }

    /// How many stripes start within some source.
    fn stripes_reached(&self) -> u64 {
        let end = self.shards().iter().map(Shard::end).max().unwrap_or_default();
        self.context.geometry.stripes_before(end)
    }

    fn begin(&mut self, goal: Goal, stripes: Range<u64>, checks_digest: bool) {
        self.context
            .shards
            .iter_mut()
            .for_each(|shard| shard.failures = shard.failures.min(DOUBTFUL_AFTER));
        self.job = Some(Job::new(self, goal, stripes, checks_digest));
    }

    fn contents(&self) -> Result<Contents, Error> {
        self.ending.contents().ok_or(Error::NoEnding)
    }

    fn head(&self, node: usize) -> Vec<u8> {
        let Context { split, geometry, .. } = &self.context;
        format::head(split, node, &self.certificate, geometry.has_full_stripe())
    }

    fn attempts(&mut self) -> impl Iterator<Item = &mut Attempt> {
        self.job.iter_mut().flat_map(|job| &mut job.attempts)
    }

    /// Plans around a source from now on, wherever the others will do.
    pub fn slow(&mut self, source: usize) {
        if let Some(shard) = self.context.shards.get_mut(source).filter(|shard| !shard.is_slow) {
            shard.is_slow = true;
            self.attempts().for_each(|attempt| attempt.plan = None);
        }
    }

    /// Asks nothing more of a source.
    pub fn lose(&mut self, source: usize) {
        self.context.shards[source].is_gone = true;
        for attempt in self.attempts() {
            attempt.plan = None;
            attempt.requests.planned.retain(|request| request.source != source);
            attempt.requests.open.retain(|request| request.source != source);
        }
    }

    /// Whether a request is for a stripe after the one that is being worked on. Answering it now
    /// would take a second buffer.
    pub fn is_ahead(&self, request: Request) -> bool {
        let ahead = self.job.as_ref().and_then(|job| job.attempts.get(1));
        ahead.is_some_and(|attempt| attempt.requests.open.contains(&request))
    }

    /// Whether an answer to a request is still of use.
    pub fn awaits(&self, request: Request) -> bool {
        let requests = self
            .job
            .iter()
            .flat_map(|job| job.attempts.iter().map(|x| &x.requests).chain([&job.heads]));
        requests.chain([&self.late]).any(|requests| requests.open.contains(&request))
    }

    /// Answers a request: `fill` writes its bytes to some buffers, or fails. Its error comes back.
    pub fn land(
        &mut self,
        request: Request,
        fill: &mut dyn FnMut(&mut [IoSliceMut<'_>]) -> io::Result<()>,
    ) -> io::Result<()> {
        let Part::Cells { stripe: index, .. } = request.part else {
            return self.land_end(request, fill);
        };
        let Some(job) = &mut self.job else { return Ok(()) };
        let Some(attempt) = job.attempts.iter_mut().find(|attempt| attempt.index == index) else {
            return Ok(());
        };
        if !attempt.requests.close(request) {
            return Ok(());
        }
        let mut stripe = attempt.take_stripe(&self.context, &mut self.spare);
        let landed = attempt.land(&mut self.context, &mut stripe, request, fill);
        attempt.stripe = Some(stripe);

        // A source that fails for several whole blocks is taken to be down, and is not asked cell by cell.
        let (alpha, cells) = (self.context.split.shape.alpha, cells_of(&self.context, &request));
        let is_down = self.context.shards[request.source].failures > 4 * alpha + DOUBTFUL_AFTER;
        if landed.is_err() && job.goal == Goal::Verify && cells.len() > 1 && !is_down {
            attempt.request(&self.context, request.source, cells.map(|cell| cell % alpha));
        }
        landed
    }

    /// The same with bytes that are in memory, or with `None` for a failure.
    pub(super) fn answer(&mut self, request: Request, bytes: Option<&[u8]>) {
        _ = self.land(request, &mut |buffers| {
            bytes.ok_or(io::ErrorKind::Other)?.read_vectored(buffers).map(drop)
        });
    }

    /// [`Reading::land`] for a head that is being verified, or for a trailer that has come late.
    fn land_end(
        &mut self,
        request: Request,
        fill: &mut dyn FnMut(&mut [IoSliceMut<'_>]) -> io::Result<()>,
    ) -> io::Result<()> {
        if !self.late.close(request)
            && !self.job.as_mut().is_some_and(|job| job.heads.close(request))
        {
            return Ok(());
        }
        let mut bytes = vec![0; request.len];
        let filled = fill(&mut [IoSliceMut::new(&mut bytes)]);
        self.context.shards[request.source].note_read(filled.is_err());
        filled?;
        if let Some(node) = self.context.shards[request.source].node {
            self.context.shards[request.source].has_bad_ends |= bytes != self.head(node);
        } else if let Some((Label { split, node }, contents)) = Label::from_end(&bytes)
            && split == self.context.split
            && Some(contents) == self.ending.contents()
        {
            let shard = &mut self.context.shards[request.source];
            (shard.node, shard.has_bad_ends) =
                (Some(node), shard.len != self.context.geometry.shard_len());
        }
        Ok(())
    }

    /// Gives it a buffer for the next stripe.
    pub fn lend(&mut self, stripe: Stripe) {
        self.spare.push(stripe);
    }

    /// The bytes of the object that the last step gave as zeros, because they are lost, and why.
    pub fn holes(&self) -> Option<(Vec<Range<u64>>, Error)> {
        let attempt = self.last.as_ref().filter(|attempt| !attempt.holes.is_empty())?;
        let holes =
            attempt.holes.iter().map(|&cell| self.context.geometry.bytes_of(attempt.index, cell));
        Some((holes.collect(), attempt.loss(&self.context)))
    }

    /// Whether a stripe's data follows from the cells that nothing is known against, and from the
    /// whole of the nodes `unread`.
    pub fn could_give(&self, stripe: u64, unread: &[usize]) -> bool {
        let (shape, attempt) = (self.context.split.shape, Attempt::new(&self.context, stripe));
        let mut cells = attempt.survivors(&self.context);
        unread.iter().for_each(|node| cells[node * shape.alpha..][..shape.alpha].fill(true));
        let missing = (0..shape.k * shape.alpha).filter(|&cell| !cells[cell]).collect_vec();
        !matches!(attempt.recovery(&self.context, &missing, &cells, |_| false), Ok(Err(_)))
    }

    /// The requests that repairing some nodes would make if no more damage turned up.
    pub fn rehearse(
        &mut self,
        nodes: Vec<usize>,
        mut count: impl FnMut(Request),
    ) -> Result<(), Error> {
        let goal = Goal::Repair(nodes);
        for index in 0..self.context.geometry.stripes() {
            let mut attempt = Attempt::new(&self.context, index);
            goal.ask(&self.context, &mut attempt);
            attempt.plan(&self.context, false)?;
            attempt.requests.planned.iter().copied().for_each(&mut count);
            self.count_reed_solomon(&attempt);
        }
        Ok(())
    }

    fn count_reed_solomon(&mut self, attempt: &Attempt) {
        let block = self.context.geometry.block(attempt.index);
        self.reed_solomon_bytes +=
            attempt.reed_solomon_nodes(&self.context) as u64 * (block.end - block.start);
    }
}

impl Attempt {
    /// Its buffer, or if it has none yet, a spare one.
    fn take_stripe(&mut self, context: &Context, spare: &mut Vec<Stripe>) -> Stripe {
        self.stripe.take().unwrap_or_else(|| {
            let mut stripe = spare.pop().unwrap_or_default();
            stripe.reset(
                context.split.shape,
                self.index,
                context.geometry.sub_chunk_len(self.index),
            );
            stripe
        })
    }
}
