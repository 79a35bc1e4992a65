//! New shards for the missing and damaged ones of a set.
//!
//! Another run may remove the set meanwhile, and stores have no locks. So each side looks again
//! when it is done: the removal for new shards, and the repair for the old ones. Whichever looks
//! last sees the other's work, and takes the new shards away.

use std::{ffi::OsString, mem, time::Duration};

use hashtag_plus::object::{Request, Step, Task};
use indicatif::ProgressBar;
use itertools::Itertools;

use crate::{
    error::{Error, Result},
    format::Shape,
    pipeline,
    place::{Entry, NewFile, Places, Tally},
    read::fetch::Fetcher,
    set::{Set, Shard, survey::Survey},
    write::{
        erase,
        spread::Room,
        writer::{SealedShard, ShardWriter},
    },
};

/// Each upload holds a part in memory. All the missing shards come in the first pass.
const SHARDS_PER_PASS: usize = 8;
/// Reading around a helper costs what the repair would have saved, so one is given more time.
const PATIENCE: Duration = Duration::from_secs(5);

/// A shard to write.
pub struct Target {
    /// As it will be.
    pub shard: Shard,
    /// The index of the damaged shard that it replaces.
    replaces: Option<usize>,
    /// "missing", or the damage.
    pub was: String,
    /// Why it is not going where it was first meant to.
    setbacks: Vec<Error>,
}

impl Target {
    fn file(&self, among: usize) -> NewFile {
        let Entry { name, len, access } = self.shard.entry.clone();
        NewFile { name, access, replaces: self.replaces.is_some(), len: Some(len), among }
    }
}

#[derive(Default)]
pub struct Outcome {
    /// Or in a rehearsal, those that would be.
    pub rebuilt: Vec<Target>,
    /// Why some shards were not rebuilt, though others may have been.
    pub errors: Vec<Error>,
    /// Why some shards went to another place than the best.
    pub detours: Vec<Error>,
    /// What the same reading takes where rebuilding anything means reading k whole nodes.
    pub reed_solomon_bytes: u64,
    /// From a rehearsal: the reads still to come, and the writes.
    pub reads: Tally,
    pub writes: Tally,
}

impl Outcome {
    /// Puts the rebuilt shards in the set's list.
    pub fn enter_in(&self, set: &mut Set) {
        for Target { shard, replaces, .. } in &self.rebuilt {
            match replaces {
                Some(index) => set.shards[*index] = shard.clone(),
                None => set.shards.push(shard.clone()),
            }
        }
        set.sort();
    }
}

/// The repair of one set.
pub struct Mender<'m, 'a> {
    fetcher: &'m mut Fetcher<'a>,
    places: &'m Places,
    survey: &'m Survey,
    room: Room,
    outcome: &'m mut Outcome,
}

impl<'m, 'a> Mender<'m, 'a> {
    pub fn new(
        fetcher: &'m mut Fetcher<'a>,
        places: &'m Places,
        survey: &'m Survey,
        outcome: &'m mut Outcome,
    ) -> Self {
        outcome.reed_solomon_bytes = fetcher.set().reads.bytes;
        Mender { room: Room::new(fetcher.set(), places, survey), fetcher, places, survey, outcome }
    }

    pub fn mend(mut self, progress: impl Fn() -> ProgressBar) -> Result<()> {
        let written = self.write(progress);
        self.withdraw_orphans().and(written)
    }

    /// A shard that its place refuses goes to the next that has room.
    fn write(&mut self, progress: impl Fn() -> ProgressBar) -> Result<()> {
        let mut targets = self.targets();
        while !targets.is_empty() {
            let mut refused = Vec::new();
            for pass in self.passes(targets) {
                self.rebuild(pass, &mut refused, progress())?;
            }
            refused.iter().for_each(|target: &Target| self.room.give_up_on(target.shard.place));
            targets = Vec::new();
            for target in refused {
                let next = self.redirect(target, &targets);
                targets.extend(next);
            }
        }
        Ok(())
    }

