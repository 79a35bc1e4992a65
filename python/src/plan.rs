//! Repair plans and their helpers.

use pyo3::{
    prelude::*,
    types::{PyBytes, PyRange},
};

use crate::{
    arguments::{Any, python_ranges, size},
    error::exception,
    input::Input,
    lengths::{check_fetched, commonest},
    output::{create, create_one},
};

/// What to fetch from which nodes to rebuild some lost shards. One plan serves any number of stripes.
#[pyclass(frozen, module = "hashtag_plus")]
pub(crate) struct RepairPlan {
    inner: hashtag_plus::RepairPlan,
    alpha: usize,
}

impl RepairPlan {
    pub(crate) fn new(codec: &hashtag_plus::Codec, inner: hashtag_plus::RepairPlan) -> Self {
        RepairPlan { inner, alpha: codec.alpha() }
    }

    /// The length of the shards that most of these buffers would have come from.
    fn implied_shard_len(&self, fetched: &[Input]) -> usize {
        let counts = self.inner.helpers().map(|helper| helper.sub_chunks().len().max(1));
        let lens = fetched.iter().zip(counts).map(|(buffer, count)| buffer.len() / count);
        commonest(lens).saturating_mul(self.alpha)
    }
}

#[pymethods]
impl RepairPlan {
    /// The nodes that it rebuilds, in the order in which they were named.
    #[getter]
    fn lost(&self) -> &[usize] {
        self.inner.lost()
    }

    /// The nodes to fetch from, in rising order.
    #[getter]
    fn helpers(this: &Bound<'_, Self>) -> Vec<Helper> {
        let indices = 0..this.get().inner.helpers().len();
        indices.map(|index| Helper { plan: this.clone().unbind(), index }).collect()
    }

    /// Returns the rebuilt shards, in the order of `lost`.
    ///
    /// `fetched` has a buffer for each of `helpers`, in that order, which holds that helper's ranges
    /// one after another and nothing else. The shards' length follows from the buffers' lengths.
    /// Give it as `shard_len` to have those checked against it.
    #[pyo3(signature = (fetched, shard_len = None))]
    fn repair<'py>(
        &self,
        fetched: &Any<'py>,
        shard_len: Option<&Any<'py>>,
    ) -> PyResult<Vec<Bound<'py, PyBytes>>> {
        let (py, fetched) = (fetched.py(), Input::list("fetched", fetched)?);
        let len = match shard_len {
            Some(len) => size("shard_len", len)?,
            None => self.implied_shard_len(&fetched),
        };
        let helpers =
            self.inner.helpers().map(|helper| helper.len(len).map(|len| (helper.node(), len)));
        check_fetched(&helpers.collect::<Result<Vec<_>, _>>().map_err(exception)?, &fetched)?;
        create(py, vec![len; self.inner.lost().len()], |outputs| {
            self.inner.repair(&fetched, outputs)
        })
    }

    fn __repr__(&self) -> String {
        let helpers = Vec::from_iter(self.inner.helpers().map(|helper| helper.node()));
        format!("<RepairPlan for nodes {:?} from nodes {helpers:?}>", self.inner.lost())
    }
}

/// A surviving node, and the part of its shard that a plan reads.
#[pyclass(frozen, module = "hashtag_plus")]
pub(crate) struct Helper {
    plan: Py<RepairPlan>,
    index: usize,
}

impl Helper {
    fn inner(&self) -> hashtag_plus::Helper<'_> {
        self.plan.get().inner.helpers().nth(self.index).expect("the plan numbered its helpers")
    }
}

#[pymethods]
impl Helper {
    /// The node's number, which is its shard's place in the stripe.
    #[getter]
    fn node(&self) -> usize {
        self.inner().node()
    }

    /// The sub-chunks to read, in rising order.
    #[getter]
    fn sub_chunks(&self) -> Vec<usize> {
        self.inner().sub_chunks().collect()
    }

    /// The byte ranges to read from a shard of `shard_len` bytes, in rising order.
    fn ranges<'py>(&self, shard_len: &Any<'py>) -> PyResult<Vec<Bound<'py, PyRange>>> {
        python_ranges(
            shard_len.py(),
            self.inner().ranges(size("shard_len", shard_len)?).map_err(exception)?,
        )
    }

    /// The number of bytes in those ranges.
    fn len(&self, shard_len: &Any<'_>) -> PyResult<usize> {
        self.inner().len(size("shard_len", shard_len)?).map_err(exception)
    }

    /// Returns those ranges of this node's whole shard, one after another.
    fn gather<'py>(&self, shard: &Any<'py>) -> PyResult<Bound<'py, PyBytes>> {
        let (py, shard) = (shard.py(), Input::new("shard", shard)?);
        let (helper, shard) = (self.inner(), shard.as_ref());
        create_one(py, helper.len(shard.len()).map_err(exception)?, |output| {
            helper.gather_into(shard, output)
        })
    }

    fn __repr__(&self) -> String {
        format!("<Helper node {}, sub-chunks {:?}>", self.node(), self.sub_chunks())
    }
}
