//! `join`: shards to a file.

mod choice;
mod destination;
mod output;
mod part;

use std::{iter, ops::Range, time::Duration};

use itertools::Itertools;
use serde_json::json;

use self::{choice::Choice, destination::Destination, output::Output, part::Part};
use crate::{
    args::Join,
    commands::select::Selection,
    error::{Error, Exit, Result},
    format::Ending,
    output::{
        console::Console,
        report::{Checked, Report, Status},
        text,
    },
    place::{self, Places},
    read::{codes::Codes, fetch::Fetcher, sources::Sources},
    set::{Loss, Set, Shard, departure::Departure, survey::Purpose},
};

/// How long stores get to answer: in the first attempt, and in the second. The third waits for all.
const PATIENCE: [Duration; 2] = [Duration::from_secs(2), Duration::from_secs(8)];

pub fn run(args: &Join, console: &mut Console) -> Result<()> {
    let taken = destination::streams_to(&args.output);
    console.keep_out_of(taken);
    let mut output = Output::new(Destination::of(args, taken)?);
    let (places, wanted, mut codes) =
        (place::for_reading(&args.files.places)?, args.files.wanted(), Codes::default());

    let part = Part::of(args);

    // First without the stores that are slow to answer, and if that is not enough, with them.
    let mut attempt = if args.salvage { PATIENCE.len() } else { 0 };
    let (selection, joined) = loop {
        let purpose = Purpose::Use(PATIENCE.get(attempt).copied());
        let selection = Selection::new(&places, wanted, purpose, &mut codes);
        let was_hurried = selection.survey.was_hurried;
        attempt += usize::from(was_hurried);
        let mut choice = match choice::choose(&selection, &places, wanted, args.salvage) {
            Ok(choice) => choice,
            Err(_) if was_hurried => continue,
            Err(error) => break (selection, Err(error)),
        };
        let set = &mut choice.set;
        // If the set lacks nothing, the slow store holds something else, such as a later version.
        let lacks_nothing =
            set.missing_nodes().is_empty() && !set.own().any(Shard::is_out_of_reach);
        if was_hurried && attempt == 1 && lacks_nothing {
            continue;
        }
        let result = match args.salvage {
            true => salvage(set, part, &places, &mut codes, &mut output, console),
            false => join(set, part, &places, &mut codes, &mut output, console).map(|()| None),
        };
        let was_replaced = |set: &Set| {
            set.own().any(Shard::has_vanished)
                && Departure::of(&mut set.clone(), &places) == Some(Departure::Replaced)
        };
        match result {
            Err(error)
                if error.is_shortfall()
                    && (was_hurried || output.len == 0 && was_replaced(set)) => {}
            result => break (selection, Ok((choice, result))),
        }
    };
    if output.len > 0 {
        console.note_data_has_begun();
    }
    if !matches!(joined, Ok((_, Err(Error::ClosedPipe)))) {
        selection.warn(&places, console);
    }
    let (choice, result) = joined?;
    conclude(choice, result, args, &output.destination, console)
}

fn join(
    set: &mut Set,
    part: Part,
    places: &Places,
    codes: &mut Codes,
    output: &mut Output,
    console: &Console,
) -> Result<()> {
    // The cells of a part may survive where the file does not.
    if set.contents().is_none() || part.is_all_of(set) {
        set.readable()?;
    }
    let bytes = part.within(set)?;
    let outline = set.clone();
    let mut fetcher = Fetcher::open(set, places, codes)?;
    fetcher.reading.start_from(bytes.clone(), output.next_stripe, false);
    output.pour(&outline, &bytes, console, |stripe| fetcher.read(stripe))?;
    if part.is_all_of(set) && !output.matches(set) {
        return Err(set.lost(Loss::Digest));
    }
    output.destination.finish()
}

/// What a salvaged file lacks.
struct Salvage {
    holes: Vec<Range<u64>>,
    len: u64,
    cause: Error,
}

