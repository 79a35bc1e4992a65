//! Codecs beside their references, and the checks that every one of them must pass.

use aligned_vec::{ABox, AVec, ConstAlign};
use hashtag_plus::{Backend, Codec, RepairPlan};
use hashtag_plus_spec::{code::Code, code_file, reference};
use itertools::Itertools;

use crate::support;

macro_rules! generated {
    ($path:literal) => {{
        mod unrolled {
            hashtag_plus::codec!($path);
        }
        (unrolled::codec(), &include_bytes!(concat!("../../", $path))[..])
    }};
}

/// A codec, and the code that it must compute.
#[derive(Clone)]
pub struct Subject {
    pub codec: Codec,
    pub code: Code,
}

/// A code of each field, and one without the transform: each as generated code and on the interpreter.
pub fn small_subjects() -> Vec<Subject> {
    let generated = [
        (
            Codec::new(6, 4, 8).unwrap(),
            &include_bytes!("../../generated/6-4-8/certificate.json")[..],
        ),
        generated!("tests/certificates/gf4.json"),
        generated!("tests/certificates/gf16.json"),
        generated!("tests/golden/v1/gf65536.json"),
        generated!("tests/certificates/base.json"),
    ];
    let both = |(codec, certificate): (Codec, &[u8])| {
        let code = code_file::read(certificate).unwrap();
        [codec, Codec::from_certificate(certificate).unwrap()]
            .map(|codec| Subject { codec, code: code.clone() })
    };
    generated.into_iter().flat_map(both).collect()
}

pub fn backends() -> impl Iterator<Item = Backend> {
    Backend::ALL.iter().copied().filter(|backend| backend.is_supported())
}

/// Bytes that start `skew` past a cache line, and end where their allocation does, so that a memory
/// checker sees any overrun.
pub struct Skewed(ABox<[u8], ConstAlign<64>>, usize);

impl Skewed {
    pub fn new(bytes: &[u8], skew: usize) -> Self {
        let whole = [&vec![0x5c; skew], bytes].concat();
        Skewed(AVec::from_slice(64, &whole).into_boxed_slice(), skew)
    }

    pub fn holds(&self, bytes: &[u8]) -> bool {
        self.0[..self.1].iter().all(|&byte| byte == 0x5c) && self.as_ref() == bytes
    }
}

impl AsRef<[u8]> for Skewed {
    fn as_ref(&self) -> &[u8] {
        &self.0[self.1..]
    }
}

impl AsMut<[u8]> for Skewed {
    fn as_mut(&mut self) -> &mut [u8] {
        &mut self.0[self.1..]
    }
}

/// A stripe from the reference, and a codec that must agree with it.
pub struct Trial {
    pub codec: Codec,
    pub shards: Vec<Vec<u8>>,
    pub skew: usize,
    /// Whether every input starts at `skew`, as large vectors do. Otherwise each has its own.
    pub alike: bool,
}

impl Subject {
    /// A trial on each back end, with `units` of the field's bytes in a sub-chunk.
    pub fn trials(&self, units: usize, skew: usize) -> impl Iterator<Item = Trial> {
        let shard_len = units * self.code.field().unit_bytes() * self.codec.alpha();
        let data = support::data(units as u64, self.codec.k(), shard_len);
        let shards = reference::stripe(&self.code, &data).unwrap();
        backends().map(move |backend| Trial {
            codec: self.codec.with_backend(backend).unwrap(),
            shards: shards.clone(),
            skew,
            alike: false,
        })
    }
}

impl Trial {
    fn input(&self, node: usize) -> Skewed {
        Skewed::new(&self.shards[node], self.skew * if self.alike { 1 } else { node + 1 } % 64)
    }

    /// An output that is dirty, in one of two ways.
    fn output(&self, node: usize) -> Skewed {
        let dirt = [0xaa, 0x00][(node + self.skew) % 2];
        Skewed::new(&vec![dirt; self.shards[node].len()], self.skew)
    }

    fn assert_holds(&self, node: usize, output: &Skewed, what: &str) {
        let (codec, len) = (&self.codec, self.shards[node].len());
        assert!(output.holds(&self.shards[node]), "{codec:?}: {what}: node {node}, {len} bytes");
    }

    pub fn encode(&self) {
        let (n, k) = (self.codec.n(), self.codec.k());
        let data = (0..k).map(|node| self.input(node)).collect_vec();
        let mut parity = (k..n).map(|node| self.output(node)).collect_vec();
        self.codec.encode(&data, &mut parity).unwrap();
        (k..n).zip(&parity).for_each(|(node, shard)| self.assert_holds(node, shard, "encode"));
        assert!(self.codec.verify(&data, &parity).unwrap());
    }

    /// Runs a plan on copies of just its ranges. Returns the sub-chunks that it reads.
    pub fn follow(&self, plan: &RepairPlan, available: &[usize]) -> usize {
        let lost = plan.lost();
        let what = format!("{lost:?} from {available:?}");
        let fetch = |helper: hashtag_plus::Helper<'_>| {
            assert!(available.contains(&helper.node()), "{what}");
            let shard = &self.shards[helper.node()];
            let parts = helper.ranges(shard.len()).unwrap().map(|range| &shard[range]);
            Skewed::new(&parts.collect_vec().concat(), self.skew)
        };
        let mut outputs = lost.iter().map(|&node| self.output(node)).collect_vec();
        plan.repair(&plan.helpers().map(fetch).collect_vec(), &mut outputs).unwrap();
        lost.iter().zip(&outputs).for_each(|(&node, shard)| self.assert_holds(node, shard, &what));

        let reads = plan.helpers().map(|helper| helper.sub_chunks().len()).sum();
        assert!(reads <= self.codec.k() * self.codec.alpha(), "{what}");
        reads
    }

    /// Rebuilds `lost` from whole shards, and again by [`Trial::follow`]ing a plan.
    pub fn rebuild(&self, lost: &[usize], available: &[usize]) -> usize {
        let what = format!("{lost:?} from {available:?}");
        let whole = available.iter().map(|&node| (node, self.input(node))).collect_vec();
        let mut wanted = lost.iter().map(|&node| (node, self.output(node))).collect_vec();
        self.codec.reconstruct(&whole, &mut wanted).unwrap();
        wanted.iter().for_each(|(node, shard)| self.assert_holds(*node, shard, &what));

        let plan = self.codec.plan(lost, available).unwrap();
        assert_eq!(plan.lost(), lost);
        self.follow(&plan, available)
    }

    /// [`Trial::rebuild`] from all the other nodes.
    pub fn lose(&self, lost: &[usize]) -> usize {
        self.rebuild(lost, &(0..self.codec.n()).filter(|x| !lost.contains(x)).collect_vec())
    }

    /// Encoding, every repair, and a decoding each of the first r nodes and of a mixed loss.
    pub fn everything(&self) {
        let (n, k) = (self.codec.n(), self.codec.k());
        self.encode();
        (0..n).for_each(|node| _ = self.lose(&[node]));
        self.lose(&(0..n - k).collect_vec());
        self.lose(&[n - 1, k / 2]);
    }
}
