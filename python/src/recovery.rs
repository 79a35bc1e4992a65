//! Recovery plans, and plans for an overwrite: work on pieces of shards.

use std::fmt::Display;

use hashtag_plus::Extent;
use pyo3::{prelude::*, types::PyBytes};

use crate::{
    arguments::{Any, at_most, each_up_to, size, wrong_type},
    input::Input,
    output::create,
};

/// The most extents or pieces in one call. No code has more sub-chunks.
const MAX_ITEMS: usize = 1 << 20;

/// `(node, offset, length)`.
pub(crate) type Triple = (usize, usize, usize);

pub(crate) fn triples(extents: impl IntoIterator<Item = Extent>) -> Vec<Triple> {
    extents.into_iter().map(|Extent { node, offset, len }| (node, offset, len)).collect()
}

/// Converts each tuple of an iterable. They have `N` fields, of which the first are a node and an offset.
fn tuples<'py, const N: usize, T>(
    name: &str,
    iterable: &Any<'py>,
    form: &str,
    convert: impl Fn(&dyn Display, usize, usize, &[Any<'py>; N]) -> PyResult<T>,
) -> PyResult<Vec<T>> {
    each_up_to(MAX_ITEMS, name, iterable, |name, item| {
        let fields: [Any<'py>; N] = item.extract().map_err(|_| wrong_type(name, form, item))?;
        let (node, offset) =
            (format_args!("the node of {name}"), format_args!("the offset of {name}"));
        convert(name, size(node, &fields[0])?, size(offset, &fields[1])?, &fields)
    })
}

pub(crate) fn extents(name: &str, iterable: &Any<'_>) -> PyResult<Vec<Extent>> {
    tuples(name, iterable, "(node, offset, length)", |name, node, offset, [.., len]: &[_; 3]| {
        Ok(Extent { node, offset, len: size(format_args!("the length of {name}"), len)? })
    })
}

pub(crate) fn readable(iterable: &Any<'_>) -> PyResult<Vec<(Extent, u32)>> {
    tuples(
        "readable",
        iterable,
        "(node, offset, length, cost)",
        |name, node, offset, [.., len, cost]: &[_; 4]| {
            let extent =
                Extent { node, offset, len: size(format_args!("the length of {name}"), len)? };
            Ok((
                extent,
                at_most(u32::MAX as usize, format_args!("the cost of {name}"), cost)? as u32,
            ))
        },
    )
}

fn pieces(iterable: &Any<'_>) -> PyResult<Vec<(usize, usize, Input)>> {
    tuples(
        "pieces",
        iterable,
        "(node, offset, bytes)",
        |name, node, offset, [.., bytes]: &[_; 3]| {
            Ok((node, offset, Input::new(format_args!("the bytes of {name}"), bytes)?))
        },
    )
}

/// What to fetch to get some bytes of a stripe, from whatever is left of it.
#[pyclass(frozen, module = "hashtag_plus")]
pub(crate) struct RecoveryPlan {
    pub(crate) inner: hashtag_plus::RecoveryPlan,
    /// The length of each extent that is wanted.
    pub(crate) lens: Vec<usize>,
}

#[pymethods]
impl RecoveryPlan {
    /// The `(node, offset, length)` of all that is to be fetched, in order. No byte comes twice.
    #[getter]
    fn fetches(&self) -> Vec<Triple> {
        triples(self.inner.fetches())
    }

    /// Returns the bytes of each extent that was wanted.
    ///
    /// Each piece is `(node, offset, bytes)`, and they may come in any order. Each extent that is
    /// fetched or at hand must lie within one piece, which may hold more, such as a whole shard.
    fn recover<'py>(&self, pieces: &Any<'py>) -> PyResult<Vec<Bound<'py, PyBytes>>> {
        let (py, pieces) = (pieces.py(), self::pieces(pieces)?);
        create(py, self.lens.iter().copied(), |outputs| self.inner.recover(&pieces, outputs))
    }

    fn __repr__(&self) -> String {
        format!("<{:?}>", self.inner)
    }
}

/// Which parity bytes change when some bytes of a data shard do.
#[pyclass(frozen, module = "hashtag_plus")]
pub(crate) struct UpdatePlan(pub(crate) hashtag_plus::UpdatePlan);

#[pymethods]
impl UpdatePlan {
    /// The `(node, offset, length)` of the parity bytes that change, in order.
    #[getter]
    fn extents(&self) -> Vec<Triple> {
        triples(self.0.extents())
    }

    /// Returns patched copies of the pieces. The changed bytes were `old`, and are now `new`.
    ///
    /// Each piece is `(node, offset, bytes)`. Each of `extents` must lie within one of them.
    fn patch<'py>(
        &self,
        old: &Any<'py>,
        new: &Any<'py>,
        pieces: &Any<'py>,
    ) -> PyResult<Vec<(usize, usize, Bound<'py, PyBytes>)>> {
        let (py, pieces) = (pieces.py(), self::pieces(pieces)?);
        let (old, new) = (Input::new("old", old)?, Input::new("new", new)?);
        let patched = create(py, pieces.iter().map(|piece| piece.2.len()), |outputs| {
            let mut copies = Vec::new();
            for ((node, offset, bytes), output) in pieces.iter().zip(outputs) {
                output.copy_from_slice(bytes.as_ref());
                copies.push((*node, *offset, output));
            }
            self.0.patch(old.as_ref(), new.as_ref(), &mut copies)
        })?;
        Ok(pieces.iter().zip(patched).map(|(piece, bytes)| (piece.0, piece.1, bytes)).collect())
    }

    fn __repr__(&self) -> String {
        format!("<{:?}>", self.0)
    }
}
