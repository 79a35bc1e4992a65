//! `check DIR`: every certificate in a folder tree, each with the codec beside it.

use std::{io::Write, path::Path};

use anyhow::{Result, bail};
use hashtag_plus_spec::mds::Extent;
use serde::Serialize;

use super::{
    status::Status,
    stream::{warn, write_json},
};
use crate::{
    audit::{Audit, Demands, Finding, Verdict},
    files::{self, CERTIFICATE},
    pipeline,
    tree::Tree,
    warning::Warning,
};

#[derive(Serialize)]
#[serde(untagged)]
enum Entry {
    Audited(Box<Audit>),
    Failed { file: String, error: String },
}

pub fn run(folder: &Path, demands: Demands, json: bool, out: &mut dyn Write) -> Result<Status> {
    let Tree { codes, mut skipped } = Tree::walk(folder)?;
    if codes.is_empty() {
        warn(out, &skipped)?;
        bail!("there is no {CERTIFICATE} under {}", files::show(folder));
    }

    let (mut statuses, mut entries, mut warnings) = (Vec::new(), Vec::new(), Vec::new());
    for (file, codec) in &codes {
        let earlier = warnings.len();
        let entry = match pipeline::check(file, codec.as_deref(), demands, None) {
            Ok(audit) => {
                statuses.push(audit.verdict.into());
                warnings.extend_from_slice(&audit.subject.warnings);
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
        }
        warn(out, &warnings[earlier..])?;
    }
    skipped.retain(|warning| !warnings.contains(warning));
    warn(out, &skipped)?;
    warnings.extend(skipped);
    let is_failure = demands.strict && !warnings.is_empty();

    let proved = statuses.iter().filter(|&&status| status == Status::Proved).count();
    if json {
        #[derive(Serialize)]
        struct Folder {
            proved: usize,
            warnings: Vec<Warning>,
            codes: Vec<Entry>,
        }
        write_json(out, &Folder { proved, warnings, codes: entries })?;
    } else {
        let with_warnings = match warnings.len() {
            0 => String::new(),
            1 => ", with 1 warning".into(),
            count => format!(", with {count} warnings"),
        };
        let failure = if is_failure { ", which --strict does not allow" } else { "" };
        writeln!(out, "{proved} of {} proved{with_warnings}{failure}", statuses.len())?;
    }
    statuses.extend(is_failure.then_some(Status::Undecided));
    Ok(statuses.into_iter().fold(Status::Proved, Status::max))
}

fn write_entry(out: &mut dyn Write, file: &Path, entry: &Entry) -> Result<()> {
    let audit = match entry {
        Entry::Audited(audit) => audit,
        Entry::Failed { error, .. } => return Ok(writeln!(out, "{:<9}  {error}", "error")?),
    };
    let Audit { n, k, alpha, arithmetic, tolerance, patterns, z3, decodings, .. } = &**audit;
    writeln!(
        out,
        "{:<9}  {}: ({n},{k},{alpha}) over {arithmetic:#}, tolerance {}{}, {}; loss patterns: {}, \
         {} by Z3, {decodings} by decoding",
        audit.verdict.name(),
        files::show(file),
        if tolerance.is_exact { "" } else { "at least " },
        tolerance.nodes,
        if audit.subject.codec.is_some() { "with its codec" } else { "no codec beside it" },
        match audit.extent {
            Extent::Every => format!("{patterns} by rank"),
            Extent::Structure => format!("{patterns} by structure"),
            Extent::Part { patterns: some, .. } => format!("{some} of {patterns} by rank"),
        },
        z3.regular + z3.singular,
    )?;
    if let Some((degraded, traffic)) = audit.degraded.as_ref().zip(audit.traffic.as_ref()) {
        let [two, away] =
            [&degraded.two_lost, &degraded.helper_away].map(|x| traffic.percent(x.mean));
        writeln!(
            out,
            "{:<9}  reads {two:.2}% for two lost, and {away:.2}% with a helper away",
            ""
        )?;
    }
    let explains = |finding| match audit.verdict {
        Verdict::Proved(_) => false,
        Verdict::Undecided => finding != Finding::Proved,
        Verdict::Refuted => finding == Finding::Refuted,
    };
    for obligation in audit.obligations.iter().filter(|o| explains(o.result)) {
        writeln!(out, "{:<9}  {}: {}", "", obligation.witness, obligation.detail)?;
    }
    Ok(())
}
