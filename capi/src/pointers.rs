//! Handles, arrays and results, as C passes them.

use std::{mem::MaybeUninit, ptr, slice};

use arrayvec::ArrayVec;
use hashtag_plus_spec::limits::MAX_NODES;

use crate::refusal::Refusal;

/// At most one item for each node, on the stack.
pub(crate) type List<T> = ArrayVec<T, MAX_NODES>;

/// A handle, or the place for a result. `None` is the null pointer.
pub(crate) fn required<T>(name: &'static str, pointer: Option<T>) -> Result<T, Refusal> {
    pointer.ok_or(Refusal::Null(name.into()))
}

/// Stores a new handle, or null if it cannot be made.
pub(crate) fn create<T>(
    name: &'static str,
    out: Option<&mut MaybeUninit<*mut T>>,
    make: impl FnOnce() -> Result<T, Refusal>,
) -> Result<(), Refusal> {
    let handle = required(name, out)?.write(ptr::null_mut());
    *handle = Box::into_raw(Box::new(make()?));
    Ok(())
}

/// A copy of a caller's array, which no later write to an output can change.
///
/// # Safety
/// `items` is null, or points to `count` items.
#[inline]
pub(crate) unsafe fn list<T: Copy>(
    name: &'static str,
    items: *const T,
    count: usize,
) -> Result<List<T>, Refusal> {
    if items.is_null() {
        return Err(Refusal::Null(name.into()));
    }
    if count > MAX_NODES {
        return Err(Refusal::TooMany(name, count));
    }
    // SAFETY: it is not null, so the caller promises `count` items.
    Ok(unsafe { slice::from_raw_parts(items, count) }.iter().copied().collect())
}

/// Stores the `needed` items in a caller's array and returns their number, or stores none.
///
/// # Safety
/// `array` is null, or has room for `capacity` items.
pub(crate) unsafe fn fill<T>(
    name: &'static str,
    array: *mut T,
    capacity: usize,
    needed: usize,
    items: impl Iterator<Item = T>,
) -> Result<usize, Refusal> {
    if array.is_null() {
        return Err(Refusal::Null(name.into()));
    }
    if needed > capacity {
        return Err(Refusal::NoRoom { name, capacity, needed });
    }
    for (index, item) in (0..needed).zip(items) {
        // SAFETY: `index < needed <= capacity`, for which the caller promises room.
        unsafe { array.add(index).write(item) };
    }
    Ok(needed)
}
