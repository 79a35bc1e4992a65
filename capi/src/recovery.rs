//! Recovery plans, and plans for an overwrite: work on pieces of shards.

use std::{cell::RefCell, ffi::c_void, mem::MaybeUninit, ptr};

use hashtag_plus::Error;

use crate::{
    Codec, Input, Output, Status,
    buffers::{disjoint, input, item},
    pointers::{create, lend, long_list, required},
    status::guard,
};

/// Some consecutive bytes of one node's shard.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct Extent {
    /// The node.
    pub node: usize,
    /// Where they start in its shard.
    pub offset: usize,
    /// The number of bytes.
    pub len: usize,
}

/// Bytes that can be fetched.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct Readable {
    /// Where they are.
    pub extent: Extent,
    /// What each costs. Only the ratios matter.
    pub cost: u32,
}

/// Bytes of a shard that a call reads.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct Piece {
    /// The shard's node.
    pub node: usize,
    /// Where they start in the shard.
    pub offset: usize,
    /// The bytes.
    pub bytes: Input,
}

/// Bytes of a parity shard that a call changes.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct ParityPiece {
    /// The shard's node.
    pub node: usize,
    /// Where they start in the shard.
    pub offset: usize,
    /// The bytes.
    pub bytes: Output,
}

/// How to get some bytes of a stripe, in any number of stripes of one length and one damage.
///
/// Any number of threads may use a plan at once. It may outlive its codec.
pub struct RecoveryPlan {
    inner: hashtag_plus::RecoveryPlan,
    fetches: Vec<Extent>,
}

/// Which parity bytes change when some bytes of a data shard do.
///
/// Any number of threads may use a plan at once. It may outlive its codec.
pub struct UpdatePlan {
    inner: hashtag_plus::UpdatePlan,
    extents: Vec<Extent>,
}

fn to_c(extents: impl IntoIterator<Item = hashtag_plus::Extent>) -> Vec<Extent> {
    let convert = |hashtag_plus::Extent { node, offset, len }| Extent { node, offset, len };
    extents.into_iter().map(convert).collect()
}

fn to_rust(Extent { node, offset, len }: Extent) -> hashtag_plus::Extent {
    hashtag_plus::Extent { node, offset, len }
}

thread_local! {
    /// What the latest plan that was beyond reach could not give, and what it could.
    static REACH: RefCell<[Vec<Extent>; 2]> = RefCell::default();
}

/// Makes a plan that gives the bytes `wanted` of a stripe whose shards have `shard_len` bytes.
///
/// The bytes `readable` can be fetched, and those `at_hand` are in memory. All others are lost. An
/// array with no items may be null. The plan fetches no byte twice, at the least cost that a search
/// finds.
///
/// It succeeds whenever the code's equations determine what is wanted, even with damage in every
/// shard. Otherwise the status is `HASHTAG_ERROR_BEYOND_REACH`. After an error `*plan` is null.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn hashtag_recovery_plan_new(
    codec: Option<&Codec>,
    shard_len: usize,
    wanted: *const Extent,
    wanted_count: usize,
    readable: *const Readable,
    readable_count: usize,
    at_hand: *const Extent,
    at_hand_count: usize,
    plan: Option<&mut MaybeUninit<*mut RecoveryPlan>>,
) -> Status {
    guard(|| {
        create("plan", plan, || {
            let codec = &required("codec", codec)?.inner;
            // SAFETY: the contract promises the arrays.
            let (wanted, readable, at_hand) = unsafe {
                (
                    long_list("wanted", wanted, wanted_count)?,
                    long_list("readable", readable, readable_count)?,
                    long_list("at_hand", at_hand, at_hand_count)?,
                )
            };
            let [wanted, at_hand] =
                [wanted, at_hand].map(|x| Vec::from_iter(x.into_iter().map(to_rust)));
            let readable =
                Vec::from_iter(readable.into_iter().map(|x| (to_rust(x.extent), x.cost)));
            let inner = codec.recovery_plan(shard_len, &wanted, &readable, &at_hand);
            if let Err(Error::BeyondReach { lost, rest }) = &inner {
                _ = REACH
                    .try_with(|reach| reach.replace([lost, rest].map(|x| to_c(x.iter().copied()))));
            }
            Ok(inner.map(|inner| RecoveryPlan { fetches: to_c(inner.fetches()), inner })?)
        })
    })
}

fn last_reach(which: usize, count: Option<&mut MaybeUninit<usize>>) -> *const Extent {
    let list = REACH.try_with(|reach| ptr::from_ref(reach.borrow()[which].as_slice()));
    // SAFETY: the list lives until this thread replaces it, which it is not doing now.
    lend(list.ok().map(|list| unsafe { &*list }), count)
}

/// The wanted bytes that were lost, after this thread's latest `HASHTAG_ERROR_BEYOND_REACH`.
///
/// It sets `*count` to their number. The list lasts until this thread's next such error, or its exit.
#[unsafe(no_mangle)]
pub extern "C" fn hashtag_last_lost(count: Option<&mut MaybeUninit<usize>>) -> *const Extent {
    last_reach(0, count)
}

