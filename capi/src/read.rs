//! Degraded reads: some bytes of a lost shard, from as few bytes of the others as will do.

use std::mem::MaybeUninit;

use crate::{
    Codec, Helper, Input, Output, Range, Status,
    buffers::{inputs, named, outputs},
    pointers::{create, fill, list, required},
    refusal::Refusal,
    status::guard,
};

/// How to get a byte range of one shard, in any number of stripes of one shard length.
///
/// Any number of threads may use a plan at once. It may outlive its codec.
pub struct ReadPlan(hashtag_plus::ReadPlan);

/// Makes a plan that gives `len` bytes from `offset` on of shard `node`. Any offset and length work.
///
/// If `node` is among the nodes `available`, the plan reads just those bytes of it. If not, k must
/// be available. After an error `*plan` is null.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn hashtag_read_plan_new(
    codec: Option<&Codec>,
    node: usize,
    offset: usize,
    len: usize,
    shard_len: usize,
    available: *const usize,
    available_count: usize,
    plan: Option<&mut MaybeUninit<*mut ReadPlan>>,
) -> Status {
    guard(|| {
        create("plan", plan, || {
            let codec = &required("codec", codec)?.inner;
            // SAFETY: the contract promises the array.
            let available = unsafe { list("available", available, available_count) }?;
            Ok(ReadPlan(codec.read_plan(node, offset, len, shard_len, &available)?))
        })
    })
}

/// Frees a plan, or does nothing with null.
#[unsafe(no_mangle)]
pub extern "C" fn hashtag_read_plan_free(plan: Option<Box<ReadPlan>>) {
    drop(plan);
}

/// Lists the nodes to fetch from, in rising order, and sets `*count` to their number.
///
/// `helpers` has room for `capacity` items. Room for n is always enough.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn hashtag_read_plan_helpers(
    plan: Option<&ReadPlan>,
    helpers: *mut Helper,
    capacity: usize,
    count: Option<&mut MaybeUninit<usize>>,
) -> Status {
    guard(|| {
        let (ReadPlan(plan), count) = (required("plan", plan)?, required("count", count)?);
        let len = |node| plan.ranges(node).map(|range| range.len()).fold(0, usize::saturating_add);
        let found = plan.helpers().map(|node| Helper { node, len: len(node) });
        // SAFETY: the contract promises room for `capacity`.
        count.write(unsafe { fill("helpers", helpers, capacity, plan.helpers().count(), found) }?);
        Ok(())
    })
}

/// Lists the ranges to fetch from helper `node`, and sets `*count` to their number.
///
/// `ranges` has room for `capacity` items. Room for 3 * alpha is always enough.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn hashtag_read_plan_ranges(
    plan: Option<&ReadPlan>,
    node: usize,
    ranges: *mut Range,
    capacity: usize,
    count: Option<&mut MaybeUninit<usize>>,
) -> Status {
    guard(|| {
        let (ReadPlan(plan), count) = (required("plan", plan)?, required("count", count)?);
        plan.helpers().find(|&helper| helper == node).ok_or(Refusal::NotAHelper(node))?;
        let found = plan.ranges(node).map(|run| Range { offset: run.start, len: run.len() });
        // SAFETY: the contract promises room for `capacity`.
        count.write(unsafe { fill("ranges", ranges, capacity, plan.ranges(node).count(), found) }?);
        Ok(())
    })
}

/// Writes the bytes of the plan's range to `output`, which has the range's length.
///
/// `fetched` has a buffer for each helper, in rising order, which holds that helper's ranges one
/// after another, as they are listed, and nothing else.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn hashtag_read(
    plan: Option<&ReadPlan>,
    fetched: *const Input,
    fetched_count: usize,
    output: Output,
) -> Status {
    guard(|| {
        let ReadPlan(plan) = required("plan", plan)?;
        // SAFETY: the contract promises the array and its buffers.
        let fetched = unsafe { inputs("fetched", fetched, fetched_count) }?;
        // SAFETY: the contract promises the buffer, and `fetched` has every other slice.
        let mut output = unsafe { outputs("output", &output, 1, named("fetched", &fetched)) }?;
        Ok(plan.read(&fetched, output[0])?)
    })
}
