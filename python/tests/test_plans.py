"""Repairs and degraded reads, from nothing but the ranges that a plan names."""

import random

import pytest
from support import fetch, noise

from hashtag_plus import Codec, RepairPlan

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
