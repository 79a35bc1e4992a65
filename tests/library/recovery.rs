//! Recovery plans, against dense elimination and from copies of only what they fetch.

use hashtag_plus::{Codec, Error, Extent, RecoveryPlan};
use hashtag_plus_spec::code::Symbol;
use itertools::{Itertools, iproduct};

use crate::{
    cheapest::subject,
    dense::undetermined,
    exercise::{Skewed, Trial, small_subjects},
};

fn whole(nodes: impl IntoIterator<Item = usize>, len: usize) -> Vec<(Extent, u32)> {
    nodes.into_iter().map(|node| (Extent::new(node, 0..len), 1)).collect()
}

fn bytes(plan: &RecoveryPlan) -> usize {
    plan.fetches().map(|extent| extent.len).sum()
}

fn lies_in(part: Extent, extents: impl Iterator<Item = Extent> + Clone) -> bool {
    part.range().all(|at| extents.clone().any(|x| x.node == part.node && x.range().contains(&at)))
}

impl Trial {
    /// Plans, and runs the plan on its fetches and what is at hand, in a random order.
    fn recover(
        &self,
        wanted: &[Extent],
        readable: &[(Extent, u32)],
        at_hand: &[Extent],
    ) -> Result<RecoveryPlan, Error> {
        let plan = self.codec.recovery_plan(self.shards[0].len(), wanted, readable, at_hand)?;
        let is_apart = |(a, b): (Extent, Extent)| (a.node, a.range().end) < (b.node, b.offset);
        assert!(plan.fetches().tuple_windows().all(is_apart), "{plan:?}");
        assert!(plan.fetches().all(|x| lies_in(x, readable.iter().map(|x| x.0))), "{plan:?}");

        let piece =
            |x: Extent| (x.node, x.offset, Skewed::new(&self.shards[x.node][x.range()], self.skew));
        let mut pieces = plan.fetches().chain(at_hand.iter().copied()).map(piece).collect_vec();
        fastrand::Rng::with_seed(1).shuffle(&mut pieces);
        let mut outputs = wanted.iter().map(|x| Skewed::new(&vec![0xaa; x.len], 5)).collect_vec();
        plan.recover(&pieces, &mut outputs).unwrap();
        for (x, output) in wanted.iter().zip(&outputs) {
            assert!(output.holds(&self.shards[x.node][x.range()]), "{:?}: {plan:?}", self.codec);
        }
        Ok(plan)
    }
}

#[test]
fn scattered_damage_is_recovered_exactly_where_dense_elimination_can() {
    let (rng, mut outcomes) = (&mut fastrand::Rng::with_seed(3), [0; 2]);
    let wider =
        [(9, 6, 9), (8, 4, 16), (5, 4, 1)].map(|(n, k, a)| subject(Codec::new(n, k, a).unwrap()));
    for subject in small_subjects().iter().step_by(2).chain(&wider) {
        let trial = subject.trials(3, 1).next().unwrap();
        let (n, k, alpha) = (trial.codec.n(), trial.codec.k(), trial.codec.alpha());
        let len = trial.shards[0].len() / alpha;
        let extent = |x: &Symbol| Extent { node: x.node, offset: x.sub_chunk * len, len };
        for _ in 0..40 {
            let mut symbols = (0..n).flat_map(|node| subject.code.symbols(node)).collect_vec();
            rng.shuffle(&mut symbols);
            let (lost, survivors) = symbols.split_at(rng.usize(1..=(n - k) * alpha + 1));
            let wanted = lost[..rng.usize(1..=lost.len())].iter().copied().sorted().collect_vec();
            let (at_hand, readable) =
                survivors.split_at(rng.usize(..survivors.len()) * rng.usize(..2));
            let readable = readable.iter().map(|x| (extent(x), rng.u32(1..3))).collect_vec();
            let (at_hand, extents) =
                (at_hand.iter().map(extent).collect_vec(), wanted.iter().map(extent).collect_vec());

            let expected = undetermined(&subject.code, survivors, &wanted);
            outcomes[usize::from(expected.is_empty())] += 1;
            match trial.recover(&extents, &readable, &at_hand) {
                Ok(plan) => {
                    assert_eq!(expected, []);
                    assert!(
                        plan.fetches()
                            .all(|x| !lies_in(Extent { len: 1, ..x }, at_hand.iter().copied()))
                    );
                }
                Err(Error::BeyondReach { lost, rest }) => {
                    assert_eq!(lost, expected.iter().map(extent).collect_vec());
                    assert_eq!(rest.len() + lost.len(), wanted.len());
                    trial.recover(&rest, &readable, &at_hand).unwrap();
                }
                Err(other) => panic!("{other}"),
            }
        }
    }
    assert!(outcomes.iter().all(|&count| count > 50), "{outcomes:?}");
}

