//! Checks of the inputs' lengths, which come before any output is allocated.

use hashtag_plus::Error as Refusal;
use pyo3::PyResult;

use crate::{error::exception, input::Input};

/// The length that most buffers agree on, so that an error can name the one that differs.
pub(crate) fn commonest(lens: impl Iterator<Item = usize>) -> usize {
    let mut lens = Vec::from_iter(lens);
    lens.sort_unstable();
    lens.chunk_by(usize::eq).max_by_key(|run| run.len()).map_or(0, |run| run[0])
}

/// The length of all the data shards.
pub(crate) fn common_len(data: &[Input]) -> PyResult<usize> {
    let len = commonest(data.iter().map(Input::len));
    data.iter().enumerate().try_for_each(|(node, shard)| check_len(node, len, shard))?;
    Ok(len)
}

fn check_len(node: usize, expected: usize, buffer: &Input) -> PyResult<()> {
    match buffer.len() {
        found if found == expected => Ok(()),
        found => Err(exception(Refusal::BufferLength { node, expected, found })),
    }
}

/// `helpers` gives each helper's node, and the bytes that it should have sent.
pub(crate) fn check_fetched(helpers: &[(usize, usize)], fetched: &[Input]) -> PyResult<()> {
    let (expected, found) = (helpers.len(), fetched.len());
    if found != expected {
        return Err(exception(Refusal::InputCount { expected, found }));
    }
    helpers.iter().zip(fetched).try_for_each(|(&(node, len), buffer)| check_len(node, len, buffer))
}