    /// Removes the new shards if all the others have gone, unless they give the file by themselves.
    fn withdraw_orphans(&mut self) -> Result<()> {
        let (set, places, rebuilt) = (self.fetcher.set(), self.places, &self.outcome.rebuilt);
        let is_kept = |index| rebuilt.iter().all(|target| target.replaces != Some(index));
        let mut kept = set.shards.iter().enumerate().filter(|(index, _)| is_kept(*index));
        if rebuilt.is_empty() || !kept.all(|(_, old)| old.is_borrowed || old.is_gone_from(places)) {
            return Ok(());
        }
        let left = rebuilt.iter().filter(|target| !target.shard.is_gone_from(places));
        if nodes(left).len() >= set.split.shape.k {
            return Ok(());
        }
        for Target { shard, .. } in mem::take(&mut self.outcome.rebuilt) {
            erase::file(&*places[shard.place], &shard.entry.name)?;
            erase::sync([&places[shard.place]])?;
        }
        Ok(())
    }

    /// Works out what `mend` would take, and touches nothing.
    pub fn rehearse(mut self) -> Result<()> {
        let targets = self.targets();
        for pass in self.passes(targets) {
            let count =
                |request: Request| self.outcome.reads.add(request.range().count() as u64, 1);
            let rehearsed = self.fetcher.reading.rehearse(nodes(pass.iter()), count);
            rehearsed.map_err(|cause| self.fetcher.explain(cause))?;
            self.outcome.reed_solomon_bytes +=
                mem::take(&mut self.fetcher.reading.reed_solomon_bytes);
            for target in &pass {
                let requests =
                    self.places[target.shard.place].requests_to_write(&target.file(pass.len()));
                self.outcome.writes.add(target.shard.entry.len, requests);
            }
            self.outcome.rebuilt.extend(pass);
        }
        Ok(())
    }

    fn passes(&self, targets: Vec<Target>) -> Vec<Vec<Target>> {
        let Shape { n, k, .. } = self.fetcher.set().split.shape;
        targets
            .into_iter()
            .chunks(SHARDS_PER_PASS.max(n - k))
            .into_iter()
            .map(Vec::from_iter)
            .collect()
    }

    /// Damaged shards are replaced where they are. One that is out of reach may be sound, so it is
    /// left alone; if it is its node's only copy, the node gets another where there is room.
    fn targets(&mut self) -> Vec<Target> {
        let set = self.fetcher.set();
        let mut targets = Vec::new();
        for (index, old) in set.shards.iter().enumerate() {
            if old.is_damaged() && !old.is_borrowed && !old.is_out_of_reach() {
                let shard = self.new_shard(old.node, old.place, old.entry.name.clone());
                let was = old.faults_with_cause().join(", ");
                targets.push(Target { shard, replaces: Some(index), was, setbacks: Vec::new() });
            }
        }
        let is_unread = |node: &usize| {
            set.own().filter(|shard| shard.node == *node).all(Shard::is_out_of_reach)
        };
        let (mut missing, mut unread) =
            (set.missing_nodes(), (0..set.split.shape.n).filter(is_unread).collect_vec());
        unread.retain(|node| !missing.contains(node));
        self.room.order(&mut missing);
        for node in missing {
            match self.newcomer(node, "missing".into()) {
                Ok(target) => targets.push(target),
                Err(error) => self.outcome.errors.push(error),
            }
        }
        for node in unread {
            match self.newcomer(node, "unreadable".into()) {
                Ok(target) => targets.push(target),
                Err(_) => self.outcome.errors.push(Error::Undecided(format!(
                    "shard {node} of {} could not be read, and is left as it is; try again later, \
                     or name a spare place as well",
                    self.fetcher.set()
                ))),
            }
        }
        targets.sort_by_key(|target| (target.replaces, target.shard.node));
        targets
    }

    /// A shard for the best place that has room, under a name that nothing else has.
    fn newcomer(&mut self, node: usize, was: String) -> Result<Target> {
        let set = self.fetcher.set();
        let place = self.room.take(set, node, self.places)?;
        let listing = self.survey.listings[place].as_ref();
        let name = set
            .family()
            .free_shard_name(node, set.split.shape.n, |name| listing.is_ok_and(|it| it.has(name)));
        Ok(Target {
            shard: self.new_shard(node, place, name),
            replaces: None,
            was,
            setbacks: Vec::new(),
        })
    }