#[test]
fn any_ranges_are_recovered_around_damage_at_any_bytes() {
    let (rng, mut recovered) = (&mut fastrand::Rng::with_seed(4), 0);
    for trial in small_subjects().iter().flat_map(|subject| subject.trials(150, 9).take(1)) {
        let (n, len) = (trial.codec.n(), trial.shards[0].len());
        for _ in 0..12 {
            // Each shard is cut into a few extents, and each extent gets a fate of its own.
            let (mut wanted, mut readable, mut at_hand) = (vec![], vec![], vec![]);
            for node in 0..n {
                let cuts = (0..3).map(|_| rng.usize(..len)).chain([0, len]).sorted().collect_vec();
                for extent in cuts.into_iter().tuple_windows().map(|(a, b)| Extent::new(node, a..b))
                {
                    match rng.u8(..10) {
                        0 | 1 => {}
                        2 => at_hand.push(extent),
                        _ => readable.push((extent, rng.u32(..3))),
                    }
                    wanted.extend((rng.u8(..3) == 0).then_some(extent));
                }
            }
            rng.shuffle(&mut wanted);
            match trial.recover(&wanted, &readable, &at_hand) {
                Err(Error::BeyondReach { rest, .. }) => {
                    _ = trial.recover(&rest, &readable, &at_hand).unwrap()
                }
                plan => recovered += plan.map(|_| 1).unwrap(),
            }
        }
    }
    assert!(recovered > 30, "{recovered}");
}

#[test]
fn sectors_that_are_lost_at_different_columns_of_one_row_are_recovered() {
    let trial = subject(Codec::for_shards(4, 2).unwrap()).trials(600, 0).next().unwrap();
    let (bad, len) =
        ((0..6).map(|node| Extent { node, offset: 100 * node, len: 100 }).collect_vec(), 4800);
    let sound =
        |x: &Extent| [0..x.offset, x.range().end..len].map(|at| (Extent::new(x.node, at), 1));
    let plan = trial.recover(&bad, &bad.iter().flat_map(sound).collect_vec(), &[]).unwrap();
    assert!(bytes(&plan) <= 6 * 100 * 7, "{plan:?}");
}

#[test]
fn a_read_over_two_dead_nodes_fetches_less_than_their_plans_apart() {
    let trial = subject(Codec::for_shards(10, 4).unwrap()).trials(16, 0).next().unwrap();
    let (codec, len, available) =
        (&trial.codec, 256, (0..14).filter(|x| ![3, 4].contains(x)).collect_vec());
    let wanted = [Extent::new(2, 100..len), Extent::new(3, 0..len), Extent::new(4, 0..200)];
    let together = bytes(&trial.recover(&wanted, &whole(available.clone(), len), &[]).unwrap());
    let alone = |x: &Extent| {
        let plan = codec.read_plan(x.node, x.offset, x.len, len, &available).unwrap();
        plan.helpers().flat_map(|node| plan.ranges(node)).flatten().count()
    };
    assert!(together <= 10 * len && 10 * together < 7 * wanted.iter().map(alone).sum::<usize>());
}

#[test]
fn a_plan_with_costs_never_costs_more_than_the_one_without() {
    let rng = &mut fastrand::Rng::with_seed(5);
    let codecs = [Codec::for_shards(10, 4).unwrap(), small_subjects().swap_remove(7).codec];
    let mut cases =
        vec![(&codecs[0], vec![10, 1, 100, 1, 1, 1, 0, 1, 100, 1, 10, 1, 100, 100], [11, 4])];
    for (codec, _) in iproduct!(&codecs, 0..6) {
        let costs = (0..codec.n()).map(|_| [0, 1, 1, 10, 100][rng.usize(..5)]).collect();
        cases.push((codec, costs, [rng.usize(..3), rng.usize(3..codec.n())]));
    }
    for (codec, costs, gone) in cases {
        let (available, len) =
            ((0..codec.n()).filter(|x| !gone.contains(x)).collect_vec(), 300 * codec.alpha());
        let (offset, count) = (rng.usize(..len / 2), rng.usize(..len / 2));
        let [told, untold] = [&codec.with_costs(&costs).unwrap(), codec].map(|codec| {
            let repair = codec.cheapest_plan(&gone[..1], &available).unwrap();
            let read = codec.read_plan(gone[0], offset, count, len, &available).unwrap();
            let of_read = |node| read.ranges(node).flatten().count() as u32 * costs[node];
            let of_repair = repair.helpers().map(|x| x.sub_chunks().len() as u32 * costs[x.node()]);
            (of_repair.sum::<u32>(), read.helpers().map(of_read).sum::<u32>())
        });
        assert!(told.0 <= untold.0 && told.1 <= untold.1, "{costs:?}: {told:?}, {untold:?}");
    }
}

