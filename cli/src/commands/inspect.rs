//! `info` and `verify`, which change nothing.

use crate::{
    args::Files,
    commands::select::Selection,
    error::Result,
    output::{
        console::Console,
        report::{Report, Status},
        text,
    },
    place::Places,
    read::{codes::Codes, fetch::Fetcher, scrub::scrub},
    set::{Set, survey::OtherKind},
};

pub fn info(files: &Files, console: &mut Console) -> Result<()> {
    let Selection { sets, survey, doubts, .. } = Selection::new(files, console)?;
    for set in &sets {
        let status = if set.looks_recoverable() { Status::of(set) } else { Status::Unrecoverable };
        let mut report = Report::new(set, status);
        if let Some(contents) = set.contents {
            report = report.line(format!("BLAKE3 {}", text::hex(&contents.digest)));
        }
        console.report(report);
    }
    for stray in survey.others.iter().filter(|other| matches!(other.kind, OtherKind::Stray)) {
        console.warn(format!("{} is not a shard", stray.location));
    }
    doubts.into_iter().for_each(|doubt| console.fail(doubt));
    Ok(())
}

pub fn verify(files: &Files, console: &mut Console) -> Result<()> {
    let Selection { places, sets, doubts, .. } = Selection::new(files, console)?;
    let mut codes = Codes::default();
    for mut set in sets {
        match verify_set(&mut set, &places, &mut codes, console) {
            Ok(read) => {
                console.report(Report::new(&set, Status::of(&set)).field("bytes_read", read))
            }
            Err(error) => {
                console.report(Report::new(&set, Status::after(error.exit(), &set)));
                console.fail(error);
            }
        }
    }
    doubts.into_iter().for_each(|doubt| console.fail(doubt));
    Ok(())
}

/// Returns the bytes read.
fn verify_set(set: &mut Set, places: &Places, codes: &mut Codes, console: &Console) -> Result<u64> {
    let mut fetcher = Fetcher::new(set, places)?;
    let code = codes.of(&mut fetcher)?;
    let progress =
        console.progress("verifying", &fetcher.set.split.name, Some(fetcher.contents.len));
    scrub(&mut fetcher, &code, &progress)?;
    Ok(fetcher.bytes_read)
}