/// `None` if what is wanted came back whole after all.
fn salvage(
    set: &mut Set,
    part: Part,
    places: &Places,
    codes: &mut Codes,
    output: &mut Output,
    console: &Console,
) -> Result<Option<Salvage>> {
    let (outline, bytes) = (set.clone(), part.within(set)?);
    let mut sources = Sources::new(set, places);
    let code = match codes.of(&mut sources) {
        Err(error) if !error.is_shortfall() => return Err(error),
        code => code,
    };
    let mut fetcher = Fetcher::new(sources, code.as_ref().ok());
    fetcher.reading.start_from(bytes.clone(), 0, true);
    let (mut holes, mut cause) = (Vec::new(), None);
    output.pour(&outline, &bytes, console, |stripe| {
        let is_filled = fetcher.read(stripe)?;
        if let Some((lost, why)) = fetcher.reading.holes().filter(|_| is_filled) {
            holes.extend(lost);
            cause = Some(why);
        }
        Ok(is_filled)
    })?;
    let cause = cause.map(|cause| fetcher.explain(cause));
    let holes = holes.into_iter().chain(iter::once(bytes.start + output.len..bytes.end));
    let holes = holes.map(|hole| hole.start.max(bytes.start)..hole.end.min(bytes.end));
    let join = |a: Range<u64>, b: Range<u64>| {
        if a.end == b.start { Ok(a.start..b.end) } else { Err((a, b)) }
    };
    let holes = holes.filter(|hole| !hole.is_empty()).coalesce(join).collect_vec();
    let is_whole = match part.is_all_of(set) {
        true => output.matches(set),
        false => holes.is_empty() && part.ends_within(set),
    };
    if is_whole {
        return output.destination.finish().map(|()| None);
    }
    let cause =
        set.readable().err().or(code.err()).or(cause).unwrap_or_else(|| set.lost(Loss::Digest));
    if holes.iter().map(|hole| hole.end - hole.start).sum::<u64>() == bytes.end - bytes.start {
        return Err(cause.and("nothing of it survives"));
    }
    output.destination.finish()?;
    Ok(Some(Salvage { holes, len: output.len, cause }))
}

fn conclude(
    choice: Choice,
    result: Result<Option<Salvage>>,
    args: &Join,
    destination: &Destination,
    console: &mut Console,
) -> Result<()> {
    let (Choice { set, warnings, older }, shown) = (choice, &destination.shown);
    warnings.into_iter().for_each(|warning| console.warn(warning));
    let report =
        |status, checked| Report::new(&set, status, checked).field("bytes_read", set.reads.bytes);
    let part = Part::of(args);
    let checked = if part.is_all_of(&set) { Checked::File } else { Checked::Range };
    let error = match result {
        Ok(None) if checked == Checked::Range => {
            let Range { start, end } = part.within(&set)?;
            let status =
                set.readable().map_or_else(|x| Status::after(&x, &set), |_| Status::of(&set));
            let mut report = report(status, checked)
                .field("range", json!({"offset": start, "length": end - start}))
                .line(format!(
                    "wrote {} from offset {start} to {shown}",
                    text::count(end - start, "byte")
                ))
                .line("each cell's checksum holds, but the whole file's digest was not checked");
            report.exit = Exit::Sound;
            console.report(report);
            return Ok(());
        }
        Ok(None) => {
            let mut report = report(Status::of(&set), Checked::File).line(match set.ending {
                Ending::Reckoned(_) => {
                    format!("wrote {shown}; its digest is lost, but its checksums hold")
                }
                _ => format!("wrote {shown}, which matches its digest"),
            });
            report.exit = Exit::Sound;
            // In a pipeline, all being well is not news.
            console.report(if destination.is_stdout() && set.is_intact() {
                report.without_text()
            } else {
                report
            });
            return Ok(());
        }
        Ok(Some(salvage)) => {
            let report = report(Status::after(&salvage.cause, &set), checked);
            console.report(list_holes(report, &salvage, &set, part, shown));
            salvage.cause.and(format!("{shown} has what survives"))
        }
        Err(error) if error.is_shortfall() => {
            // The error says it all.
            console.report(report(Status::after(&error, &set), Checked::Ends).without_text());
            let has_data = set.shards.iter().any(|shard| shard.node < set.split.shape.k);
            match error {
                Error::Unrecoverable(_) if has_data && !args.salvage => {
                    error.and("--salvage gives what survives")
                }
                _ => error,
            }
        }
        Err(error) => return Err(error),
    };
    Err(match older {
        Some(older) => error.and(format!(
            "an older version is whole, which --set {} gives",
            older.split.id.short()
        )),
        None => error,
    })
}

fn list_holes(
    mut report: Report,
    Salvage { holes, len, .. }: &Salvage,
    set: &Set,
    part: Part,
    shown: &str,
) -> Report {
    report = report.line(format!("wrote {} to {shown}, with zeros in any holes", text::size(*len)));
    let mut listed = Vec::new();
    for Range { start, end } in holes {
        report =
            report.line(format!("hole of {} at offset {start}", text::count(end - start, "byte")));
        listed.push(json!({"offset": start, "length": end - start}));
    }
    if let Ending::Reach(end) = set.ending
        && !part.ends_within(set)
    {
        report = report
            .line(format!("hole of unknown length at offset {end}: the file's end is not known"));
        listed.push(json!({"offset": end, "length": null}));
    } else if holes.is_empty() {
        report =
            report.line("no digest vouches for these bytes, and no checksum says which are wrong");
    }
    report.field("holes", listed)
}
