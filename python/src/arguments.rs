//! Numbers, lists and ranges, as Python passes them.

use std::{fmt::Display, ops::Range};

use hashtag_plus_spec::limits::MAX_NODES;
use pyo3::{
    exceptions::{PyOverflowError, PyTypeError},
    prelude::*,
    types::PyRange,
};

use crate::error::Error;

pub(crate) type Any<'py> = Bound<'py, PyAny>;

/// Says which argument has the wrong type, and what it should be.
pub(crate) fn wrong_type(name: impl Display, wanted: &str, found: &Any<'_>) -> PyErr {
    match found.get_type().name() {
        Ok(found) => PyTypeError::new_err(format!("{name} must be {wanted}, not {found}")),
        Err(error) => error,
    }
}

/// An integer from 0 to `most`.
pub(crate) fn at_most(most: usize, name: impl Display, value: &Any<'_>) -> PyResult<usize> {
    let py = value.py();
    match value.extract::<usize>() {
        Ok(number) if number <= most => Ok(number),
        Err(error) if error.is_instance_of::<PyTypeError>(py) => {
            Err(wrong_type(name, "an integer", value))
        }
        Err(error) if !error.is_instance_of::<PyOverflowError>(py) => Err(error),
        _ if value.lt(0).unwrap_or(false) => {
            Err(Error::new_err(format!("{name} must not be negative")))
        }
        _ => Err(Error::new_err(format!("{name} must be at most {most}"))),
    }
}

/// A count, a length, an offset or a node.
pub(crate) fn size(name: impl Display, value: &Any<'_>) -> PyResult<usize> {
    at_most(isize::MAX as usize, name, value)
}

/// Converts each item of an iterable that has at most one for each node. `convert` is given the
/// item's name too, such as `shards[3]`.
pub(crate) fn each<'py, T>(
    name: &str,
    iterable: &Any<'py>,
    convert: impl Fn(&dyn Display, &Any<'py>) -> PyResult<T>,
) -> PyResult<Vec<T>> {
    each_up_to(MAX_NODES, name, iterable, convert)
}

/// The same, with another limit.
pub(crate) fn each_up_to<'py, T>(
    most: usize,
    name: &str,
    iterable: &Any<'py>,
    convert: impl Fn(&dyn Display, &Any<'py>) -> PyResult<T>,
) -> PyResult<Vec<T>> {
    let items = iterable.try_iter().map_err(|error| {
        match error.is_instance_of::<PyTypeError>(iterable.py()) {
            true => wrong_type(name, "a list or another iterable", iterable),
            false => error,
        }
    })?;
    let mut converted = Vec::new();
    for (index, item) in items.enumerate() {
        if index == most {
            return Err(Error::new_err(match most {
                MAX_NODES => format!("{name} has too many items: no code has over {most} nodes"),
                _ => format!("{name} has too many items: the limit is {most}"),
            }));
        }
        converted.push(convert(&format_args!("{name}[{index}]"), &item?)?);
    }
    Ok(converted)
}

pub(crate) fn nodes(name: &str, iterable: &Any<'_>) -> PyResult<Vec<usize>> {
    each(name, iterable, |name, node| size(name, node))
}

/// Byte ranges within a shard whose length came through [`size`].
pub(crate) fn python_ranges(
    py: Python<'_>,
    ranges: impl Iterator<Item = Range<usize>>,
) -> PyResult<Vec<Bound<'_, PyRange>>> {
    ranges.map(|range| PyRange::new(py, range.start.try_into()?, range.end.try_into()?)).collect()
}
