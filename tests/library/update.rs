//! A patched parity is the parity of the changed data.

use hashtag_plus::{Codec, Error, Extent};
use proptest::{prelude::*, sample::Index};

use crate::{
    exercise::{Skewed, Subject, small_subjects},
    support,
};

fn update(subject: &Subject, units: usize, node: Index, ends: [Index; 2]) {
    for trial in subject.trials(units, 0) {
        let (codec, mut shards) = (trial.codec, trial.shards);
        let (data, parity) = shards.split_at_mut(codec.k());
        let node = node.index(codec.k());
        let [a, b] = ends.map(|end| end.index(data[node].len() + 1));
        let range = a.min(b)..a.max(b);
        let old = Skewed::new(&data[node][range.clone()], 3);
        let new = Skewed::new(&support::bytes(99, range.len()), 1);

        // The same change, to copies of only the bytes that a plan names.
        let plan = codec.update_plan(node, range.start, range.len(), parity[0].len()).unwrap();
        let (mut planned, k) = (parity.to_vec(), codec.k());
        let piece = |x: Extent| (x.node, x.offset, Skewed::new(&planned[x.node - k][x.range()], 2));
        let mut pieces = Vec::from_iter(plan.extents().map(piece));
        pieces.reverse();
        plan.patch(old.as_ref(), new.as_ref(), &mut pieces).unwrap();
        for (node, offset, bytes) in &pieces {
            planned[node - k][*offset..][..bytes.as_ref().len()].copy_from_slice(bytes.as_ref());
        }

        codec.update(node, range.start, old.as_ref(), new.as_ref(), parity).unwrap();
        assert!(planned == parity, "{plan:?}");
        data[node][range.clone()].copy_from_slice(new.as_ref());
        let expected = hashtag_plus_spec::reference::stripe(&subject.code, data).unwrap();
        assert!(shards == expected, "{codec:?}: bytes {range:?} of node {node}");
    }
}

#[test]
fn tails_of_an_update_at_any_offset_are_patched() {
    let subjects = small_subjects();
    proptest!(support::seeded(12), |(units in 0..400usize, node: Index, ends: [Index; 2])| {
        subjects.iter().step_by(2).for_each(|subject| update(subject, units, node, ends));
    });
}

#[test]
fn a_small_overwrite_names_few_bytes_and_refuses_other_pieces() {
    let plan = Codec::for_shards(10, 4).unwrap().update_plan(3, 70_000, 10, 1 << 20).unwrap();
    assert!(
        (4..=9).contains(&plan.extents().len()) && plan.extents().all(|x| x.len == 10),
        "{plan:?}"
    );
    let (first, pieces) =
        (plan.extents().next().unwrap(), plan.extents().map(|x| (x.node, x.offset, [0; 10])));
    let (pieces, last) = (Vec::from_iter(pieces), plan.extents().last().unwrap());
    for (mut given, new, error) in [
        (pieces[..pieces.len() - 1].to_vec(), &[1; 10][..], Error::MissingPiece(last)),
        ([&pieces[..], &pieces[..1]].concat(), &[1; 10], Error::Overlap(first)),
        (pieces.clone(), &[1; 9], Error::BufferLength { node: 3, expected: 10, found: 9 }),
    ] {
        assert_eq!(plan.patch(&[0; 10], new, &mut given), Err(error));
        assert!(given.iter().all(|piece| piece.2 == [0; 10]));
    }
}
