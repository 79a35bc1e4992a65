//! Work on whole shards: encoding, the parity check, reconstruction and parity update.

use std::{ffi::c_void, mem::MaybeUninit};

use crate::{
    Codec, Input, Output, Status,
    buffers::{self, input, inputs, named},
    pointers::{List, list, required},
    status::guard,
};

/// Computes the n - k parity shards from the k data shards.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn hashtag_encode(
    codec: Option<&Codec>,
    data: *const Input,
    data_count: usize,
    parity: *const Output,
    parity_count: usize,
) -> Status {
    guard(|| {
        let codec = &required("codec", codec)?.inner;
        // SAFETY: the contract promises the array and its buffers.
        let data = unsafe { inputs("data", data, data_count) }?;
        let read = named("data", &data);
        // SAFETY: the same, and `read` has every other slice.
        let mut parity = unsafe { buffers::outputs("parity", parity, parity_count, read) }?;
        Ok(codec.encode(&data, &mut parity)?)
    })
}

/// Sets `*matches` to whether these are the parity shards of these data shards.
///
/// A mismatch is not an error, and does not tell which shard is damaged.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn hashtag_verify(
    codec: Option<&Codec>,
    data: *const Input,
    data_count: usize,
    parity: *const Input,
    parity_count: usize,
    matches: Option<&mut MaybeUninit<bool>>,
) -> Status {
    guard(|| {
        let (codec, matches) = (&required("codec", codec)?.inner, required("matches", matches)?);
        // SAFETY: the contract promises the array and its buffers, and no buffer is written.
        let data = unsafe { inputs("data", data, data_count) }?;
        // SAFETY: the same.
        let parity = unsafe { inputs("parity", parity, parity_count) }?;
        matches.write(codec.verify(&data, &parity)?);
        Ok(())
    })
}

/// Rebuilds any chosen shards, data or parity, from at least k whole ones.
///
/// `available[i]` is the shard of `available_nodes[i]`, and `wanted[i]` gets that of
/// `wanted_nodes[i]`. The nodes may come in any order.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn hashtag_reconstruct(
    codec: Option<&Codec>,
    available_nodes: *const usize,
    available: *const Input,
    available_count: usize,
    wanted_nodes: *const usize,
    wanted: *const Output,
    wanted_count: usize,
) -> Status {
    guard(|| {
        let codec = &required("codec", codec)?.inner;
        // SAFETY: the contract promises the array.
        let available_nodes = unsafe { list("available_nodes", available_nodes, available_count) }?;
        // SAFETY: the same.
        let wanted_nodes = unsafe { list("wanted_nodes", wanted_nodes, wanted_count) }?;
        // SAFETY: the contract promises the array and its buffers.
        let available = unsafe { inputs("available", available, available_count) }?;
        let read = named("available", &available);
        // SAFETY: the same, and `read` has every other slice.
        let wanted = unsafe { buffers::outputs("wanted", wanted, wanted_count, read) }?;
        let available: List<_> = available_nodes.into_iter().zip(available).collect();
        let mut wanted: List<_> = wanted_nodes.into_iter().zip(wanted).collect();
        Ok(codec.reconstruct(&available, &mut wanted)?)
    })
}

/// Patches the n - k whole parity shards for a change to data shard `node`.
///
/// Its `len` bytes from `offset` on were `old_bytes` and are now `new_bytes`. Any offset and length
/// work, and the other data shards are not needed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn hashtag_update(
    codec: Option<&Codec>,
    node: usize,
    offset: usize,
    old_bytes: *const c_void,
    new_bytes: *const c_void,
    len: usize,
    parity: *const Output,
    parity_count: usize,
) -> Status {
    guard(|| {
        let codec = &required("codec", codec)?.inner;
        let (old_name, new_name) = ("old_bytes".into(), "new_bytes".into());
        // SAFETY: the contract promises `len` bytes.
        let old = unsafe { input(old_name, old_bytes, len) }?;
        // SAFETY: the same.
        let new = unsafe { input(new_name, new_bytes, len) }?;
        let read = [(old_name, old), (new_name, new)].into_iter();
        // SAFETY: the contract promises the array and its buffers, and `read` has every other slice.
        let mut parity = unsafe { buffers::outputs("parity", parity, parity_count, read) }?;
        Ok(codec.update(node, offset, old, new, &mut parity)?)
    })
}
