//! The class `Codec`.

use hashtag_plus_spec::limits::MAX_FILE_BYTES;
use pyo3::{
    prelude::*,
    types::{PyBytes, PyList, PyString, PyTuple},
};

use crate::{
    arguments::{Any, at_most, each, nodes, size, wrong_type},
    error::{exception, run},
    input::Input,
    interrupt::run_interruptibly,
    plan::RepairPlan,
    read::ReadPlan,
    verbs::{self, Stripe},
};

/// The catalogue's code with `n` shards, `k` of them data, and `alpha` sub-chunks in each.
///
/// `Codec.for_shards` chooses `alpha` for you. Threads may share a codec, and it can be pickled.
#[pyclass(frozen, module = "hashtag_plus")]
pub(crate) struct Codec {
    inner: hashtag_plus::Codec,
    /// What `with_costs` was given, for a pickle.
    costs: Option<Vec<u32>>,
}

impl From<hashtag_plus::Codec> for Codec {
    fn from(inner: hashtag_plus::Codec) -> Self {
        Codec { inner, costs: None }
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
        run(py, || Ok(self.inner.certificate()))
    }

    /// The shortest valid shard length at which k shards hold `payload_len` bytes.
    fn shard_len(&self, payload_len: &Any<'_>) -> PyResult<usize> {
        self.inner.shard_len(size("payload_len", payload_len)?).map_err(exception)
    }

    /// The length of the shards that `split` makes: a little longer, and faster to code.
    fn fast_shard_len(&self, payload_len: &Any<'_>) -> PyResult<usize> {
        self.inner.fast_shard_len(size("payload_len", payload_len)?).map_err(exception)
    }

    /// Returns all n shards of a payload: k that hold it, padded with zeros, and then the parity.
    fn split<'py>(&self, payload: &Any<'py>) -> PyResult<Vec<Bound<'py, PyBytes>>> {
        verbs::split(payload.py(), &self.inner, Input::new("payload", payload)?.as_ref())
    }

    /// Replaces each `None` in a list of n shards with the shard that belongs there.
    fn rebuild(&self, shards: &Any<'_>) -> PyResult<()> {
        let list = shards.cast::<PyList>().map_err(|_| wrong_type("shards", "a list", shards))?;
        let inputs = Input::list_with_gaps("shards", list)?;
        let rebuilt = Stripe::new(&self.inner, &inputs)?.rebuild(list.py())?;
        rebuilt.into_iter().try_for_each(|(node, shard)| list.set_item(node, shard))
    }

    /// Returns the payload, which had `payload_len` bytes, from n shards. Up to n - k may be `None`.
    fn join<'py>(
        &self,
        shards: &Any<'py>,
        payload_len: &Any<'py>,
    ) -> PyResult<Bound<'py, PyBytes>> {
        let inputs = Input::list_with_gaps("shards", shards)?;
        Stripe::new(&self.inner, &inputs)?.join(shards.py(), size("payload_len", payload_len)?)
    }

    /// Returns the parity shards of k data shards that you have cut yourself.
    fn encode<'py>(&self, data: &Any<'py>) -> PyResult<Vec<Bound<'py, PyBytes>>> {
        verbs::encode(data.py(), &self.inner, &Input::list("data", data)?)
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
        Ok(Codec { inner: self.inner.with_costs(&costs).map_err(exception)?, costs: Some(costs) })
    }

    fn __reduce__<'py>(&self, py: Python<'py>) -> PyResult<(Any<'py>, Bound<'py, PyTuple>)> {
        let class = py.get_type::<Codec>().into_any();
        if let Some(costs) = &self.costs {
            let plain = Codec::from(self.inner.clone());
            return Ok((class.getattr("with_costs")?, (plain, costs).into_pyobject(py)?));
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
