//! The codec: one code on one back end.

#[cfg(feature = "alloc")]
mod certificate;
mod coding;
mod lengths;
mod plans;
#[cfg(feature = "alloc")]
mod searched;
#[cfg(feature = "alloc")]
mod verbs;

#[cfg(feature = "alloc")]
use alloc::sync::Arc;
use core::fmt;

#[cfg(feature = "alloc")]
use crate::plan::planner::{Loaded, Planner};
use crate::{
    __v1::Generated,
    Backend, Error, Field,
    backend::{Engine, InstanceStep},
    catalogue,
    layout::Layout,
    routine::Routine,
};

/// Encodes, repairs and decodes the stripes of one code.
///
/// Nodes 0..k hold data and k..n parity. Buffers belong to the caller and may have any alignment.
/// Outputs are overwritten, whatever they held. A clone is cheap, and shares the cache of plans.
#[derive(Clone)]
pub struct Codec {
    pub(crate) layout: Layout,
    pub(crate) engine: Engine,
    origin: Origin,
    encode: Routine,
    /// The encoding's steps for instances as generated code, or none.
    instances: &'static [InstanceStep],
    #[cfg(feature = "alloc")]
    pub(crate) planner: Arc<Planner>,
    #[cfg(feature = "alloc")]
    preferences: searched::Preferences,
}

/// Where a codec's fingerprint and its n repairs are kept.
#[derive(Clone)]
enum Origin {
    Generated(&'static Generated),
    #[cfg(feature = "alloc")]
    Loaded(Arc<Loaded>),
}

impl Origin {
    fn repair(&self, node: usize) -> Option<Routine> {
        match self {
            Origin::Generated(generated) => generated
                .repairs
                .get(node)
                .map(|repair| Routine::Unrolled { reads: repair.reads, steps: repair.steps }),
            #[cfg(feature = "alloc")]
            Origin::Loaded(loaded) => loaded.repairs.get(node).cloned(),
        }
    }
}

impl Codec {
    /// The catalogue's code with these numbers of data and parity shards.
    ///
    /// There is one for 2 to 24 data shards with 1 to 4 parity shards, and for 8+8, 10+6, 12+6, 15+5
    /// and 18+6. With one parity shard it is plain XOR. The code that a pair selects never changes.
    pub fn for_shards(data: usize, parity: usize) -> Result<Codec, Error> {
        catalogue::for_shards(data, parity)
    }

    /// The catalogue's code with n shards, k of them data, and α sub-chunks in each.
    ///
    /// The code that a triple selects never changes. [`for_shards`](Self::for_shards) chooses α for you.
    pub fn new(n: usize, k: usize, alpha: usize) -> Result<Codec, Error> {
        catalogue::find(n, k, alpha)
    }

    /// The `(n, k, α)` of every code that [`Codec::new`] knows.
    pub fn catalogue() -> impl Iterator<Item = (usize, usize, usize)> {
        catalogue::triples()
    }

    pub(crate) fn generated(generated: &'static Generated) -> Codec {
        Codec {
            layout: Layout { shape: generated.shape, field: generated.field },
            engine: Engine::fastest(),
            origin: Origin::Generated(generated),
            encode: Routine::Unrolled { reads: &[], steps: generated.encode },
            instances: &[],
            #[cfg(feature = "alloc")]
            planner: Arc::new(Planner::of(generated)),
            #[cfg(feature = "alloc")]
            preferences: Default::default(),
        }
    }

    pub(crate) fn with_instances(self, instances: &'static [InstanceStep]) -> Codec {
        Codec { instances, ..self }
    }

    /// The same code on another back end. All back ends give the same bytes.
    pub fn with_backend(&self, backend: Backend) -> Result<Codec, Error> {
        Ok(Codec { engine: self.engine.with_backend(backend)?, ..self.clone() })
    }

    /// The same code, with each call on 12 MiB or more spread over rayon's current pool.
    #[cfg(feature = "rayon")]
    #[must_use]
    pub fn in_parallel(&self) -> Codec {
        Codec { engine: self.engine.in_parallel(), ..self.clone() }
    }

    /// The back end in use: the fastest that the processor supports, unless another was chosen.
    pub fn backend(&self) -> Backend {
        self.engine.backend()
    }

    /// The number of shards in a stripe.
    pub fn n(&self) -> usize {
        self.layout.shape.n()
    }

    /// The number of data shards.
    pub fn k(&self) -> usize {
        self.layout.shape.k()
    }

    /// The number of sub-chunks in a shard.
    pub fn alpha(&self) -> usize {
        self.layout.shape.alpha()
    }

    /// The field of the code's coefficients.
    pub fn field(&self) -> Field {
        self.layout.field
    }

    /// A SHA-256, in hex, that two codecs share exactly when they are the same code. Store it with
    /// the shards.
    pub fn fingerprint(&self) -> &str {
        match &self.origin {
            Origin::Generated(generated) => generated.fingerprint,
            #[cfg(feature = "alloc")]
            Origin::Loaded(loaded) => &loaded.fingerprint,
        }
    }
}

impl fmt::Debug for Codec {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let layout = self.layout;
        write!(f, "Codec {} over {} on {}", layout.shape, layout.field, self.backend())
    }
}
