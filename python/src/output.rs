//! New `bytes` objects, which the library fills in place while the GIL is released.

use std::{mem::MaybeUninit, ptr, slice};

use pyo3::{exceptions::PyMemoryError, ffi, prelude::*, types::PyBytes};

use crate::error::run;

/// Memory that nothing has written yet.
type Blank<'a> = &'a mut [MaybeUninit<u8>];

/// Writes `start` and then zeros, to the end of the blank.
fn fill<'a>(blank: Blank<'a>, start: &[u8]) -> &'a mut [u8] {
    let (head, tail) = blank.split_at_mut(start.len());
    head.write_copy_of_slice(start);
    tail.fill(MaybeUninit::new(0));
    // SAFETY: both of its parts have just been written.
    unsafe { blank.assume_init_mut() }
}

/// The memory of one new `bytes`, which is written from its start on.
pub(crate) struct Output<'a> {
    /// What is still to be written. It is zeroed if it is never taken.
    rest: Blank<'a>,
}

impl<'a> Output<'a> {
    /// Writes the next `len` bytes, or all that are left if those are fewer: `start`, as far as it
    /// fits, and then zeros.
    pub(crate) fn next(&mut self, len: usize, start: &[u8]) -> &'a mut [u8] {
        let len = len.min(self.rest.len());
        let blank;
        (blank, self.rest) = std::mem::take(&mut self.rest).split_at_mut(len);
        fill(blank, &start[..len.min(start.len())])
    }

    /// Writes all that is left: `start`, as far as it fits, and then zeros.
    pub(crate) fn rest(&mut self, start: &[u8]) -> &'a mut [u8] {
        self.next(usize::MAX, start)
    }
}

/// Makes a `bytes` of each length, and has `work` write them without the GIL.
pub(crate) fn create<'py>(
    py: Python<'py>,
    lens: impl IntoIterator<Item = usize>,
    work: impl FnOnce(&mut [Output<'_>]) -> Result<(), hashtag_plus::Error> + Send,
) -> PyResult<Vec<Bound<'py, PyBytes>>> {
    let (mut objects, mut outputs) = (Vec::new(), Vec::new());
    for len in lens {
        let size = len.try_into().map_err(|_| PyMemoryError::new_err(()))?;
        // SAFETY: the GIL is held. A null source asks for a new `bytes` whose `len` bytes its maker
        // then writes. `objects` keeps it alive, and Python sees it only once all are written.
        unsafe {
            let object = ffi::PyBytes_FromStringAndSize(ptr::null(), size);
            objects.push(Bound::from_owned_ptr_or_err(py, object)?.cast_into_unchecked());
            let rest = slice::from_raw_parts_mut(ffi::PyBytes_AsString(object).cast(), len);
            outputs.push(Output { rest });
        }
    }
    run(py, || {
        outputs.iter_mut().for_each(|output| prepare(output.rest));
        work(&mut outputs)?;
        outputs.iter_mut().for_each(|output| _ = output.rest(&[]));
        Ok(())
    })?;
    Ok(objects)
}

/// The same for one `bytes`.
pub(crate) fn create_one<'py>(
    py: Python<'py>,
    len: usize,
    work: impl FnOnce(&mut Output<'_>) -> Result<(), hashtag_plus::Error> + Send,
) -> PyResult<Bound<'py, PyBytes>> {
    Ok(create(py, [len], |outputs| work(&mut outputs[0]))?.remove(0))
}

/// Asks for a large blank's memory in huge pages, and all at once. Taking a fault for each small
/// page would cost more than the coding does.
#[cfg(target_os = "linux")]
fn prepare(blank: Blank<'_>) {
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
fn prepare(_: Blank<'_>) {}
