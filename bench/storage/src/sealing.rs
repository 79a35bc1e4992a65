//! The time to seal a payload, over that of its parts: a copy, `encode`, the checksums and the digest.

use std::{
    hint::black_box,
    io::{self, Write},
};

use crc_fast::CrcAlgorithm::Crc64Nvme;
use hashtag_plus::{Codec, object::Options, unseal};
use itertools::{Itertools, iproduct};

use crate::{KIB, MIB, Result, check, heading, noise, timing::least};

pub fn table() -> Result {
    heading(&["shape", "payload", "`seal_into`, GB/s", "over its parts", "`writer`", "`seal`"]);
    let sizes =
        [(64 * KIB, "64 KiB"), (256 * KIB, "256 KiB"), (MIB, "1 MiB"), (64 * MIB, "64 MiB")];
    for ((k, r), (len, size)) in iproduct!([(4, 2), (10, 4)], sizes) {
        println!("| {k}+{r} | {size} | {} |", row(&Codec::for_shards(k, r)?, &noise(len))?);
    }
    Ok(())
}

fn row(codec: &Codec, payload: &[u8]) -> Result<String> {
    let (n, k, len) = (codec.n(), codec.k(), codec.shard_len(payload.len())?);
    let calls = (8 * MIB).div_ceil(payload.len());
    let copy = |data: &mut [Vec<u8>]| {
        let pairs = data.iter_mut().zip(payload.chunks(len));
        pairs.for_each(|(shard, piece)| shard[..piece.len()].copy_from_slice(piece));
        Result::Ok(())
    };
    let blank = |count: usize| (0..count).map(|_| vec![0; len]).collect_vec();
    let (mut data, mut copies, mut parity) = (blank(k), blank(k), blank(n - k));
    copy(&mut data)?;
    let raw = codec.split(payload)?;
    let mut sealed = vec![vec![0; codec.sealed_len(payload.len())?]; n];
    let options = Options::default().payload_len(payload.len() as u64);

    let [copying, encoding, new_copy, new_encoding, sums, digest, into, writer, seal] = least(
        9,
        [
            &mut repeated(calls, || copy(black_box(&mut copies))),
            &mut repeated(calls, || Ok(codec.encode(&data, &mut parity)?)),
            &mut repeated(calls, || copy(black_box(&mut blank(k)))),
            &mut repeated(calls, || Ok(codec.encode(&data, black_box(&mut blank(n - k)))?)),
            &mut repeated(calls, || {
                let cells = raw.iter().flat_map(|shard| shard[..len].chunks(len / codec.alpha()));
                Ok(cells.fold(0, |all, cell| all ^ crc_fast::checksum(Crc64Nvme, cell)))
            }),
            &mut repeated(calls, || Ok(blake3::hash(payload))),
            &mut repeated(calls, || Ok(codec.seal_into(payload, &mut sealed)?)),
            &mut repeated(calls, || {
                let mut writer = codec.writer(vec![io::sink(); n], options.clone())?;
                writer.write_all(payload)?;
                Ok(writer.finish()?)
            }),
            &mut repeated(calls, || Ok(codec.seal(payload)?)),
        ],
    )?;
    check(unseal(&sealed[n - k..])? == payload && codec.verify(&copies, &parity)?)?;

    // `seal` returns new memory, so its parts get new memory too.
    let (parts, new_parts) =
        (copying + encoding + sums + digest, new_copy + new_encoding + sums + digest);
    let speed = (calls * payload.len()) as f64 / into / 1e9;
    Ok(format!(
        "{speed:.2} | {:.2} | {:.2} | {:.2}",
        into / parts,
        writer / parts,
        seal / new_parts
    ))
}

fn repeated<T>(calls: usize, mut call: impl FnMut() -> Result<T>) -> impl FnMut() -> Result {
    move || (0..calls).try_for_each(|_| call().map(|result| drop(black_box(result))))
}
