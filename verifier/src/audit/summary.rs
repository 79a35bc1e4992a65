//! An audit in words: the verdict's sentence, and the text for a terminal.

use std::fmt;

use comfy_table::{CellAlignment, Table, presets};
use itertools::Itertools;

use super::{Audit, Counterexample, Traffic, Verdict};

impl Audit {
    /// The verdict, for a reader who knows nothing of the mathematics.
    pub(super) fn sentence(&self) -> String {
        let (n, r, patterns) = (self.n, self.n - self.k, self.patterns);
        let survives = format!("This code survives the loss of any {r} of its {n} shards");
        if !self.mds {
            let bad = self.singular.len();
            return format!(
                "This code can lose data: it cannot recover from {bad} of the {patterns} ways to \
                 lose {r} of its {n} shards."
            );
        }
        let refuted = self.obligations.iter().filter(|o| o.result == Verdict::Refuted);
        let mut faults = refuted.map(|obligation| match obligation.id {
            "theta" => "its pairing of parities cannot be undone",
            "repair" => "not every repair plan can rebuild its shard",
            _ => "the Rust codec does not match it and must not be used",
        });
        match (self.verdict, &self.traffic) {
            (Verdict::Refuted, _) => format!("{survives}, but {}.", faults.join(", and ")),
            (Verdict::Undecided, _) => format!(
                "{survives} by the rank check, but Z3 was required to confirm all {patterns} such \
                 losses and confirmed {}.",
                self.z3.regular
            ),
            (Verdict::Proved, None) => format!("{survives}."),
            (Verdict::Proved, Some(traffic)) => format!(
                "{survives}, and rebuilds one lost shard from {:.1}% of the data on average, where \
                 Reed-Solomon reads 100%.",
                traffic.percent(traffic.mean)
            ),
        }
    }
}

impl fmt::Display for Audit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "{}: {}\n", self.verdict.name(), self.summary)?;
        writeln!(f, "code         ({},{},{})", self.n, self.k, self.alpha)?;
        let (field, size, lemma) = (self.field, self.field_size, self.lemma_1_field_size);
        writeln!(f, "field        {field}, {size} elements (Lemma 1's bound: {lemma})")?;
        if let Some(theta) = self.theta {
            writeln!(f, "θ            {theta}")?;
        }
        writeln!(f, "fingerprint  {}\n", self.fingerprint)?;
        for obligation in &self.obligations {
            writeln!(f, "{:<9}  {}", obligation.result.name(), obligation.claim)?;
            writeln!(f, "{:<9}  {}: {}", "", obligation.witness, obligation.detail)?;
        }
        if let Some(traffic) = &self.traffic {
            writeln!(f, "\nSub-chunks read to repair one node:\n{}", traffic_table(traffic))?;
        }
        for example in &self.counterexamples {
            write_counterexample(f, example)?;
        }
        if !self.mds {
            writeln!(f, "\nSingular loss patterns:\n{}", self.singular.iter().format("\n"))?;
            writeln!(f, "\n{}: {}", self.verdict.name(), self.summary)?;
        }
        Ok(())
    }
}

fn traffic_table(traffic: &Traffic) -> String {
    let mut table = Table::new();
    table.load_preset(presets::NOTHING);
    table.set_header(["node", "reads", "of the data", "ranges per helper"]);
    let mut add = |name: String, reads: f64, rest: String| {
        let rounded = (reads * 100.0).round() / 100.0;
        table.add_row([name, rounded.to_string(), format!("{:.2}%", traffic.percent(reads)), rest]);
    };
    for (node, repair) in traffic.nodes.iter().enumerate() {
        let name = format!("{}{node}", if repair.fault.is_some() { "refuted: " } else { "" });
        add(name, repair.reads as f64, format!("{:.2}", repair.ranges_per_helper));
    }
    add("mean".into(), traffic.mean, format!("{:.2}", traffic.ranges_per_helper));
    add("Reed-Solomon".into(), traffic.reed_solomon as f64, String::new());
    add("cut-set bound".into(), traffic.cut_set, String::new());
    table.column_iter_mut().for_each(|column| column.set_cell_alignment(CellAlignment::Right));
    table.trim_fmt()
}

fn write_counterexample(f: &mut fmt::Formatter<'_>, example: &Counterexample) -> fmt::Result {
    writeln!(f, "\nCounterexample. {}", example.claim())?;
    let [first, second] = &example.stripes;
    for (node, (first, second)) in first.iter().zip(second).enumerate() {
        let lost = if example.lost.contains(&node) { "lost" } else { "" };
        let differs = if first == second { "=" } else { "≠" };
        writeln!(f, "  node {node:>3} {lost:<4}  {first} {differs} {second}")?;
    }
    Ok(())
}
