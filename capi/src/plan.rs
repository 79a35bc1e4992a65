//! Repair plans: what to fetch from whom, and the rebuilding from just that.

use std::mem::MaybeUninit;

use crate::{
    Codec, Input, Output, Status,
    buffers::{self, inputs, named},
    pointers::{List, create, fill, list, required},
    refusal::Refusal,
    status::guard,
};

/// How to rebuild some lost shards, in any number of stripes of any shard length.
///
/// Any number of threads may use a plan at once. It may outlive its codec.
pub struct Plan(hashtag_plus::RepairPlan);

/// A surviving node that a plan reads from.
#[repr(C)]
pub struct Helper {
    /// The node.
    pub node: usize,
    /// The bytes to fetch from it: the sum of its ranges.
    pub len: usize,
}

/// A run of bytes in a shard.
#[repr(C)]
pub struct Range {
    /// Where it starts.
    pub offset: usize,
    /// The number of bytes.
    pub len: usize,
}

/// Makes the cheap plan for one lost node, when all the others are available.
///
/// After an error `*plan` is null.
#[unsafe(no_mangle)]
pub extern "C" fn hashtag_plan_for_node(
    codec: Option<&Codec>,
    node: usize,
    plan: Option<&mut MaybeUninit<*mut Plan>>,
) -> Status {
    guard(|| create("plan", plan, || Ok(Plan(required("codec", codec)?.inner.repair_plan(node)?))))
}

/// Makes a plan that rebuilds the nodes `lost` from among the nodes `available`, at least k.
///
/// It is the cheap plan if one node is lost and all its helpers are available. Otherwise it reads
/// at most k shards. After an error `*plan` is null.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn hashtag_plan_new(
    codec: Option<&Codec>,
    lost: *const usize,
    lost_count: usize,
    available: *const usize,
    available_count: usize,
    plan: Option<&mut MaybeUninit<*mut Plan>>,
) -> Status {
    guard(|| {
        create("plan", plan, || {
            let codec = &required("codec", codec)?.inner;
            // SAFETY: the contract promises the array.
            let lost = unsafe { list("lost", lost, lost_count) }?;
            // SAFETY: the same.
            let available = unsafe { list("available", available, available_count) }?;
            Ok(Plan(codec.plan(&lost, &available)?))
        })
    })
}

/// Makes the plan that reads least, of those that a search finds, for any losses and any k or more
/// nodes `available`.
///
/// It reads at most k shards' worth. The search takes milliseconds, gives the same plan everywhere,
/// and is remembered. After an error `*plan` is null.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn hashtag_plan_cheapest(
    codec: Option<&Codec>,
    lost: *const usize,
    lost_count: usize,
    available: *const usize,
    available_count: usize,
    plan: Option<&mut MaybeUninit<*mut Plan>>,
) -> Status {
    guard(|| {
        create("plan", plan, || {
            let codec = &required("codec", codec)?.inner;
            // SAFETY: the contract promises the array.
            let lost = unsafe { list("lost", lost, lost_count) }?;
            // SAFETY: the same.
            let available = unsafe { list("available", available, available_count) }?;
            Ok(Plan(codec.cheapest_plan(&lost, &available)?))
        })
    })
}

/// Frees a plan, or does nothing with null.
#[unsafe(no_mangle)]
pub extern "C" fn hashtag_plan_free(plan: Option<Box<Plan>>) {
    drop(plan);
}

/// Lists the nodes to fetch from, in rising order, and sets `*count` to their number.
///
/// `helpers` has room for `capacity` items. Room for n is always enough.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn hashtag_plan_helpers(
    plan: Option<&Plan>,
    shard_len: usize,
    helpers: *mut Helper,
    capacity: usize,
    count: Option<&mut MaybeUninit<usize>>,
) -> Status {
    guard(|| {
        let (Plan(plan), count) = (required("plan", plan)?, required("count", count)?);
        let mut found = List::new();
        for helper in plan.helpers() {
            found.push(Helper { node: helper.node(), len: helper.len(shard_len)? });
        }
        // SAFETY: the contract promises room for `capacity`.
        count.write(unsafe { fill("helpers", helpers, capacity, found.len(), found.into_iter()) }?);
        Ok(())
    })
}

/// Lists the ranges to fetch from helper `node`, in rising order, and sets `*count` to their number.
///
/// `ranges` has room for `capacity` items. Room for alpha is always enough.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn hashtag_plan_ranges(
    plan: Option<&Plan>,
    shard_len: usize,
    node: usize,
    ranges: *mut Range,
    capacity: usize,
    count: Option<&mut MaybeUninit<usize>>,
) -> Status {
    guard(|| {
        let (Plan(plan), count) = (required("plan", plan)?, required("count", count)?);
        let helper = plan.helpers().find(|helper| helper.node() == node);
        let helper = helper.ok_or(Refusal::NotAHelper(node))?;
        let needed = helper.ranges(shard_len)?.count();
        let found =
            helper.ranges(shard_len)?.map(|run| Range { offset: run.start, len: run.len() });
        // SAFETY: the contract promises room for `capacity`.
        count.write(unsafe { fill("ranges", ranges, capacity, needed, found) }?);
        Ok(())
    })
}

/// Rebuilds the plan's lost shards into `outputs`, in the order in which they were named.
///
/// `fetched` has a buffer for each helper, in rising order, which holds that helper's ranges one
/// after another and nothing else.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn hashtag_repair(
    plan: Option<&Plan>,
    fetched: *const Input,
    fetched_count: usize,
    outputs: *const Output,
    output_count: usize,
) -> Status {
    guard(|| {
        let Plan(plan) = required("plan", plan)?;
        // SAFETY: the contract promises the array and its buffers.
        let fetched = unsafe { inputs("fetched", fetched, fetched_count) }?;
        let read = named("fetched", &fetched);
        // SAFETY: the same, and `read` has every other slice.
        let mut outputs = unsafe { buffers::outputs("outputs", outputs, output_count, read) }?;
        Ok(plan.repair(&fetched, &mut outputs)?)
    })
}
