//! The steps that keep an instance in registers: where they apply, and that they give the right bytes.

use hashtag_plus::{__audit::Audit, Codec, Extent};
use hashtag_plus_planner::{
    instance::{Instance, instances},
    lower::{Lowered, lower, packed},
};
use hashtag_plus_spec::{
    code::{Code, Symbol},
    code_file,
};
use itertools::Itertools;

use crate::{
    exercise::{Subject, small_subjects},
    lowering::decode,
};

pub fn subject(data: usize, parity: usize) -> Subject {
    let codec = Codec::for_shards(data, parity).unwrap();
    Subject { code: code_file::read(codec.certificate().as_bytes()).unwrap(), codec }
}

/// A decoding in both forms, with what it reads and what it writes.
pub struct Forms {
    pub rows: Lowered,
    pub instances: Vec<Instance>,
    pub reads: Vec<Symbol>,
    pub writes: Vec<Symbol>,
}

impl Forms {
    pub fn new(code: &Code, lost: &[usize], available: &[usize]) -> Forms {
        let program = decode(code, available, lost).unwrap();
        let writes = lost.iter().flat_map(|&node| code.symbols(node)).collect_vec();
        let reads = program.reads();
        let instances = instances(code, &reads, &writes).unwrap_or_default();
        let rows = lower(packed(program, &reads, &writes), code.field());
        Forms { rows, instances, reads, writes }
    }
}

/// With all the others at hand, and with just k of them, so that parities are absent.
#[test]
fn every_decoding_of_a_small_code_has_them() {
    for (k, r) in [(2, 2), (4, 2), (3, 3), (5, 3), (4, 4)] {
        let code = subject(k, r).code;
        let audit = Audit::new(&code);
        for absent in (0..k + r).powerset().filter(|absent| (2..=r).contains(&absent.len())) {
            let others = (0..k + r).filter(|node| !absent.contains(node)).collect_vec();
            for (lost, available) in [(&absent[..], &others[..]), (&absent[..2], &others[..k])] {
                let Forms { rows, instances, reads, writes } = Forms::new(&code, lost, available);
                assert!(!instances.is_empty(), "{k}+{r}: {lost:?} from {available:?}");
                assert_eq!(audit.instances((&rows, &instances), &reads, &writes), Ok(()));
            }
        }
    }
}

#[test]
fn every_shape_with_two_to_four_parities_encodes_by_them() {
    for (k, r) in (2..=24).cartesian_product(2..=4) {
        let entry = hashtag_plus_catalogue::Entry::for_shards(k, r).unwrap();
        let code = code_file::read(entry.certificate().as_bytes()).unwrap();
        let [data, parity] =
            [0..k, k..k + r].map(|nodes| nodes.flat_map(|node| code.symbols(node)).collect_vec());
        assert!(instances(&code, &data, &parity).is_some(), "{k}+{r}");
    }
}

/// Lengths of one line, with a tail, and long enough to be aligned, whether or not the shards start alike.
#[test]
fn tails_and_skews_of_instances_give_the_right_bytes() {
    let subjects =
        [subject(3, 3), subject(4, 4)].into_iter().chain(small_subjects().into_iter().take(2));
    for subject in subjects {
        let (n, k) = (subject.codec.n(), subject.codec.k());
        for (units, skew, alike) in
            [(64, 0, true), (65, 5, false), (191, 0, true), (1088, 16, true)]
        {
            for mut trial in subject.trials(units, skew) {
                trial.alike = alike;
                trial.encode();
                trial.lose(&[0, 1]);
                trial.lose(&[1, n - 1]);
                trial.lose(&(k - 1..n - 1).collect_vec());
            }
        }
    }
}

/// The interpreter finds a node's rows from the first. Where it cannot, steps of one row take over.
#[test]
fn sub_chunks_may_lie_at_any_distances() {
    const LEN: usize = 192;
    let places: [fn(usize) -> usize; 4] =
        [|at| at * 256, |at| (80 - at) * LEN, |at| at * (LEN + at), |at| at * 256 + at / 23 * 8];
    for trial in subject(3, 3).trials(LEN, 0) {
        let (shards, shard_len) = (&trial.shards, trial.shards[0].len());
        let whole = Vec::from_iter((0..6).map(|node| Extent::new(node, 0..shard_len)));
        let plan = trial.codec.recovery_plan(shard_len, &whole[4..], &[], &whole[..3]).unwrap();
        let decoding = trial.codec.recovery_plan(shard_len, &whole[..2], &[], &whole[2..]).unwrap();
        for place in places {
            let (all, mut memory) = (shards.concat(), vec![0; 1 << 15]);
            for (at, sub_chunk) in all.chunks(LEN).enumerate() {
                memory[place(at)..][..LEN].copy_from_slice(sub_chunk);
            }
            let pieces = (0..54).map(|at| (at / 9, at % 9 * LEN, &memory[place(at)..][..LEN]));
            for (plan, lost) in [(&plan, 4..6), (&decoding, 0..2)] {
                let mut outputs = vec![vec![0xaa; shard_len]; 2];
                let pieces = pieces.clone().filter(|piece| !lost.contains(&piece.0)).collect_vec();
                plan.recover(&pieces, &mut outputs).unwrap();
                assert_eq!(outputs, shards[lost]);
            }
        }
    }
}
