//! One task, from its first stripe to its last.

use std::{collections::VecDeque, ops::Range, vec::Vec};

use super::Reading;
use crate::object::{
    Error, Step,
    attempt::{Attempt, Context},
    digest::Digest,
    format::{CHECKSUM_LEN, sub_chunk_checksum},
    request::{Part, Request, Requests},
    scrub::reconcile,
    stripe::Stripe,
};

/// A repaired shard comes in parts of about this length, or of one cell.
const PART_LEN: usize = 256 << 10;

#[derive(PartialEq, Eq)]
pub(super) enum Goal {
    Read { bytes: Range<u64>, salvages: bool },
    Verify,
    Repair(Vec<usize>),
}

impl Goal {
    /// Says what it wants of a stripe. A verification asks every source for every cell.
    pub(super) fn ask(&self, context: &Context, attempt: &mut Attempt) {
        let alpha = context.split.shape.alpha;
        match self {
            Goal::Read { bytes, .. } => {
                attempt.wanted[context.geometry.cells_within(attempt.index, bytes)].fill(true)
            }
            Goal::Repair(nodes) => {
                nodes.iter().for_each(|node| attempt.wanted[node * alpha..][..alpha].fill(true))
            }
            Goal::Verify => {
                for source in 0..context.shards.len() {
                    let offered = Vec::from_iter(
                        (0..alpha).filter(|&at| attempt.offers(context, source, at)),
                    );
                    attempt.request(context, source, offered.into_iter());
                }
            }
        }
    }

    /// Brings a stripe's plan up to date, and says whether all that it needs has come.
    fn plan(&self, context: &Context, attempt: &mut Attempt) -> Result<bool, Error> {
        if *self == Goal::Verify {
            return Ok(attempt.requests.is_empty());
        }
        attempt.plan(context, matches!(self, Goal::Read { salvages: true, .. }))?;
        Ok(attempt.is_complete())
    }
}

/// Something that is ready to be given.
enum Output {
    /// These bytes of the last stripe's data.
    Data(Range<usize>),
    Head(usize),
    /// These sub-chunks of a node, in the last stripe.
    Cells(usize, Range<usize>),
    Trailer(usize),
}

enum Next {
    Fetch(Request),
    Wait,
    Give(Output),
    Done,
}

pub(super) struct Job {
    pub(super) goal: Goal,
    /// Those that have not been begun.
    stripes: Range<u64>,
    /// The stripe that is being worked on, and perhaps the next.
    pub(super) attempts: VecDeque<Attempt>,
    pub(super) heads: Requests,
    outputs: VecDeque<Output>,
    /// The trailers of a repair, which come after all else.
    trailers: Vec<usize>,
    digest: Option<Digest>,
    /// A verification goes on past a lost stripe. This is the one that is whole in the fewest nodes.
    worst: Option<Error>,
    /// Room for a verification's own parity, and for a part of a repaired shard.
    derived: Stripe,
    part: Vec<u8>,
}

impl Job {
    pub(super) fn new(
        reading: &mut Reading,
        goal: Goal,
        mut stripes: Range<u64>,
        checks_digest: bool,
    ) -> Job {
        let (mut heads, mut attempts) = (Requests::default(), VecDeque::new());
        let repaired = if let Goal::Repair(nodes) = &goal { &nodes[..] } else { &[] };
        if goal == Goal::Verify {
            // One stripe that no source reaches says all that the later ones would.
            stripes.end = stripes.end.min(reading.stripes_reached() + 1);
            let head = 0..reading.head(0).len() as u64;
            for (source, shard) in reading.shards().iter().enumerate() {
                let bytes =
                    shard.find(head.clone()).filter(|_| shard.node.is_some() && !shard.is_gone);
                heads.planned.extend(bytes.map(|bytes| Request::new(source, bytes, Part::Head)));
            }
        }
        // Small reads that follow each other find their cells in memory.
        let is_next = |last: &mut Attempt| {
            matches!(goal, Goal::Read { .. })
                && stripes.clone().next() == Some(last.index)
                && last.stripe.is_some()
        };
        if let Some(last) = reading.last.take_if(is_next) {
            let mut attempt = Attempt::new(&reading.context, last.index);
            (attempt.stripe, attempt.held) = (last.stripe, last.held);
            goal.ask(&reading.context, &mut attempt);
            attempts.push_back(attempt);
            stripes.start += 1;
        }
        Job {
            outputs: repaired.iter().copied().map(Output::Head).collect(),
            trailers: repaired.to_vec(),
            digest: checks_digest.then(Digest::default),
            goal,
            stripes,
            attempts,
            heads,
            worst: None,
            derived: Stripe::default(),
            part: Vec::new(),
        }
    }

    fn next(&mut self, reading: &mut Reading) -> Result<Next, Error> {
        loop {
            if let Some(output) = self.outputs.pop_front() {
                return Ok(Next::Give(output));
            } else if let Some(request) = self.heads.issue() {
                return Ok(Next::Fetch(request));
            } else if !self.heads.is_empty() {
                return Ok(Next::Wait);
            } else if !self.begin(&reading.context, 0) {
                return self.conclude(reading);
            }
            reading.spare.extend(reading.last.take().and_then(|last| last.stripe));
            let is_complete = match self.goal.plan(&reading.context, &mut self.attempts[0]) {
                // A slow source may still turn out to hold what is lacking.
                Err(Error::Lost { .. }) if !reading.late.is_empty() => return Ok(Next::Wait),
                is_complete => is_complete?,
            };
            if let Some(attempt) = self.attempts.pop_front_if(|_| is_complete) {
                self.finish(reading, attempt)?;
                continue;
            }
            let mut request = self.attempts[0].requests.issue();
            // If the next stripe cannot be had, that is reported in its turn.
            if request.is_none()
                && self.begin(&reading.context, 1)
                && self.goal.plan(&reading.context, &mut self.attempts[1]).is_ok()
            {
                request = self.attempts[1].requests.issue();
            }
            return Ok(request.map_or(Next::Wait, Next::Fetch));
        }
    }

