//! A patched parity is the parity of the changed data.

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
        codec.update(node, range.start, old.as_ref(), new.as_ref(), parity).unwrap();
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
