//! Sealed shards: written, harmed, and read back through every call.

use std::{
    cell::Cell,
    io::{self, Cursor, Write},
    mem,
};

use hashtag_plus::{
    Codec,
    object::{Decoder, Error, Fault, Object, Options, Request, Source, Step, Task},
    unseal,
};
use hashtag_plus_spec::{code::Symbol, code_file};
use itertools::{Itertools, iproduct};

use crate::{dense::undetermined, support};

/// The layout that [`striped`] gives a 4+2 object: 100 bytes in a sub-chunk.
const HEAD: usize = 4096;
const CELL: usize = 108;
const STRIPE: usize = 4 * 8 * 100;
/// A trailer with the default name.
const TRAILER: usize = 140;

fn striped(codec: &Codec, payload: &[u8]) -> Vec<Vec<u8>> {
    let options = Options::default().stripe_len(100 * codec.k() * codec.alpha());
    let mut writer = codec.writer(vec![Vec::new(); codec.n()], options).unwrap();
    payload.chunks(777).for_each(|part| writer.write_all(part).unwrap());
    writer.finish().unwrap()
}

fn four_and_two(len: usize) -> (Vec<u8>, Vec<Vec<u8>>) {
    let payload = support::bytes(len as u64, len);
    let shards = striped(&Codec::for_shards(4, 2).unwrap(), &payload);
    (payload, shards)
}

fn open(shards: &[Vec<u8>]) -> Object<Cursor<&Vec<u8>>> {
    Object::open(shards.iter().map(Cursor::new)).unwrap()
}

/// A shard that counts the bytes that are read, and fails the reads that meet one place.
struct Disk<'a> {
    bytes: &'a [u8],
    read: &'a Cell<usize>,
    bad_sector: Option<usize>,
}

impl Source for Disk<'_> {
    fn size(&mut self) -> io::Result<u64> {
        Ok(self.bytes.len() as u64)
    }

    fn read_at(&mut self, offset: u64, buffer: &mut [u8]) -> io::Result<()> {
        let range = offset as usize..offset as usize + buffer.len();
        if self.bad_sector.is_some_and(|at| range.contains(&at)) {
            return Err(io::Error::other("a bad sector"));
        }
        self.read.set(self.read.get() + buffer.len());
        buffer.copy_from_slice(&self.bytes[range]);
        Ok(())
    }
}

#[test]
fn any_k_shards_in_any_order_give_any_payload() {
    let own = [
        &include_bytes!("../golden/v1/gf65536.json")[..],
        include_bytes!("../certificates/gf4.json"),
    ];
    let listed = [(4, 2), (10, 4), (3, 1)].map(|(k, r)| Codec::for_shards(k, r));
    let rng = &mut fastrand::Rng::with_seed(1);
    for codec in listed.into_iter().chain(own.map(Codec::from_certificate)).map(Result::unwrap) {
        let stripe = 100 * codec.k() * codec.alpha();
        for len in [0, 1, stripe - 1, stripe, 2 * stripe + 7] {
            let payload = support::bytes(7, len);
            let sealed = codec.seal(&payload).unwrap();
            assert_eq!(sealed[0].len(), codec.sealed_len(len).unwrap());
            for mut shards in [sealed, striped(&codec, &payload)] {
                rng.shuffle(&mut shards);
                let (kept, lost) = shards.split_at(codec.k());
                assert!(unseal(kept).unwrap() == payload, "{codec:?}: {len}");

                let mut object = open(kept);
                let mut sinks =
                    object.nodes_to_repair().into_iter().map(|node| (node, vec![])).collect_vec();
                object.repair(&mut sinks).unwrap();
                itertools::assert_equal(
                    sinks.into_iter().map(|x| x.1).sorted(),
                    lost.iter().cloned().sorted(),
                );
                let error = unseal(&kept[1..]).unwrap_err();
                assert!(
                    matches!(error, Error::TooFewShards { found, .. } if found == codec.k() - 1),
                    "{error}"
                );
            }
        }
    }
}

#[test]
fn large_payloads_are_sealed_across_tiles_and_stripes() {
    let (codec, payload) = (Codec::for_shards(4, 2).unwrap(), support::bytes(1, 5_000_001));
    let mut writer = codec.writer(vec![Vec::new(); 6], Options::default()).unwrap();
    writer.write_all(&payload).unwrap();
    for shards in [codec.seal(&payload).unwrap(), writer.finish().unwrap()] {
        let mut object = open(&shards);
        object.verify().unwrap();
        assert_eq!(object.damage(), []);
        assert!(unseal(&shards[2..]).unwrap() == payload);
    }
}

