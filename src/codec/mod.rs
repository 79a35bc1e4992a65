//! The codec: one code on one back end.

#[cfg(feature = "alloc")]
mod verbs;

#[cfg(feature = "alloc")]
use alloc::{
    string::{String, ToString},
    sync::Arc,
};
use core::fmt;
#[cfg(feature = "alloc")]
use core::{iter, ops::Range};

#[cfg(feature = "alloc")]
use hashtag_plus_spec::{
    code::Code,
    code_file,
    proof::{self, NotProved},
};

use crate::{
    __v1::Generated,
    Backend, Error, Field, RepairPlan,
    backend::{CACHE_LINE, Engine, Stripe},
    catalogue,
    layout::{Layout, Loss, check_inputs, check_outputs},
    routine::Routine,
};
#[cfg(feature = "alloc")]
use crate::{
    check::Generator,
    layout::{check_len, check_node},
    plan::{
        planner::{
            Costs, Demand, Loaded, Planner,
            update::{self, Change},
        },
        read::{ReadPlan, Target},
    },
};

/// Encodes, repairs and decodes the stripes of one code.
///
/// Nodes 0..k hold data and k..n parity. Buffers belong to the caller and may have any alignment.
/// Outputs are overwritten, whatever they held. A clone is cheap, and shares the cache of plans.
#[derive(Clone)]
pub struct Codec {
    layout: Layout,
    engine: Engine,
    origin: Origin,
    encode: Routine,
    #[cfg(feature = "alloc")]
    planner: Arc<Planner>,
    #[cfg(feature = "alloc")]
    costs: Costs,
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

    /// The code in a certificate, or in any code file, once it has been proved again.
    ///
    /// The proof covers every loss pattern and every repair plan, without Z3. It takes milliseconds
    /// for most codes, and seconds for the widest. A code over a polynomial of its own is refused.
    #[cfg(feature = "alloc")]
    pub fn from_certificate(bytes: impl AsRef<[u8]>) -> Result<Codec, Error> {
        let code = code_file::read(bytes.as_ref());
        let code = code.map_err(|cause| Error::BadCertificate(cause.to_string()))?;
        let proved = proof::check(&code).map_err(|cause| match cause {
            NotProved::Refuted(refutation) => Error::Refuted(refutation.to_string()),
            other => Error::BadCertificate(other.to_string()),
        })?;
        Codec::loaded(code, |planner| planner.load(proved.encode().clone(), proved.repairs()))
    }

    pub(crate) fn generated(generated: &'static Generated) -> Codec {
        Codec {
            layout: Layout { shape: generated.shape, field: generated.field },
            engine: Engine::fastest(),
            origin: Origin::Generated(generated),
            encode: Routine::Unrolled { reads: &[], steps: generated.encode },
            #[cfg(feature = "alloc")]
            planner: Arc::new(Planner::of(generated)),
            #[cfg(feature = "alloc")]
            costs: Costs::default(),
        }
    }

    #[cfg(feature = "alloc")]
    pub(crate) fn loaded(
        code: Code,
        load: impl FnOnce(&Planner) -> Result<Loaded, Error>,
    ) -> Result<Codec, Error> {
        let layout = Layout { shape: code.shape(), field: code.field() };
        let planner = Arc::new(Planner::new(Ok(code)));
        let loaded = Arc::new(load(&planner)?);
        let (engine, encode) = (Engine::fastest(), loaded.encode.clone());
        Ok(Codec {
            layout,
            engine,
            origin: Origin::Loaded(loaded),
            encode,
            planner,
            costs: Costs::default(),
        })
    }