    /// Begins a stripe unless there is an attempt at this place, and says whether there now is.
    fn begin(&mut self, context: &Context, place: usize) -> bool {
        if self.attempts.len() == place
            && let Some(index) = self.stripes.next()
        {
            let mut attempt = Attempt::new(context, index);
            self.goal.ask(context, &mut attempt);
            self.attempts.push_back(attempt);
        }
        self.attempts.len() > place
    }

    /// Does the work of a stripe whose cells have all come.
    fn finish(&mut self, reading: &mut Reading, mut attempt: Attempt) -> Result<(), Error> {
        let mut stripe = attempt.take_stripe(&reading.context, &mut reading.spare);
        let (geometry, alpha) = (reading.context.geometry, reading.context.split.shape.alpha);
        let mut data = 0..geometry.data_len(attempt.index);
        attempt.finish(&mut stripe)?;
        match &self.goal {
            Goal::Read { bytes, .. } => {
                data = geometry.data_within(attempt.index, bytes);
                self.outputs.push_back(Output::Data(data.clone()));
            }
            Goal::Repair(nodes) => {
                let count = (PART_LEN / stripe.sub_chunk_len()).max(1);
                for (&node, first) in itertools::iproduct!(nodes, (0..alpha).step_by(count)) {
                    self.outputs.push_back(Output::Cells(node, first..alpha.min(first + count)));
                }
                reading.count_reed_solomon(&attempt);
            }
            Goal::Verify => {
                if !reconcile(&mut reading.context, &attempt, &mut stripe, &mut self.derived)? {
                    let whole = |loss: &Error| {
                        if let Error::Lost { whole, .. } = loss { *whole } else { 0 }
                    };
                    let losses =
                        self.worst.take().into_iter().chain([attempt.loss(&reading.context)]);
                    self.worst = losses.min_by_key(whole);
                }
                // Its cells may have been corrected, so the next read must not take them for a source's.
                attempt.held.fill(None);
            }
        }
        if let Some(digest) = &mut self.digest {
            stripe.data(data).for_each(|piece| digest.update(piece));
        }
        attempt.stripe = Some(stripe);
        reading.last = Some(attempt);
        Ok(())
    }

    fn conclude(&mut self, reading: &Reading) -> Result<Next, Error> {
        if let Some(loss) = self.worst.take() {
            return Err(loss);
        } else if let Some(digest) = self.digest.take()
            && digest.contents() != reading.contents()?
        {
            return Err(Error::Digest);
        }
        Ok(self.trailers.pop().map_or(Next::Done, |node| Next::Give(Output::Trailer(node))))
    }
}

impl Reading {
    /// Takes the stripe whose data the last step began to give, in place of the rest of that data.
    pub fn take_stripe(&mut self) -> Stripe {
        self.job.iter_mut().for_each(|job| job.outputs.clear());
        self.last.as_mut().and_then(|attempt| attempt.stripe.take()).unwrap_or_default()
    }

    /// What the task needs or has next. An error ends the task.
    pub fn step(&mut self) -> Result<Step<'_>, Error> {
        let Some(mut job) = self.job.take() else { return Ok(Step::Done) };
        let output = match job.next(self)? {
            Next::Done => return Ok(Step::Done),
            Next::Give(output) => output,
            other => {
                self.job = Some(job);
                return Ok(if let Next::Fetch(request) = other {
                    Step::Fetch(request)
                } else {
                    Step::Wait
                });
            }
        };
        let (split, stripe) =
            (&self.context.split, self.last.as_ref().and_then(|last| last.stripe.as_ref()));
        let node = match output {
            Output::Data(bytes) => {
                let piece = stripe.and_then(|x| x.data(bytes.clone()).next()).unwrap_or_default();
                if (1..bytes.len()).contains(&piece.len()) {
                    job.outputs.push_front(Output::Data(bytes.start + piece.len()..bytes.end));
                }
                self.job = Some(job);
                return Ok(Step::Data(piece));
            }
            Output::Head(node) => {
                job.part = self.head(node);
                node
            }
            Output::Trailer(node) => {
                job.part = split.trailer(node, self.contents()?);
                node
            }
            Output::Cells(node, sub_chunks) => {
                job.part.clear();
                for (stripe, sub_chunk) in
                    stripe.into_iter().flat_map(|x| sub_chunks.clone().map(move |at| (x, at)))
                {
                    let bytes = stripe.cell(node * split.shape.alpha + sub_chunk);
                    let position = stripe.index() * split.shape.alpha as u64 + sub_chunk as u64;
                    job.part.reserve(bytes.len() + CHECKSUM_LEN);
                    job.part.extend_from_slice(bytes);
                    job.part.extend(sub_chunk_checksum(split.id, node, position, bytes));
                }
                node
            }
        };
        Ok(Step::Shard { node, bytes: &self.job.insert(job).part })
    }
}