    fn new_shard(&self, node: usize, place: usize, name: OsString) -> Shard {
        let (location, len) =
            (self.places[place].locate(&name), self.fetcher.set().geometry().shard_len());
        Shard::new(node, place, Entry { name, len, access: self.fetcher.set().access() }, location)
    }

    /// Another place for a shard that was refused, unless its node is provided for.
    fn redirect(&mut self, mut refused: Target, next: &[Target]) -> Option<Target> {
        let node = refused.shard.node;
        let new = self.outcome.rebuilt.iter().chain(next).map(|target| &target.shard);
        let is_served = self
            .fetcher
            .set()
            .own()
            .chain(new)
            .any(|shard| shard.node == node && !shard.is_damaged());
        let target = if is_served { None } else { self.newcomer(node, refused.was).ok() };
        // A damaged shard stays damaged, wherever its node gets a new one.
        if target.is_none() || refused.replaces.is_some() {
            self.outcome.errors.append(&mut refused.setbacks);
        }
        target.map(|target| Target { setbacks: refused.setbacks, ..target })
    }

    /// A place that refuses its shard does not keep the others from getting theirs.
    fn rebuild(
        &mut self,
        targets: Vec<Target>,
        refused: &mut Vec<Target>,
        progress: ProgressBar,
    ) -> Result<()> {
        let (places, among) = (self.places, targets.len());
        let start = |target: &Target| {
            let place = &*places[target.shard.place];
            place.prepare().map_err(Error::io("write to", place))?;
            ShardWriter::create(place, &target.file(among))
        };
        self.fetcher.set().readable()?;
        let mut writing: Vec<(Result<ShardWriter>, Target)> =
            targets.into_iter().map(|target| (start(&target), target)).collect();

        let started = writing.iter().filter(|(writer, _)| writer.is_ok());
        self.fetcher.patience = PATIENCE;
        self.fetcher.start(Task::Repair(nodes(started.map(|(_, target)| target))), progress)?;
        let write = |writing: &mut [(Result<ShardWriter>, Target)], step: Step| {
            let Step::Shard { node, bytes } = step else { return };
            for (writer, _) in writing.iter_mut().filter(|(_, target)| target.shard.node == node) {
                if let Ok(Err(error)) = writer.as_mut().map(|writer| writer.write(bytes)) {
                    *writer = Err(error);
                }
            }
        };
        while writing.iter().any(|(writer, _)| writer.is_ok())
            && self.fetcher.next(|step| write(&mut writing, step))?
        {}
        self.fetcher.stop();
        self.outcome.reed_solomon_bytes += mem::take(&mut self.fetcher.reading.reed_solomon_bytes);

        let sealed = pipeline::at_once(writing, |(writer, target)| {
            (writer.and_then(ShardWriter::seal), target)
        });
        // Files that are open can be read to the end after they have been removed.
        let set = self.fetcher.set();
        let best = set.own().min_set_by_key(|shard| shard.is_damaged());
        if !best.is_empty() && best.iter().all(|shard| shard.is_gone_from(places)) {
            return Err(Error::Io(format!("the shards of {set} went away during its repair")));
        }
        let finish = |shard: SealedShard, place: usize| {
            shard.commit()?;
            places[place].sync().map_err(Error::io("sync", &places[place]))
        };
        let finished = pipeline::at_once(sealed, |(shard, target)| {
            (shard.and_then(|shard| finish(shard, target.shard.place)), target)
        });
        for (result, mut target) in finished {
            match result {
                Ok(()) => {
                    self.outcome.detours.extend(mem::take(&mut target.setbacks));
                    self.outcome.rebuilt.push(target);
                }
                Err(error) => {
                    target.setbacks.push(error);
                    refused.push(target);
                }
            }
        }
        Ok(())
    }
}

fn nodes<'t>(targets: impl Iterator<Item = &'t Target>) -> Vec<usize> {
    targets.map(|target| target.shard.node).sorted().dedup().collect()
}
