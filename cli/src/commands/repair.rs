//! `repair`: new shards for missing and damaged ones.

use std::ffi::OsString;

use itertools::Itertools;
use serde_json::json;

use crate::{
    args::Repair,
    commands::select::Selection,
    error::{Error, Result},
    format::Shape,
    output::{
        console::Console,
        report::{Report, Status},
        text,
    },
    pipeline,
    place::{Entry, NewFile, Places},
    read::{codes::Codes, fetch::Fetcher, reader::Reader, scrub::scrub},
    set::{Damage, Set, Shard, code::Code, survey::Survey},
    stripe::Stripe,
    write::{spread, writer::ShardWriter},
};

/// Each upload holds a part in memory. All the missing shards come in the first pass.
const SHARDS_PER_PASS: usize = 8;

pub fn run(args: &Repair, console: &mut Console) -> Result<()> {
    let Selection { places, survey, sets, doubts } = Selection::new(&args.files, console)?;
    let mut codes = Codes::default();
    for mut set in sets {
        let mut job = Job { places: &places, survey: &survey, outcome: Outcome::default() };
        let result = job.repair(&mut set, args.scrub, &mut codes, console);
        let status = match &result {
            Err(error) => Status::after(error.exit(), &set),
            Ok(()) if set.is_sound() && !job.outcome.rebuilt.is_empty() => Status::Repaired,
            Ok(()) => Status::of(&set),
        };
        console.report(job.outcome.report(&set, status));
        job.outcome.errors.into_iter().chain(result.err()).for_each(|error| console.fail(error));
    }
    doubts.into_iter().for_each(|doubt| console.fail(doubt));
    Ok(())
}

/// The repair of one set.
struct Job<'a> {
    places: &'a Places,
    survey: &'a Survey,
    outcome: Outcome,
}

#[derive(Default)]
struct Outcome {
    rebuilt: Vec<Target>,
    /// Why some shards were not rebuilt, though others may have been.
    errors: Vec<Error>,
    bytes_read: u64,
    reed_solomon_bytes: u64,
    /// Whether a shard that was only read turned out to be damaged.
    met_bad_helper: bool,
}

/// A shard to write.
struct Target {
    /// As it will be.
    shard: Shard,
    /// The index of the damaged shard that it replaces.
    replaces: Option<usize>,
    /// "missing", or the damage.
    was: String,
}