#[test]
fn a_last_stripe_of_any_length_is_stored_as_the_format_says() {
    let wide = Codec::from_certificate(include_bytes!("../golden/v1/gf65536.json"));
    for codec in [Codec::for_shards(4, 2), wide].map(Result::unwrap) {
        let (k, alpha) = (codec.k(), codec.alpha());
        let options = Options::default().stripe_len(4088 * k * alpha);
        // In memory, sub-chunks of 1,024 bytes and more have gaps between them.
        for (len, is_stated) in iproduct!([2, 1022, 1024, 3000, 4086, 4088], [false, true]) {
            let payload = support::bytes(1, (4088 + len) * k * alpha - 3);
            let options = match is_stated {
                true => options.clone().payload_len(payload.len() as u64),
                false => options.clone(),
            };
            let mut writer = codec.writer(vec![Vec::new(); codec.n()], options).unwrap();
            payload.chunks(5001).for_each(|part| writer.write_all(part).unwrap());
            let shards = writer.finish().unwrap();

            let last_block = |shard: &Vec<u8>| {
                let cells = shard[..shard.len() - TRAILER].rchunks(len + 8).take(alpha).rev();
                cells.flat_map(|cell| &cell[..len]).copied().collect_vec()
            };
            let raw = shards.iter().map(last_block).collect_vec();
            assert!(raw[..k].concat() == [&payload[4088 * k * alpha..], &[0; 3]].concat());
            assert!(codec.verify(&raw[..k], &raw[k..]).unwrap());
            assert!(unseal(&shards[codec.n() - k..]).unwrap() == payload);
        }
    }
}

#[test]
fn sealing_adds_at_most_two_percent_and_512_bytes_a_shard() {
    let codecs =
        Codec::catalogue().filter(|x| x.2 <= 16).map(|(n, k, a)| Codec::new(n, k, a).unwrap());
    for codec in codecs {
        let (n, k) = (codec.n() as f64, codec.k() as f64);
        for len in (0..400).map(|step| 1.05f64.powi(step) as usize - 1) {
            let stored = n * codec.sealed_len(len).unwrap() as f64;
            assert!(stored <= (n / k + 0.02) * len as f64 + 512.0 * n, "{codec:?}: {len}");
        }
    }
}

#[test]
fn harmed_shards_give_the_payload_or_an_error_and_never_other_bytes() {
    let ((payload, sound), (_, strangers)) =
        (four_and_two(2 * STRIPE + 50), four_and_two(2 * STRIPE + 51));
    let (rng, mut outcomes) = (&mut fastrand::Rng::with_seed(2), [0; 2]);
    for _ in 0..400 {
        let (mut shards, harms) = (sound.clone(), rng.usize(..9));
        for _ in 0..harms {
            let shard = &mut shards[rng.usize(..6)];
            let (at, len) = (rng.usize(..=shard.len()), shard.len());
            match rng.u8(..6) {
                0 => shard.truncate(at),
                1 => _ = shard.drain(..at.min(50)),
                2 => shard[at..len.min(at + 300)].fill(0),
                3 => shard.extend(b"more"),
                4 => shard[..at].fill(1),
                _ => shard.clear(),
            }
        }
        shards.extend([shards[rng.usize(..6)].clone(), strangers[rng.usize(..6)].clone()]);
        rng.shuffle(&mut shards);
        match unseal(&shards) {
            Ok(found) => assert!(found == payload),
            Err(error) => assert!(harms > 2, "{error}"),
        }
        outcomes[usize::from(unseal(&shards).is_ok())] += 1;
    }
    assert!(outcomes[0] > 10 && outcomes[1] > 200, "{outcomes:?}");
}