    #[cfg(feature = "alloc")]
    pub(crate) fn generator(&self) -> Result<&Generator, Error> {
        self.planner.generator().map(Arc::as_ref)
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

    /// The same code, with a cost for reading from each of the n nodes.
    ///
    /// [`cheapest_plan`](Self::cheapest_plan) and [`read_plan`](Self::read_plan) then look for the
    /// least sum of cost times bytes, and so lean away from a slow disk or another rack. Only the
    /// ratios matter, and 0 suits a shard that is in memory anyway.
    #[cfg(feature = "alloc")]
    pub fn with_costs(&self, costs: &[u32]) -> Result<Codec, Error> {
        if costs.len() != self.n() {
            return Err(Error::CostCount { expected: self.n(), found: costs.len() });
        }
        let differ = costs.iter().any(|&cost| cost != costs[0]);
        Ok(Codec { costs: Costs(differ.then(|| costs.into())), ..self.clone() })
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

    /// A code file from which [`Codec::from_certificate`] makes a codec with this fingerprint.
    ///
    /// It is kept short: repair plans are listed only if they do not follow from the equations.
    #[cfg(feature = "alloc")]
    pub fn certificate(&self) -> String {
        let lists = (0..self.n())
            .filter_map(|node| self.origin.repair(node))
            .map(|repair| repair.symbols());
        self.planner.certificate(lists.collect()).unwrap_or_default()
    }

    /// The shortest valid shard length at which k shards hold `payload_len` bytes.
    ///
    /// A valid length is a multiple of α, or of 2α in gf65536.
    pub fn shard_len(&self, payload_len: usize) -> Result<usize, Error> {
        let len = payload_len.div_ceil(self.k());
        let len = len.checked_next_multiple_of(self.layout.multiple());
        len.filter(|len| len.checked_mul(self.k()).is_some())
            .ok_or(Error::PayloadTooLong(payload_len))
    }

    /// A valid shard length at which k shards hold `payload_len` bytes, and which codes fastest.
    ///
    /// Each sub-chunk is an odd number of cache lines, or in gf65536 of pairs of them. So all start
    /// alike within a line, and in different sets of the cache. That is less than 128·α bytes more
    /// than [`shard_len`](Self::shard_len), or 256·α in gf65536, and the same on every processor.
    pub fn fast_shard_len(&self, payload_len: usize) -> Result<usize, Error> {
        let lines = CACHE_LINE * self.layout.multiple();
        let count = self.shard_len(payload_len)?.div_ceil(lines);
        let len = if count == 0 { Some(0) } else { (count | 1).checked_mul(lines) };
        len.filter(|len| len.checked_mul(self.k()).is_some())
            .ok_or(Error::PayloadTooLong(payload_len))
    }

    /// Computes the r parity shards from the k data shards.
    pub fn encode(
        &self,
        data: &[impl AsRef<[u8]>],
        parity: &mut [impl AsMut<[u8]>],
    ) -> Result<(), Error> {
        check_outputs(self.n() - self.k(), parity.len())?;
        let mut stripe = Stripe::new(self.layout);
        self.give_data(&mut stripe, data)?;
        for (node, shard) in (self.k()..).zip(parity) {
            stripe.write(node, shard.as_mut())?;
        }
        stripe.run(self.engine, self.encode.loops(self.engine)?).map(drop)
    }

    /// Whether these are the parity shards of these data shards.
    pub fn verify(
        &self,
        data: &[impl AsRef<[u8]>],
        parity: &[impl AsRef<[u8]>],
    ) -> Result<bool, Error> {
        check_inputs(self.n() - self.k(), parity.len())?;
        let mut stripe = Stripe::new(self.layout);
        self.give_data(&mut stripe, data)?;
        for (node, shard) in (self.k()..).zip(parity) {
            stripe.expect(node, shard.as_ref())?;
        }
        stripe.run(self.engine, self.encode.loops(self.engine)?)
    }

    fn give_data<'a>(
        &self,
        stripe: &mut Stripe<'a>,
        data: &'a [impl AsRef<[u8]>],
    ) -> Result<(), Error> {
        check_inputs(self.k(), data.len())?;
        stripe.start(data[0].as_ref().len())?;
        data.iter()
            .enumerate()
            .try_for_each(|(node, shard)| stripe.read(node, shard.as_ref(), None))
    }

    /// The cheap plan for one lost node, when all the others are available.
    pub fn repair_plan(&self, node: usize) -> Result<RepairPlan, Error> {
        let others = (0..self.n()).filter(|&other| other != node);
        self.plan_for(&[node], self.layout.loss([node].into_iter(), others)?)
    }

    /// A plan that rebuilds the nodes `lost` from among the nodes `available`, at least k.
    ///
    /// It is the cheap plan if one node is lost and all its helpers are available. Otherwise it
    /// reads the first k available nodes, and never more than those k shards. There,
    /// `cheapest_plan` reads less.
    pub fn plan(&self, lost: &[usize], available: &[usize]) -> Result<RepairPlan, Error> {
        self.plan_for(lost, self.layout.loss(lost.iter().copied(), available.iter().copied())?)
    }

    /// The plan that reads least, of those that a search finds, for any losses and any k or more
    /// nodes `available`.
    ///
    /// It never reads more than k shards' worth. For one loss with all its helpers available, it
    /// never costs more than [`repair_plan`](Self::repair_plan). Among equals it prefers fewer ranges.
    /// The search takes milliseconds, gives the same plan everywhere, and is remembered.
    ///
    /// ```
    /// let codec = hashtag_plus::Codec::new(14, 10, 32)?;
    /// let plan = codec.cheapest_plan(&[0, 1], &Vec::from_iter(2..14))?;
    /// let sub_chunks: usize = plan.helpers().map(|helper| helper.sub_chunks().len()).sum();
    /// assert!(sub_chunks < 250); // Reed-Solomon reads 320.
    /// # Ok::<(), hashtag_plus::Error>(())
    /// ```
    #[cfg(feature = "alloc")]
    pub fn cheapest_plan(&self, lost: &[usize], available: &[usize]) -> Result<RepairPlan, Error> {
        let loss = self.layout.loss(lost.iter().copied(), available.iter().copied())?;
        self.checked_plan(lost, self.cheapest(loss, 0..self.alpha())?)
    }

    /// A plan that gives `len` bytes from `offset` on of shard `node`, in a stripe whose shards have
    /// `shard_len` bytes. Any offset and length work.
    ///
    /// If `node` is among the nodes `available`, the plan reads just those bytes of it. If not, k
    /// must be available. With only that data node lost, a catalogue code reads at most k times `len`
    /// bytes, and never more than its repair would.
    #[cfg(feature = "alloc")]
    pub fn read_plan(
        &self,
        node: usize,
        offset: usize,
        len: usize,
        shard_len: usize,
        available: &[usize],
    ) -> Result<ReadPlan, Error> {
        let (layout, nodes) = (self.layout, available.iter().copied());
        let sub_chunk_len = layout.sub_chunk_len(shard_len)?;
        if offset > shard_len || len > shard_len - offset {
            return Err(Error::ReadOutOfRange { offset, len, shard_len });
        }
        let target = Target { node, range: offset..offset + len, sub_chunk_len };
        if available.contains(&node) {
            layout.sets(iter::empty(), nodes)?;
            return Ok(ReadPlan::direct(layout, self.engine, target));
        }
        let loss = layout.loss(iter::once(node), nodes)?;
        if len == 0 {
            return Ok(ReadPlan::direct(layout, self.engine, target));
        }
        let cost = |node| self.costs.of(node);
        ReadPlan::degraded(layout, self.engine, target, cost, |run| self.cheapest(loss, run))
    }

    #[cfg(feature = "alloc")]
    fn cheapest(&self, loss: Loss, sub_chunks: Range<usize>) -> Result<Routine, Error> {
        let rival = self.own_repair(loss).filter(|_| sub_chunks.len() == self.alpha());
        self.planner.cheapest(&Demand { loss, sub_chunks, costs: self.costs.clone() }, rival)
    }

    fn plan_for(&self, lost: &[usize], loss: Loss) -> Result<RepairPlan, Error> {
        self.checked_plan(lost, self.routine(loss, self.k())?)
    }

    fn checked_plan(&self, lost: &[usize], routine: Routine) -> Result<RepairPlan, Error> {
        routine.loops(self.engine)?;
        let lost = lost.iter().copied().collect();
        Ok(RepairPlan { layout: self.layout, engine: self.engine, lost, routine })
    }

    /// The code's own repair, if one node is lost and all its helpers are available.
    fn own_repair(&self, loss: Loss) -> Option<Routine> {
        let node = loss.lost.iter().next().filter(|_| loss.lost.len() == 1)?;
        let has_helpers = |repair: &Routine| repair.reads().all(|x| loss.available.contains(x.0));
        self.origin.repair(node).filter(has_helpers)
    }

    /// The repair of one node where all its helpers are available, and else a decoding from
    /// among the first `choice` available nodes.
    #[cfg_attr(not(feature = "alloc"), expect(unused_variables))]
    fn routine(&self, loss: Loss, choice: usize) -> Result<Routine, Error> {
        if let Some(repair) = self.own_repair(loss) {
            return Ok(repair);
        }
        #[cfg(feature = "alloc")]
        return self.planner.decoding(Loss { available: loss.available.first(choice), ..loss });
        #[cfg(not(feature = "alloc"))]
        Err(Error::NeedsAlloc)
    }

    /// Rebuilds any chosen shards from at least k whole ones. Each comes with its node.
    ///
    /// Give it every shard that you have: it reads those that make the least work.
    ///
    /// ```
    /// # let codec = hashtag_plus::Codec::new(6, 4, 8)?;
    /// # let mut shards: Vec<Vec<u8>> = (0..6).map(|node| vec![node; 64]).collect();
    /// # let (data, parity) = shards.split_at_mut(4);
    /// # codec.encode(data, parity)?;
    /// let survivors = [1, 3, 4, 5].map(|node| (node, &shards[node]));
    /// let mut wanted = [(2, vec![0; 64])];
    /// codec.reconstruct(&survivors, &mut wanted)?;
    /// assert_eq!(wanted[0].1, shards[2]);
    /// # Ok::<(), hashtag_plus::Error>(())
    /// ```
    pub fn reconstruct(
        &self,
        available: &[(usize, impl AsRef<[u8]>)],
        wanted: &mut [(usize, impl AsMut<[u8]>)],
    ) -> Result<(), Error> {
        let layout = self.layout;
        let loss = layout.loss(wanted.iter().map(|w| w.0), available.iter().map(|a| a.0))?;
        let routine = self.routine(loss, self.n())?;
        let mut stripe = Stripe::new(layout);
        stripe.start(available[0].1.as_ref().len())?;
        for (node, shard) in available {
            let picks = routine.reads().find(|helper| helper.0 == *node).map_or(&[][..], |h| h.1);
            stripe.read(*node, shard.as_ref(), Some(picks))?;
        }
        for (node, shard) in wanted {
            stripe.write(*node, shard.as_mut())?;
        }
        stripe.run(self.engine, routine.loops(self.engine)?).map(drop)
    }

    /// Patches the parity shards for a change to data shard `node`, without the other data shards.
    ///
    /// The bytes from `offset` on were `old` and are now `new`. Any offset and length work.
    #[cfg(feature = "alloc")]
    pub fn update(
        &self,
        node: usize,
        offset: usize,
        old: &[u8],
        new: &[u8],
        parity: &mut [impl AsMut<[u8]>],
    ) -> Result<(), Error> {
        check_node(node, self.k())?;
        check_len(node, old.len(), new.len())?;
        check_outputs(self.n() - self.k(), parity.len())?;
        let mut shards = parity.iter_mut().map(AsMut::as_mut).collect();
        update::patch(
            self.layout,
            self.planner.columns(self.engine)?,
            self.engine,
            Change { node, offset, old, new },
            &mut shards,
        )
    }
}

impl fmt::Debug for Codec {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let layout = self.layout;
        write!(f, "Codec {} over {} on {}", layout.shape, layout.field, self.backend())
    }
}
