//! `info` and `verify`, which change nothing.

use crate::{
    args::Files,
    commands::{leftovers::Leftovers, select::Selection},
    error::{Error, Result},
    output::{
        console::Console,
        report::{Checked, Report, Status},
        text,
    },
    place::{self, Places},
    read::{codes::Codes, fetch::Fetcher},
    set::{Set, Shard, departure::Departure},
};

pub fn info(files: &Files, console: &mut Console) -> Result<()> {
    let places = place::for_reading(&files.places)?;
    let selection = Selection::to_judge(
        &places,
        files.wanted(),
        Leftovers::Name,
        &mut Codes::default(),
        console,
    )?;
    for set in &selection.sets {
        let shortfall = set.readable().err();
        let status = shortfall.as_ref().map_or(Status::of(set), |error| Status::after(error, set));
        let mut report = Report::new(set, status, Checked::Ends).margin(set, &places, status);
        if let Some(time) = set.split.id.time().and_then(text::time) {
            report = report.line(format!("split at {time}"));
        }
        if let Some(contents) = set.contents() {
            report = report.line(format!("BLAKE3 {}", text::hex(&contents.digest)));
        }
        console.report(report.unread());
        selection.warn_of_pile(set, &places, console);
        if let Some(error @ Error::Undecided(_)) = shortfall {
            console.fail(error);
        }
    }
    selection
        .survey
        .strays
        .iter()
        .for_each(|stray| console.warn(format!("{stray} is not a shard")));
    selection.fail_on_doubts(console);
    Ok(())
}

pub fn verify(files: &Files, console: &mut Console) -> Result<()> {
    let (places, mut codes) = (place::for_reading(&files.places)?, Codes::default());
    let mut selection =
        Selection::to_judge(&places, files.wanted(), Leftovers::Name, &mut codes, console)?;
    for mut set in std::mem::take(&mut selection.sets) {
        let checked = if set.looks_recoverable() { Checked::All } else { Checked::Ends };
        let result = verify_set(&mut set, &places, &mut codes, console);
        if set.own().any(Shard::has_vanished)
            && let Some(departure) = Departure::of(&mut set, &places)
        {
            console.warn(departure.tell(&set));
            continue;
        }
        let status =
            result.as_ref().map_or_else(|error| Status::after(error, &set), |()| Status::of(&set));
        console.report(
            Report::new(&set, status, checked)
                .margin(&set, &places, status)
                .field("bytes_read", set.reads.bytes),
        );
        selection.warn_of_pile(&set, &places, console);
        result.unwrap_or_else(|error| console.fail(error));
    }
    selection.fail_on_doubts(console);
    Ok(())
}

fn verify_set(set: &mut Set, places: &Places, codes: &mut Codes, console: &Console) -> Result<()> {
    let len = set.readable()?.len;
    let name = set.split.name.clone();
    Fetcher::open(set, places, codes)?.scrub(console.progress("verifying", &name, Some(len)))
}