#[test]
fn wrong_pieces_and_extents_are_refused_and_nothing_is_written() {
    let trial = subject(Codec::for_shards(4, 2).unwrap()).trials(10, 0).next().unwrap();
    let (codec, readable) = (&trial.codec, whole(1..6, 80));
    let wanted = [Extent::new(1, 0..5), Extent::new(0, 8..25)];
    let plan = trial.recover(&wanted, &readable, &[]).unwrap();
    let pieces =
        plan.fetches().map(|x| (x.node, x.offset, &trial.shards[x.node][x.range()])).collect_vec();
    let refusal = |pieces: &[(usize, usize, &[u8])], lens: &[usize]| {
        let mut outputs = lens.iter().map(|&len| vec![0xaa; len]).collect_vec();
        let error = plan.recover(pieces, &mut outputs).unwrap_err();
        assert!(outputs.concat().iter().all(|&byte| byte == 0xaa));
        error
    };
    for at in 0..pieces.len() {
        let (node, offset, bytes) = pieces[at];
        for wrong in [(node, offset, &bytes[1..]), (node, offset + 1, bytes), (0, offset, bytes)] {
            let pieces = [&pieces[..at], &[wrong], &pieces[at + 1..]].concat();
            assert!(matches!(refusal(&pieces, &[5, 17]), Error::MissingPiece(x) if x.node == node));
        }
    }
    assert_eq!(refusal(&pieces, &[5]), Error::OutputCount { expected: 2, found: 1 });
    assert_eq!(
        refusal(&pieces, &[5, 16]),
        Error::BufferLength { node: 0, expected: 17, found: 16 }
    );
    assert_eq!(refusal(&[(6, 0, &[])], &[5, 17]), Error::NodeOutOfRange { node: 6, nodes: 6 });

    // Whole shards and duplicates do no harm.
    let (shards, mut outputs) =
        ((1..6).map(|node| (node, 0, &trial.shards[node][..])), [vec![0; 5], vec![0; 17]]);
    plan.recover(&shards.chain(pieces).collect_vec(), &mut outputs).unwrap();
    assert_eq!(outputs[1], trial.shards[0][8..25]);

    let refused =
        |wanted: &[Extent], len| codec.recovery_plan(len, wanted, &readable, &[]).unwrap_err();
    assert_eq!(
        refused(&[wanted[1], Extent::new(0, 20..30)], 80),
        Error::Overlap(Extent::new(0, 20..25))
    );
    assert_eq!(refused(&wanted, 81), Error::ShardLength { found: 81, multiple: 8 });
    let far = Extent { node: 0, offset: 2, len: usize::MAX };
    assert!(matches!(refused(&[far], 80), Error::ReadOutOfRange { .. }));
    let many = (0..9000).map(|at| Extent { node: 0, offset: at, len: 1 }).collect_vec();
    assert!(matches!(refused(&many, 80_000), Error::TooManyRanges { .. }));
    let text = codec.recovery_plan(80, &wanted, &[], &[]).unwrap_err().to_string();
    assert!(text.contains("bytes 8..25 of node 0, bytes 0..5 of node 1"), "{text}");
}

/// The stack that the manual states.
#[test]
fn large_plans_run_on_a_small_stack() {
    use std::io::{Cursor, Write};

    use hashtag_plus::object::Object;

    let work = || {
        let codec = Codec::new(24, 18, 48).unwrap();
        let trial = subject(codec).trials(101, 0).next().unwrap();
        let len = trial.shards[0].len();
        trial
            .recover(&[Extent::new(0, 3..len - 5), Extent::new(20, 0..9)], &whole(2..20, len), &[])
            .unwrap();
        trial.lose(&[0, 1, 2, 3, 4, 23]);
        let (codec, payload) = (&trial.codec, &trial.shards[0]);
        codec.cheapest_plan(&[0, 1], &Vec::from_iter(2..24)).unwrap();
        codec.update(0, 0, &[0], &[1], &mut trial.shards[18..].to_vec()).unwrap();
        assert_eq!(hashtag_plus::unseal(&codec.seal(payload).unwrap()[6..]).unwrap(), *payload);

        let mut writer = codec.writer(vec![Vec::new(); 24], Default::default()).unwrap();
        writer.write_all(payload).unwrap();
        let (shards, mut sinks) = (writer.finish().unwrap(), [(0, Vec::new())]);
        let mut object = Object::open(shards[2..].iter().map(Cursor::new)).unwrap();
        object.verify().and_then(|()| object.repair(&mut sinks)).unwrap();
        assert_eq!(sinks[0].1, shards[0]);
    };
    std::thread::Builder::new().stack_size(128 << 10).spawn(work).unwrap().join().unwrap();
}
