//! The class `Codec`.

use hashtag_plus::object::Options;
use hashtag_plus_spec::limits::MAX_FILE_BYTES;
use pyo3::{
    prelude::*,
    types::{PyBytes, PyList, PyMapping, PyString, PyTuple},
};

use crate::{
    arguments::{Any, at_most, each, nodes, size, wrong_type},
    error::{Error, exception, run},
    files::File,
    input::Input,
    interrupt::run_interruptibly,
    lengths::common_len,
    object::Writer,
    output::{create, create_one},
    plan::RepairPlan,
    read::ReadPlan,
    recovery::{self, RecoveryPlan, UpdatePlan},
};

/// The catalogue's code with `n` shards, `k` of them data, and `alpha` sub-chunks in each.
///
/// `Codec.for_shards` chooses `alpha` for you. Threads may share a codec, and it can be pickled.
#[pyclass(frozen, module = "hashtag_plus")]
pub(crate) struct Codec {
    inner: hashtag_plus::Codec,
    /// What `with_costs` and `with_cache_limit` were given, for a pickle.
    costs: Option<Vec<u32>>,
    cache_limit: Option<usize>,
}

impl From<hashtag_plus::Codec> for Codec {
    fn from(inner: hashtag_plus::Codec) -> Self {
        Codec { inner, costs: None, cache_limit: None }
    }
}

impl Codec {
    /// The n places of a stripe, and the length of its shards, which hold `payload_len` bytes.
    fn stripe(
        &self,
        shards: &Any<'_>,
        payload_len: usize,
    ) -> PyResult<(Vec<Option<Input>>, usize)> {
        let (shards, n) = (Input::list_with_gaps("shards", shards)?, self.n());
        if shards.len() != n {
            return Err(Error::new_err(format!(
                "shards has {} items, but {n} are needed: put None in the place of each missing shard",
                shards.len()
            )));
        }
        let len = self.inner.joined_shard_len(&shards, payload_len).map_err(exception)?;
        Ok((shards, len))
    }

    /// The shards of `len` bytes of some nodes.
    fn decode<'py>(
        &self,
        py: Python<'py>,
        available: &[(usize, &Input)],
        wanted: &[usize],
        len: usize,
    ) -> PyResult<Vec<Bound<'py, PyBytes>>> {
        create(py, vec![len; wanted.len()], |outputs| {
            self.inner
                .reconstruct(available, &mut Vec::from_iter(wanted.iter().copied().zip(outputs)))
        })
    }
}

#[pymethods]
impl Codec {
    #[new]
    fn new(py: Python<'_>, n: &Any<'_>, k: &Any<'_>, alpha: &Any<'_>) -> PyResult<Codec> {
        let (n, k, alpha) = (size("n", n)?, size("k", k)?, size("alpha", alpha)?);
        run(py, || hashtag_plus::Codec::new(n, k, alpha)).map(Codec::from)
    }

    /// The code with this many data shards and parity shards. What a pair selects never changes.
    #[staticmethod]
    fn for_shards(py: Python<'_>, data: &Any<'_>, parity: &Any<'_>) -> PyResult<Codec> {
        let (data, parity) = (size("data", data)?, size("parity", parity)?);
        run(py, || hashtag_plus::Codec::for_shards(data, parity)).map(Codec::from)
    }

    /// The code in a certificate, given as text or bytes, once it has been proved again.
    #[staticmethod]
    fn from_certificate(py: Python<'_>, certificate: &Any<'_>) -> PyResult<Codec> {
        let encoded = certificate.cast::<PyString>().ok().map(|text| text.encode_utf8());
        let encoded = encoded.transpose()?.map(Bound::into_any);
        let bytes = Input::new("certificate", encoded.as_ref().unwrap_or(certificate))?;
        // One byte past the limit is enough for the library to refuse it.
        let bytes = bytes.as_ref()[..bytes.len().min(MAX_FILE_BYTES + 1)].to_vec();
        run_interruptibly(py, || hashtag_plus::Codec::from_certificate(bytes)).map(Codec::from)
    }

    /// The `(n, k, alpha)` of every code that `Codec(n, k, alpha)` knows.
    #[staticmethod]
    fn catalogue() -> Vec<(usize, usize, usize)> {
        hashtag_plus::Codec::catalogue().collect()
    }

    /// The number of shards in a stripe.
    #[getter]
    fn n(&self) -> usize {
        self.inner.n()
    }

