//! New `bytes` objects, which the library fills in place while the GIL is released.

use std::slice;

use hashtag_plus::object;
use pyo3::{ffi, prelude::*, types::PyBytes};

use crate::error::run;

/// Makes a `bytes` of zeros of each length, and has `work` write them without the GIL.
pub(crate) fn create<'py, E: Into<object::Error> + Send>(
    py: Python<'py>,
    lens: impl IntoIterator<Item = usize>,
    work: impl FnOnce(&mut [&mut [u8]]) -> Result<(), E> + Send,
) -> PyResult<Vec<Bound<'py, PyBytes>>> {
    let (mut objects, mut outputs) = (Vec::new(), Vec::new());
    for len in lens {
        // `bytes(len)` takes zeroed memory from the system, and so does not touch a large object.
        let object = py.get_type::<PyBytes>().call1((len,))?.cast_into::<PyBytes>()?;
        // SAFETY: it has `len` bytes, and unless that is 0 it is new. `objects` keeps it alive, and
        // Python sees it only once it has been written.
        outputs.push(unsafe {
            slice::from_raw_parts_mut(ffi::PyBytes_AsString(object.as_ptr()).cast(), len)
        });
        objects.push(object);
    }
    run(py, || {
        outputs.iter_mut().for_each(|output| prepare(output));
        work(&mut outputs)
    })?;
    Ok(objects)
}

/// The same for one `bytes`.
pub(crate) fn create_one<'py, E: Into<object::Error> + Send>(
    py: Python<'py>,
    len: usize,
    work: impl FnOnce(&mut [u8]) -> Result<(), E> + Send,
) -> PyResult<Bound<'py, PyBytes>> {
    Ok(create(py, [len], |outputs| work(outputs[0]))?.remove(0))
}

/// Asks for a large blank's memory in huge pages, and all at once. Taking a fault for each small
/// page would cost more than the coding does.
#[cfg(target_os = "linux")]
fn prepare(blank: &mut [u8]) {
    /// A multiple of every size of small page.
    const PAGE: usize = 64 << 10;
    const LARGE: usize = 4 << 20;
    if blank.len() < LARGE {
        return;
    }
    let skipped = blank.as_ptr().addr().wrapping_neg() % PAGE;
    let len = (blank.len() - skipped) / PAGE * PAGE;
    for advice in [libc::MADV_HUGEPAGE, libc::MADV_POPULATE_WRITE] {
        // SAFETY: these pages lie within the blank, and neither advice changes their contents. A
        // kernel that refuses one only leaves the call slower.
        unsafe { libc::madvise(blank[skipped..].as_mut_ptr().cast(), len, advice) };
    }
}

#[cfg(not(target_os = "linux"))]
fn prepare(_: &mut [u8]) {}
