//! An audit as text for a terminal.

use std::fmt;

use comfy_table::{CellAlignment, Table, presets};
use itertools::Itertools;

use super::{
    counterexample::Counterexample, facts::Audit, sentence, traffic::Traffic, verdict::Finding,
};
use crate::degraded::Degraded;

impl fmt::Display for Audit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let verdict = |f: &mut fmt::Formatter<'_>| {
            writeln!(f, "{}: {}", self.verdict.name(), self.summary)?;
            self.subject
                .read_as
                .iter()
                .try_for_each(|reading| writeln!(f, "read as      {reading}"))
        };
        verdict(f)?;
        writeln!(f, "\ncode         ({},{},{})", self.n, self.k, self.alpha)?;
        write!(f, "field        {}, {} elements", self.field, self.field_size)?;
        if let Some(size) = self.lemma_1_field_size.filter(|_| self.relevance.lemma_1) {
            write!(f, " (Lemma 1's bound: {size})")?;
        }
        writeln!(f)?;
        match self.arithmetic.polynomial() {
            Some(modulus) => writeln!(f, "polynomial   {modulus} = {}", modulus.in_powers())?,
            None => writeln!(f, "polynomial   y² + y + 32, over the gf256 of 0x11D")?,
        }
        if let Some(theta) = self.theta {
            writeln!(f, "θ            {theta}")?;
        }
        writeln!(f, "tolerance    {}", sentence::tolerance(&self.tolerance))?;
        writeln!(f, "fingerprint  {}", self.fingerprint)?;
        if let count @ 1.. = self.subject.warnings.len() {
            writeln!(f, "warnings     {count}, on standard error")?;
        }
        writeln!(f)?;
        for obligation in &self.obligations {
            write!(f, "{:<9}  {}", obligation.result.name(), obligation.claim)?;
            match obligation.result {
                covered @ Finding::Covered(..) => writeln!(f, ": {covered} loss patterns")?,
                _ => writeln!(f)?,
            }
            writeln!(f, "{:<9}  {}: {}", "", obligation.witness, obligation.detail)?;
        }
        if let Some(traffic) = self.traffic.as_ref().filter(|_| self.relevance.traffic) {
            writeln!(f, "\nSub-chunks read to repair one node:\n{}", traffic_table(traffic))?;
        }
        if let Some((degraded, traffic)) = self.degraded.as_ref().zip(self.traffic.as_ref()) {
            writeln!(f, "\nThe share of the data that is read with two nodes gone:")?;
            writeln!(f, "{}", degraded_table(degraded, traffic))?;
        }
        for example in &self.counterexamples {
            write_counterexample(f, example)?;
        }
        if !self.singular.is_empty() {
            let which = if self.singular_is_complete { "Singular" } else { "Some singular" };
            writeln!(f, "\n{which} loss patterns:\n{}\n", self.singular.iter().format("\n"))?;
            verdict(f)?;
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

fn degraded_table(degraded: &Degraded, traffic: &Traffic) -> String {
    let mut table = Table::new();
    table.load_preset(presets::NOTHING);
    table.set_header(["", "mean", "worst", "cases tried"]);
    for (name, reads) in
        [("two lost", &degraded.two_lost), ("a helper away", &degraded.helper_away)]
    {
        let [mean, worst] =
            [reads.mean, reads.worst as f64].map(|x| format!("{:.2}%", traffic.percent(x)));
        table.add_row([name.into(), mean, worst, format!("{} of {}", reads.tried, reads.cases)]);
    }
    table.column_iter_mut().for_each(|column| column.set_cell_alignment(CellAlignment::Right));
    table.trim_fmt()
}

fn write_counterexample(f: &mut fmt::Formatter<'_>, example: &Counterexample) -> fmt::Result {
    writeln!(f, "\nCounterexample. {}", example.claim())?;
    if example.sub_chunk_bytes > 1 {
        writeln!(f, "Each element is two bytes, the low one first.")?;
    }
    let [first, second] = &example.stripes;
    for (node, (first, second)) in first.iter().zip(second).enumerate() {
        let lost = if example.lost.contains(&node) { "lost" } else { "" };
        let differs = if first == second { "=" } else { "≠" };
        writeln!(f, "  node {node:>3} {lost:<4}  {first} {differs} {second}")?;
    }
    Ok(())
}