    /// The number of data shards.
    #[getter]
    fn k(&self) -> usize {
        self.inner.k()
    }

    /// The number of sub-chunks in a shard.
    #[getter]
    fn alpha(&self) -> usize {
        self.inner.alpha()
    }

    /// 64 hex digits that two codecs share exactly when they are the same code.
    #[getter]
    fn fingerprint(&self) -> &str {
        self.inner.fingerprint()
    }

    /// The text from which `Codec.from_certificate` makes a codec with this fingerprint.
    fn certificate(&self, py: Python<'_>) -> PyResult<String> {
        run(py, || Ok::<_, hashtag_plus::Error>(self.inner.certificate()))
    }

    /// The shortest valid shard length at which k shards hold `payload_len` bytes.
    fn shard_len(&self, payload_len: &Any<'_>) -> PyResult<usize> {
        self.inner.shard_len(size("payload_len", payload_len)?).map_err(exception)
    }

    /// The length of the shards that `split` makes: a little longer, and faster to code.
    fn fast_shard_len(&self, payload_len: &Any<'_>) -> PyResult<usize> {
        self.inner.fast_shard_len(size("payload_len", payload_len)?).map_err(exception)
    }

    /// Returns the n sealed shards of a payload. `hashtag_plus.unseal` gives it back from any k.
    ///
    /// Each names its object, its node and its code, and has its own checksums.
    fn seal<'py>(&self, payload: &Any<'py>) -> PyResult<Vec<Bound<'py, PyBytes>>> {
        let (py, payload) = (payload.py(), Input::new("payload", payload)?);
        let len = run(py, || self.inner.sealed_len(payload.len()))?;
        create(py, vec![len; self.n()], |shards| self.inner.seal_into(payload.as_ref(), shards))
    }

    /// Returns a writer that seals a stream of any length into n binary files.
    ///
    /// `name` goes in each shard's label. `payload_len`, if it is known, is then the only length that
    /// the writer takes. `stripe_len` is the most bytes of the payload in a stripe, and `memory_limit`
    /// the most memory for one with its parity.
    #[pyo3(signature = (files, *, name = None, payload_len = None, stripe_len = None, memory_limit = None))]
    fn writer(
        &self,
        files: &Any<'_>,
        name: Option<&str>,
        payload_len: Option<&Any<'_>>,
        stripe_len: Option<&Any<'_>>,
        memory_limit: Option<&Any<'_>>,
    ) -> PyResult<Writer> {
        let mut options = name.into_iter().fold(Options::default(), Options::name);
        if let Some(len) = payload_len {
            options = options.payload_len(size("payload_len", len)? as u64);
        }
        if let Some(len) = stripe_len {
            options = options.stripe_len(size("stripe_len", len)?);
        }
        if let Some(len) = memory_limit {
            options = options.memory_limit(size("memory_limit", len)?);
        }
        let sinks = each("files", files, File::sink)?;
        run(files.py(), || self.inner.writer(sinks, options)).map(Writer::new)
    }

    /// Returns all n raw shards of a payload: k that hold it, padded with zeros, and then the parity.
    ///
    /// A raw shard has no label and no checksum, and cannot be sliced, appended to or padded.
    fn split<'py>(&self, payload: &Any<'py>) -> PyResult<Vec<Bound<'py, PyBytes>>> {
        let (py, payload) = (payload.py(), Input::new("payload", payload)?);
        let len = self.inner.fast_shard_len(payload.len()).map_err(exception)?;
        create(py, vec![len; self.n()], |shards| self.inner.split_into(payload.as_ref(), shards))
    }

    /// Replaces each `None` in a list of n raw shards with the shard that belongs there.
    ///
    /// Pass whole shards: slices, padded shards and appended stripes give wrong bytes.
    fn rebuild(&self, shards: &Any<'_>) -> PyResult<()> {
        let list = shards.cast::<PyList>().map_err(|_| wrong_type("shards", "a list", shards))?;
        let (inputs, len) = self.stripe(list, 0)?;
        let present = inputs.iter().enumerate().filter_map(|(node, at)| Some((node, at.as_ref()?)));
        let lost = Vec::from_iter((0..self.n()).filter(|&node| inputs[node].is_none()));
        let rebuilt = self.decode(list.py(), &Vec::from_iter(present), &lost, len)?;
        lost.into_iter().zip(rebuilt).try_for_each(|(node, shard)| list.set_item(node, shard))
    }

    /// Returns the raw shards of the nodes `wanted`. `available` maps k or more nodes to their shards.
    fn reconstruct<'py>(
        &self,
        available: &Any<'py>,
        wanted: &Any<'py>,
    ) -> PyResult<Vec<Bound<'py, PyBytes>>> {
        let map = available
            .cast::<PyMapping>()
            .map_err(|_| wrong_type("available", "a dict", available))?;
        let (keys, shards) = (
            nodes("available", map.keys()?.as_any())?,
            Input::list("available", map.values()?.as_any())?,
        );
        let present = Vec::from_iter(keys.into_iter().zip(&shards));
        self.decode(
            map.py(),
            &present,
            &nodes("wanted", wanted)?,
            shards.first().map_or(0, Input::len),
        )
    }

    /// Returns the payload, which had `payload_len` bytes, from n raw shards. Up to n - k may be `None`.
    fn join<'py>(
        &self,
        shards: &Any<'py>,
        payload_len: &Any<'py>,
    ) -> PyResult<Bound<'py, PyBytes>> {
        let (py, payload_len) = (shards.py(), size("payload_len", payload_len)?);
        let (shards, _) = self.stripe(shards, payload_len)?;
        create_one(py, payload_len, |payload| self.inner.join_into(&shards, payload))
    }

    /// Returns the parity shards of k data shards that you have cut yourself.
    fn encode<'py>(&self, data: &Any<'py>) -> PyResult<Vec<Bound<'py, PyBytes>>> {
        let (py, data) = (data.py(), Input::list("data", data)?);
        create(py, vec![common_len(&data)?; self.n() - self.k()], |parity| {
            self.inner.encode(&data, parity)
        })
    }

    /// Returns the parity shards after a change to data shard `node`, without the other data shards.
    ///
    /// Its bytes from `offset` on were `old`, and are now `new`.
    fn update<'py>(
        &self,
        node: &Any<'py>,
        offset: &Any<'py>,
        old: &Any<'py>,
        new: &Any<'py>,
        parity: &Any<'py>,
    ) -> PyResult<Vec<Bound<'py, PyBytes>>> {
        let (py, node, offset) = (node.py(), size("node", node)?, size("offset", offset)?);
        let (old, new, parity) =
            (Input::new("old", old)?, Input::new("new", new)?, Input::list("parity", parity)?);
        create(py, parity.iter().map(Input::len), |copies| {
            copies
                .iter_mut()
                .zip(&parity)
                .for_each(|(copy, shard)| copy.copy_from_slice(shard.as_ref()));
            self.inner.update(node, offset, old.as_ref(), new.as_ref(), copies)
        })
    }

    /// A plan for overwriting `length` bytes from `offset` on of data shard `node`, in a stripe whose
    /// shards have `shard_len` bytes.
    fn update_plan(
        &self,
        node: &Any<'_>,
        offset: &Any<'_>,
        length: &Any<'_>,
        shard_len: &Any<'_>,
    ) -> PyResult<UpdatePlan> {
        let (py, node, offset) = (node.py(), size("node", node)?, size("offset", offset)?);
        let (len, shard_len) = (size("length", length)?, size("shard_len", shard_len)?);
        run(py, || self.inner.update_plan(node, offset, len, shard_len)).map(UpdatePlan)
    }

    /// A plan that gives the bytes `wanted` of a stripe whose shards have `shard_len` bytes.
    ///
    /// `wanted` and `at_hand` list `(node, offset, length)`, and `readable` lists
    /// `(node, offset, length, cost)`. All other bytes are lost. It succeeds whenever the code's
    /// equations determine what is wanted, and otherwise raises `BeyondReachError`.
    #[pyo3(signature = (shard_len, wanted, readable, at_hand = None))]
    fn recovery_plan(
        &self,
        shard_len: &Any<'_>,
        wanted: &Any<'_>,
        readable: &Any<'_>,
        at_hand: Option<&Any<'_>>,
    ) -> PyResult<RecoveryPlan> {
        let (py, len) = (shard_len.py(), size("shard_len", shard_len)?);
        let (wanted, readable) =
            (recovery::extents("wanted", wanted)?, recovery::readable(readable)?);
        let at_hand =
            at_hand.map_or(Ok(Vec::new()), |extents| recovery::extents("at_hand", extents))?;
        let inner = run(py, || self.inner.recovery_plan(len, &wanted, &readable, &at_hand))?;
        Ok(RecoveryPlan { inner, lens: wanted.iter().map(|extent| extent.len).collect() })
    }

    /// Whether these are the parity shards of these data shards.
    fn verify(&self, py: Python<'_>, data: &Any<'_>, parity: &Any<'_>) -> PyResult<bool> {
        let (data, parity) = (Input::list("data", data)?, Input::list("parity", parity)?);
        run(py, || self.inner.verify(&data, &parity))
    }

    /// The cheap plan for one lost node, when all the others are available.
    fn repair_plan(&self, py: Python<'_>, node: &Any<'_>) -> PyResult<RepairPlan> {
        let node = size("node", node)?;
        Ok(RepairPlan::new(&self.inner, run(py, || self.inner.repair_plan(node))?))
    }

    /// The plan that reads least, of those that a search finds, for any nodes `lost` and any k or
    /// more nodes `available`. It never reads more than k shards' worth.
    fn cheapest_plan(&self, lost: &Any<'_>, available: &Any<'_>) -> PyResult<RepairPlan> {
        let (py, lost, available) =
            (lost.py(), nodes("lost", lost)?, nodes("available", available)?);
        Ok(RepairPlan::new(&self.inner, run(py, || self.inner.cheapest_plan(&lost, &available))?))
    }

    /// A plan that gives `length` bytes from `offset` on of the shard of `node`, in a stripe whose
    /// shards have `shard_len` bytes. Unless `node` is among the nodes `available`, k must be.
    fn read_plan(
        &self,
        node: &Any<'_>,
        offset: &Any<'_>,
        length: &Any<'_>,
        shard_len: &Any<'_>,
        available: &Any<'_>,
    ) -> PyResult<ReadPlan> {
        let (py, node, offset) = (node.py(), size("node", node)?, size("offset", offset)?);
        let (len, shard_len) = (size("length", length)?, size("shard_len", shard_len)?);
        let available = nodes("available", available)?;
        let inner = run(py, || self.inner.read_plan(node, offset, len, shard_len, &available))?;
        Ok(ReadPlan { inner, len })
    }

    /// The same code, with a cost for reading from each of the n nodes.
    ///
    /// `cheapest_plan` and `read_plan` then look for the least sum of cost times bytes.
    fn with_costs(&self, costs: &Any<'_>) -> PyResult<Codec> {
        let most = u32::MAX as usize;
        let costs = each("costs", costs, |name, cost| Ok(at_most(most, name, cost)? as u32))?;
        Ok(Codec {
            inner: self.inner.with_costs(&costs).map_err(exception)?,
            costs: Some(costs),
            ..*self
        })
    }

    /// The same code, with a new cache of plans that holds at most `limit` bytes. The default is
    /// 128 MiB, taken only as plans are made.
    fn with_cache_limit(&self, limit: &Any<'_>) -> PyResult<Codec> {
        let limit = size("limit", limit)?;
        Ok(Codec {
            inner: self.inner.with_cache_limit(limit),
            costs: self.costs.clone(),
            cache_limit: Some(limit),
        })
    }

    fn __reduce__<'py>(&self, py: Python<'py>) -> PyResult<(Any<'py>, Bound<'py, PyTuple>)> {
        let class = py.get_type::<Codec>().into_any();
        if let Some(costs) = &self.costs {
            let plain = Codec { inner: self.inner.clone(), costs: None, ..*self };
            return Ok((class.getattr("with_costs")?, (plain, costs).into_pyobject(py)?));
        }
        if let Some(limit) = self.cache_limit {
            let plain = Codec::from(self.inner.clone());
            return Ok((class.getattr("with_cache_limit")?, (plain, limit).into_pyobject(py)?));
        }
        // A code of the catalogue need not be proved again.
        let (n, k, alpha) = (self.n(), self.k(), self.alpha());
        match run(py, || hashtag_plus::Codec::new(n, k, alpha)) {
            Ok(listed) if listed.fingerprint() == self.fingerprint() => {
                Ok((class, (n, k, alpha).into_pyobject(py)?))
            }
            _ => {
                Ok((class.getattr("from_certificate")?, PyTuple::new(py, [self.certificate(py)?])?))
            }
        }
    }

    fn __repr__(&self) -> String {
        let (n, k, alpha, backend) = (self.n(), self.k(), self.alpha(), self.inner.backend());
        format!("<Codec n={n} k={k} alpha={alpha} on {backend}>")
    }
}
