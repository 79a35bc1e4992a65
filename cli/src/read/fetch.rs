//! Driving the library's core with reads that are all under way at once.

use std::{
    mem,
    time::{Duration, Instant},
};

use hashtag_plus::object::{
    self,
    __tool::{Code, Reading, Stripe},
    Request, Step, Task,
};
use indicatif::ProgressBar;
use itertools::Itertools;

use crate::{
    error::{Error, Result},
    place::{Pending, Places},
    read::{codes::Codes, sources::Sources},
    set::{Loss, Set},
};

/// How long one read is waited for before the others are looked at.
const GLANCE: Duration = Duration::from_millis(50);
const PATIENCE: Duration = Duration::from_secs(1);

pub struct Fetcher<'a> {
    sources: Sources<'a>,
    pub reading: Reading,
    under_way: Vec<(Request, Box<dyn Pending>)>,
    /// How long a shard may lag behind the others before it is read around.
    pub patience: Duration,
    /// It shows how far into the shards the reads have got.
    progress: ProgressBar,
}

impl<'a> Fetcher<'a> {
    pub fn open(set: &'a mut Set, places: &Places, codes: &mut Codes) -> Result<Fetcher<'a>> {
        let mut sources = Sources::new(set, places);
        let code = codes.of(&mut sources)?;
        Ok(Fetcher::new(sources, Some(&code)))
    }

    /// Without a code, only what the data shards hold can be had.
    pub fn new(sources: Sources<'a>, code: Option<&Code>) -> Fetcher<'a> {
        let reading =
            Reading::new(sources.set.split.clone(), sources.set.ending, code, sources.shards());
        Fetcher {
            sources,
            reading,
            under_way: Vec::new(),
            patience: PATIENCE,
            progress: ProgressBar::hidden(),
        }
    }

    pub fn set(&self) -> &Set {
        self.sources.set
    }

    pub fn start(&mut self, task: Task, progress: ProgressBar) -> Result<()> {
        self.progress = progress;
        self.reading.start(task).map_err(|cause| self.explain(cause))
    }

    /// Notes all damage against the set's shards, and fails if the file cannot be recovered.
    pub fn scrub(&mut self, progress: ProgressBar) -> Result<()> {
        self.start(Task::Verify, progress)?;
        self.next(|_| ()).map(drop)
    }

    /// Puts the next stripe of a read in `stripe`, or returns `false` after the last.
    pub fn read(&mut self, stripe: &mut Stripe) -> Result<bool> {
        self.reading.lend(mem::take(stripe));
        let is_filled = self.next(|_| ())?;
        *stripe = self.reading.take_stripe();
        Ok(is_filled)
    }

    /// Works until the task has something to `give`, or returns `false` when it is done.
    pub fn next(&mut self, give: impl FnOnce(Step)) -> Result<bool> {
        let outcome = loop {
            match self.reading.step() {
                Ok(Step::Fetch(request)) => {
                    match self.sources.start(request.source(), request.range()) {
                        Some(pending) => self.under_way.push((request, pending)),
                        None => self.reading.lose(request.source()),
                    }
                }
                Ok(Step::Wait) => self.land(),
                Ok(Step::Done) => break Ok(false),
                Ok(output) => {
                    give(output);
                    return Ok(true);
                }
                Err(cause) => break Err(cause),
            }
        };
        self.stop();
        outcome.map_err(|cause| self.explain(cause))
    }

    /// Ends a task, and notes the damage that it met against the set's shards.
    pub fn stop(&mut self) {
        self.drop_reads(|_, _| true);
        self.progress = ProgressBar::hidden();
        let alpha = self.set().split.shape.alpha as u64;
        for (shard, known) in self.sources.set.shards.iter_mut().zip(self.reading.shards()) {
            shard.damage.head |= known.has_bad_ends;
            shard.damage.bad_stripes.extend(known.bad_cells.iter().map(|cell| cell / alpha));
        }
    }

    pub fn explain(&self, cause: object::Error) -> Error {
        match cause {
            object::Error::Lost { stripe, whole, .. } => {
                let unread = self.set().unread_nodes();
                let is_in_doubt = !unread.is_empty() && self.reading.could_give(stripe, &unread);
                self.set().lost(Loss::Stripe { stripe, sound: whole, is_in_doubt })
            }
            object::Error::Digest => self.set().lost(Loss::Digest),
            other => Error::BadInput(other.to_string()),
        }
    }

    /// A place remembers that a read of it was given up for being slow.
    fn drop_reads(&mut self, is_useless: impl Fn(&Reading, Request) -> bool) {
        for (request, pending) in
            self.under_way.extract_if(.., |read| is_useless(&self.reading, read.0))
        {
            if self.reading.shards()[request.source()].is_slow {
                pending.abandon();
            }
        }
    }

    /// Waits for the reads of the stripe at hand. It calls shards slow that lag far behind, if there
    /// are enough others.
    fn land(&mut self) {
        self.drop_reads(|reading, request| !reading.awaits(request));
        let start = Instant::now();
        let (mut last_landing, mut glance) = (None, Duration::ZERO);
        loop {
            let mut laggards = Vec::new();
            for (request, mut pending) in mem::take(&mut self.under_way) {
                if self.reading.is_ahead(request) {
                    self.under_way.push((request, pending));
                } else if self.reading.awaits(request)
                    && !pending.is_ready_within(mem::take(&mut glance))
                {
                    laggards.push(request.source());
                    self.under_way.push((request, pending));
                } else {
                    self.finish(request, pending);
                    last_landing = Some(Instant::now());
                }
            }
            let (shards, since) = (self.reading.shards(), last_landing.unwrap_or(start));
            let are_slow = laggards.iter().all(|&shard| shards[shard].is_slow);
            if laggards.is_empty() || are_slow && last_landing.is_some() {
                return;
            }
            // On a slow link all reads are slow, so the measure is the time that the others took.
            let is_overdue = !are_slow && since.elapsed() > self.patience.max(2 * (since - start));
            let others = shards.iter().enumerate().filter(|(index, shard)| {
                !(shard.is_slow || shard.is_gone || shard.is_unlabelled || laggards.contains(index))
            });
            if is_overdue
                && others.map(|(_, shard)| shard.node).dedup().count() >= self.set().split.shape.k
            {
                return laggards.into_iter().for_each(|shard| self.reading.slow(shard));
            }
            glance = GLANCE;
        }
    }

    fn finish(&mut self, request: Request, pending: Box<dyn Pending>) {
        let mut pending = Some(pending);
        let landed = self
            .reading
            .land(request, &mut |buffers| pending.take().map_or(Ok(()), |x| x.finish(buffers)));
        if landed.is_err_and(|cause| self.sources.note_error(request.source(), &cause)) {
            self.reading.lose(request.source());
        }
        let share = request.range().end as f64 / self.set().geometry().shard_len() as f64;
        self.progress.set_position(
            self.progress.position().max((share * self.set().extent() as f64) as u64),
        );
    }
}
