//! Memory for temporaries: kept by each thread from call to call, or without `std` on the stack.

use crate::{Error, backend::arch::CACHE_LINE};

/// Lends `len` initialised bytes that start on a cache line.
#[cfg(feature = "std")]
#[inline]
pub(super) fn with<T>(len: usize, work: impl FnOnce(*mut u8) -> T) -> Result<T, Error> {
    use std::{cell::Cell, vec::Vec};
    std::thread_local!(static KEPT: Cell<Vec<u8>> = const { Cell::new(Vec::new()) });
    let mut bytes =
        if len > 0 { KEPT.try_with(Cell::take).unwrap_or_default() } else { Vec::new() };
    if len > 0 && bytes.len() < len + CACHE_LINE {
        bytes.resize(len + CACHE_LINE, 0);
    }
    let result = work(aligned(&mut bytes));
    if len > 0 {
        _ = KEPT.try_with(|kept| kept.set(bytes));
    }
    Ok(result)
}

/// Lends `len` initialised bytes that start on a cache line.
#[cfg(not(feature = "std"))]
pub(super) fn with<T>(len: usize, work: impl FnOnce(*mut u8) -> T) -> Result<T, Error> {
    #[inline(never)]
    fn on_stack<const LEN: usize, T>(work: impl FnOnce(*mut u8) -> T) -> T {
        work(aligned(&mut [0; LEN]))
    }
    match len + CACHE_LINE {
        ..=0x4000 => Ok(on_stack::<0x4000, T>(work)),
        0x4001..=0x1_4000 => Ok(on_stack::<0x1_4000, T>(work)),
        #[cfg(feature = "alloc")]
        len => Ok(work(aligned(&mut alloc::vec![0; len]))),
        #[cfg(not(feature = "alloc"))]
        _ => Err(Error::NeedsAlloc),
    }
}

fn aligned(bytes: &mut [u8]) -> *mut u8 {
    let start = bytes.as_mut_ptr();
    start.wrapping_add(start.addr().wrapping_neg() % CACHE_LINE)
}
