//! An audit as one HTML file, with no script and no request for anything else.

use hashtag_plus_spec::mds::Extent;
use minijinja::{AutoEscape, Environment, UndefinedBehavior, Value, context};

use super::{
    counterexample::Counterexample, facts::Audit, obligation::Obligation, sentence,
    verdict::Finding,
};
use crate::files;

/// The most singular patterns that a report lists. The terminal and `--json` list them all.
const MOST_PATTERNS: usize = 5000;

impl Audit {
    /// The report.
    pub fn html(&self) -> Result<String, minijinja::Error> {
        let mut environment = Environment::new();
        environment.set_auto_escape_callback(|_| AutoEscape::Html);
        environment.set_undefined_behavior(UndefinedBehavior::Strict);
        environment.set_trim_blocks(true);
        environment.set_lstrip_blocks(true);
        environment.set_keep_trailing_newline(true);
        environment.add_template("report.html", include_str!("templates/report.html"))?;
        environment.add_template("failures.html", include_str!("templates/failures.html"))?;
        environment.add_template("repair.html", include_str!("templates/repair.html"))?;
        environment.add_template("scope.html", include_str!("templates/scope.html"))?;
        environment.add_template("style.css", include_str!("templates/style.css"))?;

        // A template's copy of a value is many times its size, so the long list is cut first.
        let listed = self.singular.iter().take(MOST_PATTERNS).collect();
        let others_read_it = self.subject.read_as.is_none() && self.arithmetic.native().is_some();
        let file = files::quote(&self.subject.file.path);
        environment.get_template("report.html")?.render(context! {
            file_sha256 => self.subject.file.sha256,
            codec_sha256 => self.subject.codec.as_ref().map(|codec| &codec.sha256),
            seed => self.subject.notes.seed,
            z3_of_search => self.subject.notes.z3,
            findings => Vec::from_iter(self.obligations.iter().map(finding)),
            others_read_it,
            for_others => if others_read_it { &file } else { "FILE" },
            relevant => self.relevance,
            tolerance_text => sentence::tolerance(&self.tolerance),
            survives_text => self.survives.as_ref().map(ToString::to_string),
            by_structure => self.extent == Extent::Structure,
            library_ran => self.obligations.iter().any(|o| o.id == "update" && o.result == Finding::Proved),
            singular_count => self.singular.len(),
            claims => self.counterexamples.iter().map(Counterexample::claim).collect::<Vec<_>>(),
            ..Value::from_serialize(Audit { singular: listed, ..self.clone() })
        })
    }
}

/// An obligation, with the finer finding that JSON does not have.
fn finding(Obligation { claim, witness, result, detail, .. }: &Obligation) -> Value {
    let kind = match result {
        Finding::Covered(..) => "covered",
        Finding::NotRun => "not-run",
        other => other.name(),
    };
    context! { claim, witness, detail, kind, result => result.to_string() }
}
