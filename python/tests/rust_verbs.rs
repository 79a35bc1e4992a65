//! What the Rust library's own verbs give, for `test_verbs.py` to compare with.
//!
//! Usage: `rust_verbs DATA PARITY <payload`. It writes the shards, what each helper gathers to repair
//! node 0, and the payload as joined without that node.

use std::{
    env,
    error::Error,
    io::{self, Read, Write},
};

use hashtag_plus::Codec;

fn main() -> Result<(), Box<dyn Error>> {
    let counts: Vec<usize> =
        env::args().skip(1).map(|text| text.parse()).collect::<Result<_, _>>()?;
    let [data, parity] = counts[..] else { return Err("usage: rust_verbs DATA PARITY".into()) };
    let codec = Codec::for_shards(data, parity)?;
    let (mut payload, mut out) = (Vec::new(), io::stdout());
    io::stdin().read_to_end(&mut payload)?;

    let shards = codec.split(&payload)?;
    shards.iter().try_for_each(|shard| out.write_all(shard))?;
    for helper in codec.repair_plan(0)?.helpers() {
        out.write_all(&helper.gather(&shards[helper.node()])?)?;
    }
    let mut left: Vec<_> = shards.into_iter().map(Some).collect();
    left[0] = None;
    out.write_all(&codec.join(&left, payload.len())?)?;
    Ok(out.flush()?)
}