#[test]
fn bad_cells_are_listed_and_cost_only_what_the_others_do_not_determine() {
    let (payload, sound) = four_and_two(2 * STRIPE);
    let code = code_file::read(Codec::for_shards(4, 2).unwrap().certificate().as_bytes()).unwrap();
    let (rng, mut outcomes) = (&mut fastrand::Rng::with_seed(3), [0; 2]);
    for _ in 0..60 {
        let (mut shards, mut cells) =
            (sound.clone(), (0..6).flat_map(|node| code.symbols(node)).collect_vec());
        rng.shuffle(&mut cells);
        let (bad, survivors) = cells.split_at(rng.usize(3..16));
        bad.iter()
            .for_each(|x| shards[x.node][HEAD + (8 + x.sub_chunk) * CELL + rng.usize(..CELL)] ^= 4);
        let lost = undetermined(&code, survivors, bad);
        outcomes[usize::from(lost.is_empty())] += 1;

        for (node, sub_chunk) in iproduct!(0..4, 0..8) {
            let start = STRIPE + (node * 8 + sub_chunk) * 100;
            match open(&shards).read(start as u64..start as u64 + 100) {
                Ok(bytes) => assert_eq!(bytes, payload[start..start + 100]),
                Err(_) => assert!(lost.contains(&Symbol { node, sub_chunk })),
            }
        }
        let mut object = open(&shards);
        match object.verify() {
            Ok(()) => assert!(lost.is_empty() && unseal(&shards).unwrap() == payload),
            Err(error) => {
                assert!(!lost.is_empty() && matches!(error, Error::Lost { stripe: 1, .. }))
            }
        }
        let listed = object.damage().into_iter().flat_map(|damage| {
            let Fault::Cells(cells) = damage.fault else { panic!("{damage:?}") };
            cells.map(move |cell| Symbol { node: damage.source, sub_chunk: cell as usize - 8 })
        });
        itertools::assert_equal(listed, bad.iter().copied().sorted());
        if lost.is_empty() {
            let mut sinks = (0..6).map(|node| (node, vec![])).collect_vec();
            open(&shards).repair(&mut sinks).unwrap();
            assert!(sinks.iter().all(|(node, shard)| *shard == sound[*node]));
        }
    }
    assert!(outcomes.iter().all(|&count| count > 5), "{outcomes:?}");
}

#[test]
fn reads_and_repairs_fetch_only_their_cells_and_go_around_bad_sectors() {
    let ((payload, shards), read) = (four_and_two(3 * STRIPE), &Cell::new(0));
    let disks = |first: usize, bad_sector: fn(usize) -> Option<usize>| {
        let disk = |node: usize| Disk { bytes: &shards[node], read, bad_sector: bad_sector(node) };
        let object = Object::open((first..6).map(disk)).unwrap();
        assert_eq!(read.take(), 512 * (6 - first));
        object
    };
    let (mut object, mut sinks) = (disks(1, |_| None), [(0, vec![])]);
    object.repair(&mut sinks).unwrap();
    assert_eq!((read.take(), &sinks[0].1), (3 * 20 * CELL, &shards[0]));
    for (bytes, cells) in [(900..950, 1), (950..1010, 1), (10..20, 4), (20..30, 0)] {
        // A read keeps the cells of the one before.
        let mut fresh = if bytes.start == 10 { Some(disks(1, |_| None)) } else { None };
        let found =
            fresh.as_mut().unwrap_or(&mut object).read(bytes.start as u64..bytes.end as u64);
        assert_eq!((found.unwrap(), read.take()), (payload[bytes].to_vec(), cells * CELL));
        object = fresh.unwrap_or(object);
    }

    let mut object = disks(0, |node| Some(HEAD + node * CELL));
    assert!(object.read(0..object.len()).unwrap() == payload);
    object.verify().unwrap();
    assert_eq!(object.nodes_to_repair(), [0, 1, 2, 3, 4, 5]);
    assert!(object.damage().iter().all(|damage| damage.fault == Fault::Unreadable));
}

#[test]
fn shards_that_have_all_lost_their_ends_still_give_the_payload() {
    let (codec, payload) = (Codec::for_shards(4, 2).unwrap(), support::bytes(1, 10_001));
    let mut shards = codec.seal(&payload).unwrap();
    shards.iter_mut().for_each(|shard| shard.truncate(shard.len() - TRAILER));
    shards[..3].iter_mut().for_each(|shard| shard[..20].fill(0));
    assert!(unseal(&shards).unwrap() == payload);

    // A writer that never finished has left whole stripes, which are not the payload.
    let mut files = vec![Vec::new(); 6];
    let writer = codec.writer(files.iter_mut().collect(), Options::default().stripe_len(STRIPE));
    writer.unwrap().write_all(&payload).unwrap();
    assert!(matches!(unseal(&files), Err(Error::NoEnding)));
}

#[test]
fn sources_that_hold_no_one_object_are_refused_by_cause() {
    let ((_, first), (payload, second)) = (four_and_two(10), four_and_two(11));
    assert!(matches!(unseal(&[&first[..4], &second].concat()), Err(Error::Ambiguous(..))));
    assert!(matches!(
        unseal(&[b"text", b"more"]),
        Err(Error::NoShards { sources: 2, unreadable: 0 })
    ));
    assert!(matches!(unseal(&[[0u8; 0]; 0]), Err(Error::NoShards { .. })));
    let mixed = [&first[..3], &second[2..]].concat();
    let mut object = open(&mixed);
    assert_eq!((object.read(0..11).unwrap(), object.info().name), (payload, &b"object"[..]));
    assert!(
        object.damage().iter().map(|x| (x.source, &x.fault)).eq((0..3).zip([&Fault::Foreign; 3]))
    );
    assert!(matches!(object.read(5..12), Err(Error::OutOfRange { len: 11, .. })));
    assert!(matches!(object.repair(&mut [(6, vec![])]), Err(Error::Codec(_))));
    assert!(matches!(
        object.repair(&mut [(0, &mut [0u8; 9][..])]),
        Err(Error::Sink { node: 0, .. })
    ));
}

