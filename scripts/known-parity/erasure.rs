//! Usage: erasure K R < data > parity

use std::{
    env,
    error::Error,
    io::{self, Read, Write},
};

use reed_solomon_erasure::galois_8::ReedSolomon;

fn main() -> Result<(), Box<dyn Error>> {
    let counts = env::args().skip(1).map(|count| count.parse()).collect::<Result<Vec<_>, _>>()?;
    let [k, r] = counts[..] else { return Err("usage: erasure K R".into()) };
    let mut data = Vec::new();
    io::stdin().read_to_end(&mut data)?;
    let shards: Vec<_> = data.chunks(data.len() / k).collect();
    let mut parity = vec![vec![0; data.len() / k]; r];
    let encoded = ReedSolomon::new(k, r).and_then(|code| code.encode_sep(&shards, &mut parity));
    encoded.map_err(|error| format!("{error:?}"))?;
    Ok(io::stdout().write_all(&parity.concat())?)
}