impl Job<'_> {
    fn repair(
        &mut self,
        set: &mut Set,
        scrubs: bool,
        codes: &mut Codes,
        console: &Console,
    ) -> Result<()> {
        let mut fetcher = Fetcher::new(set, self.places)?;
        let mended = self.mend(&mut fetcher, scrubs, codes, console);
        self.outcome.bytes_read = fetcher.bytes_read;
        for Target { shard, replaces, .. } in &self.outcome.rebuilt {
            match replaces {
                Some(index) => set.shards[*index] = shard.clone(),
                None => set.shards.push(shard.clone()),
            }
        }
        set.shards.sort_by_key(|shard| shard.node);
        mended?;
        if set.unfinished && set.is_sound() {
            self.remove_markers(set)?;
            set.unfinished = false;
        }
        Ok(())
    }

    fn mend(
        &mut self,
        fetcher: &mut Fetcher,
        scrubs: bool,
        codes: &mut Codes,
        console: &Console,
    ) -> Result<()> {
        if !scrubs && fetcher.set.is_sound() {
            return Ok(());
        }
        let code = codes.of(fetcher)?;
        if scrubs {
            let len = Some(fetcher.contents.len);
            scrub(fetcher, &code, &console.progress("scrubbing", &fetcher.set.split.name, len))?;
        }
        let damaged = |set: &Set| set.shards.iter().filter(|shard| shard.is_damaged()).count();
        let damaged_before = damaged(fetcher.set);
        let targets = self.targets(fetcher.set, fetcher.geometry.shard_len());
        self.outcome.reed_solomon_bytes = fetcher.bytes_read;
        let Shape { n, k, .. } = code.shape();
        for pass in &targets.into_iter().chunks(SHARDS_PER_PASS.max(n - k)) {
            self.rebuild(fetcher, &code, pass.collect(), console)?;
        }
        self.outcome.met_bad_helper = damaged(fetcher.set) > damaged_before;
        Ok(())
    }

    /// Damaged shards are replaced where they are. Missing ones get a name that nothing else has.
    fn targets(&mut self, set: &Set, len: u64) -> Vec<Target> {
        let access = set.access();
        let new_shard = |node, place: usize, name: OsString| {
            let location = self.places[place].locate(&name);
            Shard {
                node,
                place,
                entry: Entry { name, len, access },
                location,
                damage: Damage::default(),
            }
        };
        let mut targets = Vec::new();
        for (index, old) in set.shards.iter().enumerate().filter(|(_, old)| old.is_damaged()) {
            let shard = new_shard(old.node, old.place, old.entry.name.clone());
            targets.push(Target { shard, replaces: Some(index), was: old.faults().join(", ") });
        }
        let family = set.family();
        for (node, place) in spread::for_missing(set, self.places, self.survey) {
            match place {
                Ok(place) => {
                    let taken = self.survey.listings[place].as_ref();
                    let name = family.free_shard_name(node, set.split.shape.n, |name| {
                        taken.is_ok_and(|taken| taken.contains(name))
                    });
                    let shard = new_shard(node, place, name);
                    targets.push(Target { shard, replaces: None, was: "missing".into() });
                }
                Err(error) => self.outcome.errors.push(error),
            }
        }
        targets.sort_by_key(|target| (target.replaces, target.shard.node));
        targets
    }

    /// A place that refuses its shard does not keep the others from getting theirs.
    fn rebuild(
        &mut self,
        fetcher: &mut Fetcher,
        code: &Code,
        targets: Vec<Target>,
        console: &Console,
    ) -> Result<()> {
        let (split, contents, geometry) =
            (fetcher.set.split.clone(), fetcher.contents, fetcher.geometry);
        let (places, errors) = (self.places, &mut self.outcome.errors);
        let among = targets.len();
        let start = |Target { shard, replaces, .. }: &Target| {
            let (place, Entry { name, len, access }) = (&*places[shard.place], shard.entry.clone());
            let file =
                NewFile { name, access, replaces: replaces.is_some(), len: Some(len), among };
            place.prepare().map_err(Error::io("write to", place))?;
            let mut writer = ShardWriter::create(&split, shard.node, place, &file)?;
            writer.write_head(&code.certificate, geometry.has_full_stripe())?;
            Ok(writer)
        };
        let mut note = |error: Error| errors.push(error);
        let mut writing: Vec<(ShardWriter, Target)> = targets
            .into_iter()
            .filter_map(|target| Some((start(&target).map_err(&mut note).ok()?, target)))
            .collect();

        let nodes = writing.iter().map(|(_, target)| target.shard.node).sorted().dedup().collect();
        let progress = console.progress("repairing", &split.name, Some(contents.len));
        let mut reader = Reader::new(fetcher, &code.codec, nodes);
        let mut stripe = Stripe::new(split.shape, geometry.sub_chunk_len(0));
        while !writing.is_empty() && reader.read(&mut stripe)? {
            writing
                .retain_mut(|(writer, _)| writer.write_block(&stripe).map_err(&mut note).is_ok());
            progress.inc(geometry.data_len(stripe.index()) as u64);
        }
        self.outcome.reed_solomon_bytes += reader.reed_solomon_bytes;

        let finished = pipeline::at_once(writing, |(writer, target)| {
            let place = &places[target.shard.place];
            writer.seal(contents)?.commit()?;
            place.sync().map_err(Error::io("sync", place))?;
            Ok(target)
        });
        let rebuilt = finished.into_iter().filter_map(|done| done.map_err(&mut note).ok());
        self.outcome.rebuilt.extend(rebuilt);
        Ok(())
    }

    /// The set is whole now, whatever became of its split.
    fn remove_markers(&self, set: &Set) -> Result<()> {
        let markers =
            self.survey.markers.iter().filter(|(_, family)| family.set == set.split.id.short());
        for (place, family) in markers {
            let (place, name) = (&self.places[*place], family.marker_name());
            place.remove(&name).map_err(Error::io("remove", place.locate(&name)))?;
        }
        Ok(())
    }
}

impl Outcome {
    fn report(&self, set: &Set, status: Status) -> Report {
        let mut report = Report::new(set, status).field("bytes_read", self.bytes_read);
        let mut rebuilt = Vec::new();
        for Target { shard, was, .. } in &self.rebuilt {
            report =
                report.line(format!("rebuilt shard {} ({was}): {}", shard.node, shard.location));
            rebuilt.push(json!({"node": shard.node, "path": shard.location, "was": was}));
        }
        if !rebuilt.is_empty() {
            report = report.field("reed_solomon_bytes", self.reed_solomon_bytes).line(format!(
                "read {}, {:.1}% of the {} that Reed-Solomon would need",
                text::size(self.bytes_read),
                100.0 * self.bytes_read as f64 / self.reed_solomon_bytes as f64,
                text::size(self.reed_solomon_bytes)
            ));
        }
        if self.met_bad_helper {
            report = report.line("a helper was damaged; mend it with `hashtag repair --scrub`");
        }
        report.field("rebuilt", rebuilt)
    }
}