#[test]
fn a_writer_refuses_bad_options_wrong_lengths_and_failed_sinks() {
    let (codec, usual) = (Codec::for_shards(4, 2).unwrap(), Options::default);
    let writer = |options| codec.writer(vec![Vec::new(); 6], options);
    for (options, words) in [
        (usual().name(""), "1 to 255 bytes"),
        (usual().memory_limit(100), "at least 480 bytes"),
        (usual().stripe_len(1), "not 1"),
        (usual().stripe_len(1 << 20).memory_limit(1 << 20), "1048576 bytes of memory"),
        (usual().payload_len(u64::MAX), "at most"),
    ] {
        assert!(writer(options).unwrap_err().to_string().contains(words), "{words}");
    }
    assert!(matches!(codec.writer(vec![Vec::new(); 5], usual()), Err(Error::Codec(_))));
    let mut short = writer(usual().payload_len(3)).unwrap();
    assert!(short.write_all(b"four").unwrap_err().to_string().contains("was to have 3 bytes"));
    assert!(matches!(short.finish(), Err(Error::PayloadLen { stated: 3, written: 0 })));

    let mut room = [[0; 5000]; 6];
    let sinks = room.iter_mut().map(|sink| &mut sink[..]).collect();
    let mut full = codec.writer(sinks, usual().stripe_len(STRIPE)).unwrap();
    assert_eq!(full.write_all(&[1; 2 * STRIPE]).unwrap_err().kind(), io::ErrorKind::WriteZero);
    assert!(matches!(full.finish(), Err(Error::Sink { node: 0, .. })));
}

/// Answers twice and in a random order, and leaves those of slow sources for last.
fn drive(decoder: &mut Decoder, shards: &[Vec<u8>], slow: &[usize], seed: u64) -> (Vec<u8>, usize) {
    let (mut rng, mut open) = (fastrand::Rng::with_seed(seed), Vec::<Request>::new());
    let (mut output, mut slow_answers, mut has_told) = (Vec::new(), 0, false);
    loop {
        match decoder.step().unwrap() {
            Step::Fetch(request) => open.push(request),
            Step::Data(bytes) | Step::Shard { bytes, .. } => output.extend_from_slice(bytes),
            Step::Done => return (output, slow_answers),
            Step::Wait if !mem::replace(&mut has_told, true) => {
                slow.iter().for_each(|&x| decoder.slow(x))
            }
            Step::Wait => {
                rng.shuffle(&mut open);
                open.sort_by_key(|request| !slow.contains(&request.source()));
                let request = open.pop().unwrap();
                let (source, range) = (request.source(), request.range());
                slow_answers += usize::from(slow.contains(&source));
                let bytes = &shards[source][range.start as usize..range.end as usize];
                decoder.push(request, bytes);
                decoder.push(request, &vec![0; bytes.len()]);
            }
        }
    }
}

#[test]
fn the_decoder_takes_answers_in_any_order_and_waits_for_slow_sources_only_if_it_must() {
    let (payload, sound) = four_and_two(5 * STRIPE + 1);
    let mut shards = sound.clone();
    shards[3][HEAD + 17 * CELL] ^= 1;
    for (seed, slow) in iproduct!(0..4, [&[][..], &[1], &[0, 2, 4]]) {
        let mut decoder = Decoder::new(shards.iter().map(|shard| Some(shard.len() as u64)));
        decoder.start(Task::Read(0..payload.len() as u64));
        let (found, slow_answers) = drive(&mut decoder, &shards, slow, seed);
        assert!(
            found == payload && (slow_answers > 0) == (slow.len() > 2),
            "{slow:?}: {slow_answers}"
        );
        assert_eq!(
            decoder.damage().iter().map(|x| &x.fault).collect_vec(),
            [&Fault::Cells(17..18)]
        );
        assert!(decoder.nodes_to_repair().contains(&3));
        decoder.start(Task::Repair(vec![3]));
        assert!(slow.len() > 2 || drive(&mut decoder, &shards, slow, seed).0 == sound[3]);
    }
}
