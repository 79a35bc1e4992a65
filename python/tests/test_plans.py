"""Repairs and degraded reads, from nothing but the ranges that a plan names."""

import os
import random
import signal
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
from support import fetch, noise

from hashtag_plus import BeyondReachError, Codec, Error, RepairPlan

CODEC = Codec.for_shards(10, 4)
SHARDS = CODEC.split(noise(200_000))
LEN = len(SHARDS[0])


def share_read(plan: RepairPlan) -> float:
    """Checks the plan's repair, and returns what it read as a share of what Reed-Solomon reads."""
    fetched = [fetch(SHARDS[helper.node], helper.ranges(LEN)) for helper in plan.helpers]
    for helper, sent in zip(plan.helpers, fetched, strict=True):
        assert helper.gather(SHARDS[helper.node]) == sent
        assert helper.len(LEN) == len(sent) == len(helper.sub_chunks) * LEN // CODEC.alpha
    assert plan.repair(fetched) == plan.repair(fetched, LEN) == [SHARDS[at] for at in plan.lost]
    return sum(map(len, fetched)) / (CODEC.k * LEN)


@pytest.mark.parametrize("node", range(14))
def test_one_loss_reads_under_half(node: int) -> None:
    plan = CODEC.repair_plan(node)
    assert plan.lost == [node]
    assert share_read(plan) < 0.5


@pytest.mark.parametrize(
    ("lost", "away", "most"),
    [([7, 0], [], 0.9), ([3], [7], 0.8), ([12, 1, 5, 2], [], 1), ([], [], 0)],
)
def test_cheapest_plans(lost: list[int], away: list[int], most: float) -> None:
    available = set(range(14)) - {*lost, *away}
    plan = CODEC.cheapest_plan(lost, available)
    assert plan.lost == lost
    assert {helper.node for helper in plan.helpers} <= available
    assert share_read(plan) <= most


def test_a_helper_outlives_its_plan_and_codec() -> None:
    helper = Codec.from_certificate(CODEC.certificate()).repair_plan(0).helpers[0]
    assert helper.ranges(LEN) == CODEC.repair_plan(0).helpers[0].ranges(LEN)


def test_empty_shards_are_repaired() -> None:
    assert CODEC.repair_plan(2).repair([b""] * 13) == [b""]


@pytest.mark.parametrize("away", [[], [2], [2, 5, 11]])
def test_degraded_reads(away: list[int]) -> None:
    available = [node for node in range(14) if node not in away]
    rng = random.Random(1)
    spans = [(0, 0), (LEN, 0), (0, LEN), (LEN - 1, 1)]
    spans += [(at, rng.randrange(LEN - at)) for at in rng.sample(range(LEN), 4)]
    for offset, length in spans:
        plan = CODEC.read_plan(2, offset, length, LEN, available)
        assert set(plan.helpers) <= set(available)
        fetched = [fetch(SHARDS[node], plan.ranges(node)) for node in plan.helpers]
        assert plan.read(fetched) == SHARDS[2][offset : offset + length]
        if len(away) <= 1:
            assert sum(map(len, fetched)) <= CODEC.k * length


def test_sectors_of_every_shard_are_recovered_from_replies_in_any_order() -> None:
    bad = [(node, 500 * node, 100) for node in range(14)]
    readable = [(node, 0, at, 1) for node, at, _ in bad[1:]]
    readable += [(node, at + 100, LEN - at - 100, 1) for node, at, _ in bad[1:]]
    plan = CODEC.recovery_plan(LEN, bad, readable, at_hand=[(0, 100, LEN - 100)])
    replies = [(node, at, SHARDS[node][at : at + length]) for node, at, length in plan.fetches]
    assert all(node > 0 for node, _, _ in replies)
    found = plan.recover([*reversed(replies), (0, 100, SHARDS[0][100:])])
    assert found == [SHARDS[node][at : at + 100] for node, at, _ in bad]
    with pytest.raises(Error, match="no piece holds"):
        plan.recover(replies[1:])


def test_what_is_beyond_reach_is_named() -> None:
    with pytest.raises(BeyondReachError, match=r"bytes 0\.\.5 of node 0") as caught:
        CODEC.recovery_plan(LEN, [(0, 0, 10)], [(0, 5, 100, 1)])
    assert (caught.value.lost, caught.value.rest) == ([(0, 0, 5)], [(0, 5, 5)])
    with pytest.raises(TypeError, match=r"readable\[0\] must be \(node, offset, length, cost\)"):
        CODEC.recovery_plan(LEN, [], [(0, 5, 100)])  # type: ignore[list-item]


def test_an_overwrite_patches_just_the_planned_bytes() -> None:
    old, plan = SHARDS[2][100:105], CODEC.update_plan(2, 100, 5, LEN)
    parity = CODEC.update(2, 100, old, b"hello", SHARDS[10:])
    assert CODEC.verify(
        [*SHARDS[:2], SHARDS[2][:100] + b"hello" + SHARDS[2][105:], *SHARDS[3:10]], parity
    )
    pieces = [(node, at, SHARDS[node][at : at + length]) for node, at, length in plan.extents]
    expected = [(node, at, parity[node - 10][at : at + 5]) for node, at, _ in pieces]
    assert plan.patch(old, b"hello", pieces) == expected


def test_chosen_shards_are_reconstructed() -> None:
    available = {node: SHARDS[node] for node in range(13, 3, -1)}
    assert CODEC.reconstruct(available, [2, 0]) == [SHARDS[2], SHARDS[0]]
    with pytest.raises(Error, match="node 4 is named twice"):
        CODEC.reconstruct(available, [4])


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_a_child_that_is_forked_while_threads_plan_does_not_hang() -> None:
    codec, stop = Codec.for_shards(4, 2), threading.Event()
    shards = [None, None, *codec.split(b"payload")[2:]]

    def decode_until_stopped() -> None:
        while not stop.is_set():
            codec.join(shards, 7)

    with ThreadPoolExecutor() as pool:
        for _ in range(3):
            pool.submit(decode_until_stopped)
        try:
            for _ in range(30):
                if (child := os.fork()) == 0:
                    signal.alarm(60)
                    os._exit(codec.join(shards, 7) != b"payload")
                assert os.waitpid(child, 0)[1] == 0
        finally:
            stop.set()
