//! Handles, arrays and results, as C passes them.

use std::{mem::MaybeUninit, ptr, slice};

use arrayvec::ArrayVec;
use hashtag_plus_spec::limits::MAX_NODES;

use crate::refusal::Refusal;

/// At most one item for each node, on the stack.
pub(crate) type List<T> = ArrayVec<T, MAX_NODES>;

/// The most extents or pieces in one array. No code has more sub-chunks.
pub(crate) const MAX_ITEMS: usize = 1 << 20;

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

/// The same for an array that may be long, or empty and null.
///
/// # Safety
/// As for [`list`].
pub(crate) unsafe fn long_list<T: Copy>(
    name: &'static str,
    items: *const T,
    count: usize,
) -> Result<Vec<T>, Refusal> {
    match count {
        0 => Ok(Vec::new()),
        _ if items.is_null() => Err(Refusal::Null(name.into())),
        // SAFETY: it is not null, so the caller promises `count` items.
        1..=MAX_ITEMS => Ok(unsafe { slice::from_raw_parts(items, count) }.to_vec()),
        _ => Err(Refusal::TooLong(name, count)),
    }
}

/// A list that the library keeps, with its length stored in `count`. `None` gives null and 0.
pub(crate) fn lend<T>(list: Option<&[T]>, count: Option<&mut MaybeUninit<usize>>) -> *const T {
    count.into_iter().for_each(|count| _ = count.write(list.map_or(0, <[T]>::len)));
    list.map_or(ptr::null(), <[T]>::as_ptr)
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
