//! A caller's buffers, and the checks that let them be slices.

use std::{ffi::c_void, ops::Range, slice};

use crate::{
    pointers::{List, list},
    refusal::{Argument, Refusal},
};

/// Bytes that a call reads. They may have any alignment, and may overlap other inputs.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct Input {
    /// The first byte.
    pub bytes: *const c_void,
    /// The number of bytes.
    pub len: usize,
}

/// Bytes that a call writes. They may have any alignment, and may overlap no other buffer.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct Output {
    /// The first byte.
    pub bytes: *mut c_void,
    /// The number of bytes.
    pub len: usize,
}

/// The addresses of a buffer, if a slice could have them.
fn span(name: Argument, bytes: *const c_void, len: usize) -> Result<Range<usize>, Refusal> {
    match bytes.addr().checked_add(len) {
        _ if bytes.is_null() => Err(Refusal::Null(name)),
        Some(end) if isize::try_from(len).is_ok() => Ok(bytes.addr()..end),
        _ => Err(Refusal::Impossible(name, len)),
    }
}

pub(crate) fn item(name: &'static str, index: usize) -> Argument {
    Argument { name, index: Some(index) }
}

/// One buffer to read.
///
/// # Safety
/// `bytes` is null, or points to `len` bytes that during `'a` are written at most as [`outputs`]
/// that were checked against them.
pub(crate) unsafe fn input<'a>(
    name: Argument,
    bytes: *const c_void,
    len: usize,
) -> Result<&'a [u8], Refusal> {
    span(name, bytes, len)?;
    // SAFETY: `span` has refused null and any length that a slice cannot have, and `outputs`
    // refuses an overlap. The rest is the caller's promise.
    Ok(unsafe { slice::from_raw_parts(bytes.cast(), len) })
}

/// An array of buffers to read.
///
/// # Safety
/// As for [`list`], and for [`input`] with each item.
#[inline]
pub(crate) unsafe fn inputs<'a>(
    name: &'static str,
    items: *const Input,
    count: usize,
) -> Result<List<&'a [u8]>, Refusal> {
    let mut slices = List::new();
    // SAFETY: the caller promises the array.
    for (index, one) in unsafe { list(name, items, count) }?.iter().enumerate() {
        // SAFETY: the caller promises each item.
        slices.push(unsafe { input(item(name, index), one.bytes, one.len) }?);
    }
    Ok(slices)
}

/// The buffers of an array, each with its name.
pub(crate) fn named<'a>(
    name: &'static str,
    slices: &[&'a [u8]],
) -> impl Iterator<Item = (Argument, &'a [u8])> + Clone {
    slices.iter().enumerate().map(move |(index, &slice)| (item(name, index), slice))
}

/// An array of buffers to write, if none overlaps another or one of `inputs`.
///
/// # Safety
/// As for [`list`]. Each item is null, or points to `len` bytes that nothing outside this call
/// touches during `'a`. `inputs` are all the other slices that the call holds.
#[inline]
pub(crate) unsafe fn outputs<'a>(
    name: &'static str,
    items: *const Output,
    count: usize,
    inputs: impl Iterator<Item = (Argument, &'a [u8])> + Clone,
) -> Result<List<&'a mut [u8]>, Refusal> {
    // SAFETY: the caller promises the array.
    let items = unsafe { list(name, items, count) }?;
    for (index, one) in items.iter().enumerate() {
        let own = span(item(name, index), one.bytes, one.len)?;
        let read = inputs.clone().map(|(other, slice)| (other, slice.as_ptr().addr(), slice.len()));
        let earlier = items[..index].iter().enumerate();
        let written = earlier.map(|(at, other)| (item(name, at), other.bytes.addr(), other.len));
        let overlaps = |&(_, start, len): &(Argument, usize, usize)| {
            own.start.max(start) < own.end.min(start + len)
        };
        if let Some((other, ..)) = read.chain(written).find(overlaps) {
            return Err(Refusal::Overlap(item(name, index), other));
        }
    }
    // SAFETY: each has passed `span`, and shares no byte with another slice of the call. The rest
    // is the caller's promise. Only an update reads its outputs, so the others' may be fresh.
    let slice = |one: &Output| unsafe { slice::from_raw_parts_mut(one.bytes.cast(), one.len) };
    Ok(items.iter().map(slice).collect())
}

/// The same for any number of buffers, which it sorts so as not to compare each with each.
///
/// # Safety
/// As for [`outputs`].
pub(crate) unsafe fn disjoint<'a>(
    name: &'static str,
    items: &[Output],
    inputs: impl Iterator<Item = (Argument, &'a [u8])>,
) -> Result<Vec<&'a mut [u8]>, Refusal> {
    let mut spans = Vec::new();
    for (index, one) in items.iter().enumerate() {
        let own = span(item(name, index), one.bytes, one.len)?;
        spans.extend((one.len > 0).then_some((own, item(name, index))));
    }
    spans.sort_by_key(|(span, _)| span.start);
    if let Some(pair) = spans.windows(2).find(|pair| pair[1].0.start < pair[0].0.end) {
        return Err(Refusal::Overlap(pair[1].1, pair[0].1));
    }
    for (other, slice) in inputs.filter(|input| !input.1.is_empty()) {
        let start = slice.as_ptr().addr();
        let next = spans.get(spans.partition_point(|(span, _)| span.end <= start));
        if let Some(&(_, own)) = next.filter(|(span, _)| span.start < start + slice.len()) {
            return Err(Refusal::Overlap(own, other));
        }
    }
    // SAFETY: each has passed `span`, and shares no byte with another slice of the call.
    let slice = |one: &Output| unsafe { slice::from_raw_parts_mut(one.bytes.cast(), one.len) };
    Ok(items.iter().map(slice).collect())
}