/// The same for the other wanted bytes. A plan for just these succeeds.
#[unsafe(no_mangle)]
pub extern "C" fn hashtag_last_rest(count: Option<&mut MaybeUninit<usize>>) -> *const Extent {
    last_reach(1, count)
}

/// Frees a plan, or does nothing with null.
#[unsafe(no_mangle)]
pub extern "C" fn hashtag_recovery_plan_free(plan: Option<Box<RecoveryPlan>>) {
    drop(plan);
}

/// The bytes to fetch, in order of node and offset. It sets `*count` to their number.
///
/// The list lasts as long as the plan. For null it is null, and has no items.
#[unsafe(no_mangle)]
pub extern "C" fn hashtag_recovery_plan_fetches(
    plan: Option<&RecoveryPlan>,
    count: Option<&mut MaybeUninit<usize>>,
) -> *const Extent {
    lend(plan.map(|plan| &plan.fetches[..]), count)
}

/// Writes the wanted bytes to `outputs`, which has a buffer for each extent that was wanted.
///
/// The pieces may come in any order. Each extent that is fetched or at hand must lie within one piece,
/// or be parted only between sub-chunks. A piece may hold more than that, such as a whole shard.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn hashtag_recover(
    plan: Option<&RecoveryPlan>,
    pieces: *const Piece,
    piece_count: usize,
    outputs: *const Output,
    output_count: usize,
) -> Status {
    guard(|| {
        let plan = &required("plan", plan)?.inner;
        let mut read = Vec::new();
        // SAFETY: the contract promises the arrays and their buffers, and `read` has every input.
        let mut outputs = unsafe {
            for (index, piece) in long_list("pieces", pieces, piece_count)?.into_iter().enumerate()
            {
                let bytes = input(item("pieces", index), piece.bytes.bytes, piece.bytes.len)?;
                read.push((piece.node, piece.offset, bytes));
            }
            let named =
                read.iter().enumerate().map(|(index, piece)| (item("pieces", index), piece.2));
            disjoint("outputs", &long_list("outputs", outputs, output_count)?, named)?
        };
        Ok(plan.recover(&read, &mut outputs)?)
    })
}

/// Makes a plan for overwriting `len` bytes from `offset` on of data shard `node`.
///
/// Any offset and length work. After an error `*plan` is null.
#[unsafe(no_mangle)]
pub extern "C" fn hashtag_update_plan_new(
    codec: Option<&Codec>,
    node: usize,
    offset: usize,
    len: usize,
    shard_len: usize,
    plan: Option<&mut MaybeUninit<*mut UpdatePlan>>,
) -> Status {
    guard(|| {
        create("plan", plan, || {
            let inner =
                required("codec", codec)?.inner.update_plan(node, offset, len, shard_len)?;
            Ok(UpdatePlan { extents: to_c(inner.extents()), inner })
        })
    })
}

/// Frees a plan, or does nothing with null.
#[unsafe(no_mangle)]
pub extern "C" fn hashtag_update_plan_free(plan: Option<Box<UpdatePlan>>) {
    drop(plan);
}

/// The parity bytes that change, in order of node and offset. It sets `*count` to their number.
///
/// The list lasts as long as the plan. For null it is null, and has no items.
#[unsafe(no_mangle)]
pub extern "C" fn hashtag_update_plan_extents(
    plan: Option<&UpdatePlan>,
    count: Option<&mut MaybeUninit<usize>>,
) -> *const Extent {
    lend(plan.map(|plan| &plan.extents[..]), count)
}

/// Patches those parity bytes in place. The `len` changed bytes were `old_bytes`, and are `new_bytes`.
///
/// The pieces may come in any order. Each of the plan's extents must lie within one piece, or be parted
/// only between sub-chunks.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn hashtag_patch(
    plan: Option<&UpdatePlan>,
    old_bytes: *const c_void,
    new_bytes: *const c_void,
    len: usize,
    pieces: *const ParityPiece,
    piece_count: usize,
) -> Status {
    guard(|| {
        let (plan, names) =
            (&required("plan", plan)?.inner, ["old_bytes".into(), "new_bytes".into()]);
        // SAFETY: the contract promises the array and every buffer, and these are the only inputs.
        let (old, new, pieces, buffers) = unsafe {
            let (old, new) = (input(names[0], old_bytes, len)?, input(names[1], new_bytes, len)?);
            let pieces = long_list("pieces", pieces, piece_count)?;
            let buffers = Vec::from_iter(pieces.iter().map(|piece| piece.bytes));
            (old, new, pieces, disjoint("pieces", &buffers, names.into_iter().zip([old, new]))?)
        };
        let pieces =
            pieces.iter().zip(buffers).map(|(piece, bytes)| (piece.node, piece.offset, bytes));
        Ok(plan.patch(old, new, &mut Vec::from_iter(pieces))?)
    })
}
