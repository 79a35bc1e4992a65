//! `repair`: new shards for missing and damaged ones.

use std::mem;

use serde_json::{Value, json};

use crate::{
    args::Repair,
    commands::{leftovers::Leftovers, select::Selection},
    error::Result,
    output::{
        console::Console,
        report::{Checked, Report, Status},
        text,
    },
    place::{self, Places, interrupt},
    read::{codes::Codes, fetch::Fetcher},
    set::{Set, Shard, departure::Departure, survey::Survey},
    write::{
        erase,
        mend::{Mender, Outcome, Target},
    },
};

pub fn run(args: &Repair, console: &mut Console) -> Result<()> {
    let (places, mut codes) = (place::for_reading(&args.files.places)?, Codes::default());
    let leftovers = if args.dry_run { Leftovers::Name } else { Leftovers::Remove };
    let mut selection =
        Selection::to_judge(&places, args.files.wanted(), leftovers, &mut codes, console)?;
    for mut set in mem::take(&mut selection.sets) {
        let mut job = Job {
            args,
            places: &places,
            survey: &selection.survey,
            outcome: Outcome::default(),
            met_bad_helper: false,
        };
        let checked =
            if args.scrub && set.looks_recoverable() { Checked::All } else { Checked::Ends };
        let had_work = args.scrub || !set.is_intact();
        let mut result = job.repair(&mut set, &mut codes, console);
        interrupt::halt_if_come();
        if had_work && !args.dry_run || set.own().any(Shard::has_vanished) {
            if let Some(departure) = Departure::of(&mut set, &places) {
                console.warn(departure.tell(&set));
                continue;
            }
            result = result.and_then(|()| set.readable().map(drop));
        }
        let status = match &result {
            Err(error) => Status::after(error, &set),
            Ok(()) if set.is_intact() && !job.outcome.rebuilt.is_empty() => Status::Repaired,
            Ok(()) => Status::of(&set),
        };
        let report = job.report(Report::new(&set, status, checked), &set);
        console.report(if status == Status::Sound && !args.scrub {
            report.unread()
        } else {
            report
        });
        job.outcome.detours.into_iter().for_each(|detour| console.warn(detour.to_string()));
        job.outcome.errors.into_iter().chain(result.err()).for_each(|error| console.fail(error));
    }
    selection.fail_on_doubts(console);
    Ok(())
}

/// The repair of one set.
struct Job<'a> {
    args: &'a Repair,
    places: &'a Places,
    survey: &'a Survey,
    outcome: Outcome,
    /// Whether a shard that was only read turned out to be damaged.
    met_bad_helper: bool,
}

impl Job<'_> {
    fn repair(&mut self, set: &mut Set, codes: &mut Codes, console: &Console) -> Result<()> {
        let mended = self.mend(set, codes, console);
        if self.args.dry_run {
            return mended;
        }
        self.outcome.enter_in(set);
        mended?;
        // The set is whole now, whatever became of its split.
        if set.unfinished && set.is_intact() {
            let markers =
                self.survey.markers.iter().filter(|(_, family)| family.set == set.split.id.short());
            erase::markers(self.places, markers)?;
            set.unfinished = false;
        }
        Ok(())
    }

    fn mend(&mut self, set: &mut Set, codes: &mut Codes, console: &Console) -> Result<()> {
        let (name, len) = (set.split.name.clone(), Some(set.readable()?.len));
        if !self.args.scrub && set.is_intact() {
            return Ok(());
        }
        let mut fetcher = Fetcher::open(set, self.places, codes)?;
        if self.args.scrub {
            fetcher.scrub(console.progress("scrubbing", &name, len))?;
        }
        let damaged = |set: &Set| {
            set.own().filter(|shard| shard.is_damaged() && !shard.is_out_of_reach()).count()
        };
        let damaged_before = damaged(fetcher.set());
        let mender = Mender::new(&mut fetcher, self.places, self.survey, &mut self.outcome);
        match self.args.dry_run {
            true => mender.rehearse()?,
            false => mender.mend(|| console.progress("repairing", &name, len))?,
        }
        self.met_bad_helper = damaged(fetcher.set()) > damaged_before;
        Ok(())
    }

    fn report(&self, mut report: Report, set: &Set) -> Report {
        let Outcome { rebuilt, reed_solomon_bytes, writes, .. } = &self.outcome;
        let mut reads = self.outcome.reads;
        reads.add(set.reads.bytes, set.reads.requests);
        let (verb, read) =
            if self.args.dry_run { ("would rebuild", "would read") } else { ("rebuilt", "read") };
        let mut shards: Vec<Value> = Vec::new();
        for Target { shard, was, .. } in rebuilt {
            report =
                report.line(format!("{verb} shard {} ({was}): {}", shard.node, shard.location));
            shards.push(json!({"node": shard.node, "path": shard.location, "was": was}));
        }
        if !rebuilt.is_empty() {
            report = report.field("reed_solomon_bytes", *reed_solomon_bytes).line(format!(
                "{read} {}, {:.1}% of the {} that Reed-Solomon would need",
                text::size(reads.bytes),
                100.0 * reads.bytes as f64 / *reed_solomon_bytes as f64,
                text::size(*reed_solomon_bytes)
            ));
        }
        if self.args.dry_run {
            if !rebuilt.is_empty() {
                report = report.line(format!(
                    "would make {} to read, and {} to write {}",
                    text::count(reads.requests, "request"),
                    writes.requests,
                    text::size(writes.bytes)
                ));
            }
            report = report.field(
                "plan",
                json!({
                    "rebuild": mem::take(&mut shards),
                    "bytes_read": reads.bytes,
                    "read_requests": reads.requests,
                    "bytes_written": writes.bytes,
                    "write_requests": writes.requests,
                }),
            );
        }
        if self.met_bad_helper {
            report = report.line("a helper was damaged; mend it with `hashtag repair --scrub`");
        }
        report.field("bytes_read", set.reads.bytes).field("rebuilt", shards)
    }
}
