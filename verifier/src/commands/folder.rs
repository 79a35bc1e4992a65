//! `check DIR`: every certificate in a folder tree, each with the codec beside it.

use std::{io::Write, path::Path};

use anyhow::{Context, Result, ensure};
use serde::Serialize;
use walkdir::WalkDir;

use super::{status::Status, stream::write_json};
use crate::{
    audit::{Audit, Verdict},
    files::{self, CERTIFICATE, CODEC},
    pipeline::{self, Demands},
};

#[derive(Serialize)]
#[serde(untagged)]
enum Entry {
    Audited(Box<Audit>),
    Failed { file: String, error: String },
}

pub fn run(folder: &Path, demands: Demands, json: bool, out: &mut dyn Write) -> Result<Status> {
    let mut certificates = Vec::new();
    for entry in WalkDir::new(folder).follow_links(true).sort_by_file_name() {
        let entry = entry.with_context(|| format!("cannot search {}", files::show(folder)))?;
        certificates.extend((entry.file_name() == CERTIFICATE).then(|| entry.into_path()));
    }
    ensure!(!certificates.is_empty(), "there is no {CERTIFICATE} under {}", files::show(folder));

    let (mut statuses, mut entries) = (Vec::new(), Vec::new());
    for file in &certificates {
        let codec = file.with_file_name(CODEC);
        let codec = codec.symlink_metadata().is_ok().then_some(codec.as_path());
        let entry = match pipeline::check(file, codec, demands, None) {
            Ok(audit) => {
                statuses.push(audit.verdict.into());
                Entry::Audited(audit.into())
            }
            Err(error) => {
                statuses.push(Status::from(&error));
                Entry::Failed { file: file.to_string_lossy().into(), error: format!("{error:#}") }
            }
        };
        if json {
            entries.push(entry);
        } else {
            write_entry(out, file, &entry)?;
            out.flush()?;
        }
    }

    let proved = statuses.iter().filter(|&&status| status == Status::Proved).count();
    if json {
        #[derive(Serialize)]
        struct Folder {
            proved: usize,
            codes: Vec<Entry>,
        }
        write_json(out, &Folder { proved, codes: entries })?;
    } else {
        writeln!(out, "{proved} of {} proved", statuses.len())?;
    }
    Ok(statuses.into_iter().fold(Status::Proved, Status::max))
}

fn write_entry(out: &mut dyn Write, file: &Path, entry: &Entry) -> Result<()> {
    let audit = match entry {
        Entry::Audited(audit) => audit,
        Entry::Failed { error, .. } => return Ok(writeln!(out, "{:<9}  {error}", "error")?),
    };
    let Audit { n, k, alpha, field, patterns, z3, .. } = &**audit;
    writeln!(
        out,
        "{:<9}  {}: ({n},{k},{alpha}) over {field}, {}; loss patterns: {patterns} by rank, {} by Z3",
        audit.verdict.name(),
        files::show(file),
        if audit.subject.codec.is_some() { "with its codec" } else { "no codec beside it" },
        z3.regular + z3.singular,
    )?;
    if audit.verdict != Verdict::Proved {
        for obligation in audit.obligations.iter().filter(|o| o.result == audit.verdict) {
            writeln!(out, "{:<9}  {}: {}", "", obligation.witness, obligation.detail)?;
        }
    }
    Ok(())
}
