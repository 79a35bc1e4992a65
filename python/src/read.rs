//! Degraded reads.

use pyo3::{
    prelude::*,
    types::{PyBytes, PyRange},
};

use crate::{
    arguments::{Any, python_ranges, size},
    input::Input,
    lengths::check_fetched,
    output::create_one,
};

/// What to fetch from which nodes to get some bytes of one shard, which may be lost.
#[pyclass(frozen, module = "hashtag_plus")]
pub(crate) struct ReadPlan {
    pub(crate) inner: hashtag_plus::ReadPlan,
    /// The number of bytes that it gives.
    pub(crate) len: usize,
}

#[pymethods]
impl ReadPlan {
    /// The numbers of the nodes to fetch from, in rising order.
    #[getter]
    fn helpers(&self) -> Vec<usize> {
        self.inner.helpers().collect()
    }

    /// The byte ranges to fetch from a node's shard. A node that is no helper has none.
    ///
    /// They can overlap or step back, so keep them in the order given.
    fn ranges<'py>(&self, node: &Any<'py>) -> PyResult<Vec<Bound<'py, PyRange>>> {
        python_ranges(node.py(), self.inner.ranges(size("node", node)?))
    }

    /// Returns the bytes that were asked for.
    ///
    /// `fetched` has a buffer for each of `helpers`, in that order, which holds that node's ranges
    /// one after another and nothing else.
    fn read<'py>(&self, fetched: &Any<'py>) -> PyResult<Bound<'py, PyBytes>> {
        let (py, fetched) = (fetched.py(), Input::list("fetched", fetched)?);
        let sent = |node| self.inner.ranges(node).map(|at| at.len()).fold(0, usize::saturating_add);
        let helpers = Vec::from_iter(self.inner.helpers().map(|node| (node, sent(node))));
        check_fetched(&helpers, &fetched)?;
        create_one(py, self.len, |output| self.inner.read(&fetched, output))
    }

    fn __repr__(&self) -> String {
        format!("<ReadPlan for {} bytes from nodes {:?}>", self.len, self.helpers())
    }
}
