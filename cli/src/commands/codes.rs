//! `codes`: what `split --code` can name.

use hashtag_plus::Codec;
use itertools::Itertools;
use serde_json::{Value, json};

use crate::{
    error::Result,
    format::Shape,
    output::console::Console,
    set::code::{self, CodeName, MOST_PLACES},
};

const HEAD: &str = "  K+R  N,K,ALPHA  storage  repair  default for places";
const FOOT: &str = "Give --code either name. `repair` is the share of a file that is read to \
                    rebuild one shard,\nin the mean over the shards. Reed-Solomon reads 100%.";

struct Row {
    shape: Shape,
    /// Whether `K+R` selects this code.
    is_chosen: bool,
    repair_percent: f64,
    default_for: Vec<usize>,
}

pub fn run(console: &mut Console) -> Result<()> {
    let default = |places| Ok((code::default_for(places)?.shape(), places));
    let defaults: Vec<(Shape, usize)> = (1..=MOST_PLACES).map(default).collect::<Result<_>>()?;
    let row = |(n, k, alpha)| {
        let shape = Shape { n, k, alpha };
        Ok(Row {
            shape,
            is_chosen: code::from_catalogue(CodeName::Shards(k, n - k))?.shape() == shape,
            repair_percent: repair_percent(&code::from_catalogue(CodeName::Shape(shape))?.codec),
            default_for: defaults.iter().filter(|x| x.0 == shape).map(|x| x.1).collect(),
        })
    };
    let triples = Codec::catalogue().sorted_by_key(|&(n, k, alpha)| (n - k, k, alpha));
    let rows: Vec<Row> = triples.map(row).collect::<Result<_>>()?;
    let text = format!("{HEAD}\n{}\n\n{FOOT}", rows.iter().map(Row::line).join("\n"));
    console.list_codes(&text, rows.iter().map(Row::json).collect());
    Ok(())
}

fn repair_percent(codec: &Codec) -> f64 {
    let plans = (0..codec.n()).flat_map(|node| codec.repair_plan(node));
    let reads = plans.map(|plan| plan.helpers().map(|x| x.sub_chunks().len()).sum::<usize>());
    100.0 * reads.sum::<usize>() as f64 / (codec.n() * codec.k() * codec.alpha()) as f64
}

impl Row {
    fn short_name(&self) -> Option<String> {
        self.is_chosen.then(|| format!("{}+{}", self.shape.k, self.shape.n - self.shape.k))
    }

    fn storage(&self) -> f64 {
        self.shape.n as f64 / self.shape.k as f64
    }

    fn line(&self) -> String {
        let line = format!(
            "{:>5}  {:>9}  {:>6.2}×  {:>5.1}%  {}",
            self.short_name().unwrap_or_default(),
            self.shape.to_string(),
            self.storage(),
            self.repair_percent,
            self.default_for.iter().join(", ")
        );
        line.trim_end().into()
    }

    fn json(&self) -> Value {
        json!({
            "code": self.shape.to_string(),
            "shards": self.short_name(),
            "storage": self.storage(),
            "repair_percent": self.repair_percent,
            "default_for": self.default_for,
        })
    }
}
