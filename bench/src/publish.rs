//! What the manual shows: the matches to run, and the redrawing of its tables and chart.

use std::{fs, path::Path};

use anyhow::{Context, Result};
use itertools::{Itertools, iproduct};

use crate::{
    KIB, MIB, chart,
    matches::{Match, Peer},
    name,
    ops::Op,
    tables::{self, Results},
    timing::Heat,
};

const START: &str = "<!-- results: written by the benchmark -->\n";
const END: &str = "<!-- end of results -->";

/// The operations of every table but the first.
const FEW: [Op; 4] = [Op::Encode, Op::Repair, Op::TwoLost, Op::RLost];

/// The match whose times are given too.
const TIMED: Match = Match { peer: Peer::IsaL, nominal_bytes: MIB, heat: Heat::Hot };

type Group = (String, Vec<Match>);

/// The four main matches with a peer.
fn main_matches(peer: Peer) -> Vec<Match> {
    let all = iproduct!([64 * KIB, MIB], [Heat::Hot, Heat::Cold]);
    all.map(|(nominal_bytes, heat)| Match { peer, nominal_bytes, heat }).collect()
}

fn sizes() -> Vec<Group> {
    let hot = [4, 16, 256, 2 << 10, 4 << 10, 8 << 10, 16 << 10].map(|kib| (kib, Heat::Hot));
    let all =
        hot.into_iter().chain([(4, Heat::Cold), (16 << 10, Heat::Cold)]).sorted_by_key(|x| x.0);
    let all = all.map(|(kib, heat)| Match { peer: Peer::IsaL, nominal_bytes: kib * KIB, heat });
    all.map(|one| (tables::shards(one), vec![one])).collect()
}

fn peers() -> Vec<Group> {
    use Peer::*;
    let main = [IsaLAvx2, IsaLFastLen, IsaLAligned, IsaLSkewed, Loaded];
    let main = main.map(|peer| (format!("`{}`", name(peer)), main_matches(peer)));
    let others = [(ClayCodes, MIB), (ReedSolomonSimd, MIB), (Memcpy, MIB), (OneThread, 16 * MIB)];
    let others = others.map(|(peer, nominal_bytes)| {
        let one = Match { peer, nominal_bytes, heat: Heat::Hot };
        (format!("`{}`, {}", name(peer), tables::shards(one)), vec![one])
    });
    main.into_iter().chain(others).collect()
}

/// Everything that [`redraw`] needs.
pub fn matches() -> Vec<(Match, Vec<Op>)> {
    let main = main_matches(Peer::IsaL).into_iter().map(|one| (one, Op::CODING.to_vec()));
    let rest = sizes().into_iter().chain(peers()).flat_map(|group| group.1);
    let timed = [(TIMED, [&[Op::Plan][..], &Op::SEARCHED].concat())];
    main.chain(timed).chain(rest.map(|one| (one, FEW.to_vec()))).collect()
}

pub fn redraw(results: &Results) -> Result<()> {
    let docs = Path::new(env!("CARGO_MANIFEST_DIR")).join("../docs");
    let (page, main) = (docs.join("benchmarks.md"), main_matches(Peer::IsaL));
    let text = fs::read_to_string(&page)?;
    let parts = text.split_once(START).zip(text.split_once(END));
    let ((before, _), (_, after)) = parts.context("the manual has no place for the results")?;
    let backend = &results.0.first().context("nothing was measured")?.backend;
    let parts = [
        format!("\nAgainst ISA-L, on the `{backend}` back end:\n"),
        results.cells(Peer::IsaL, |one| main.contains(&one)),
        "The next two tables give the geometric mean over the same codes, and in brackets the worst cell.\n"
            .into(),
        results.summary("against ISA-L, other shards", &FEW, &sizes()),
        results.summary("other comparisons", &FEW, &peers()),
        results.times(TIMED),
        results.searched(TIMED),
    ];
    fs::write(page, format!("{before}{START}{}\n{END}{after}", parts.join("\n")))?;
    chart::draw(&docs.join("img/speed.svg"), &results.codes(), |code, op| {
        tables::mean(&results.select(|o| o.code == code && o.op == op && main.contains(&o.of)))
    })
}
