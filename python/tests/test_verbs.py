"""Splitting, rebuilding and joining."""

import itertools
import pydoc
import random

import pytest
from support import ROOT, noise, without

import hashtag_plus
from hashtag_plus import Codec

SHAPES = [*itertools.product(range(2, 25), range(1, 5)), (8, 8), (10, 6), (12, 6)]


@pytest.mark.parametrize(("k", "r"), SHAPES)
def test_every_common_shape_survives_r_losses(k: int, r: int) -> None:
    codec, payload = Codec.for_shards(k, r), noise(30_011)
    assert (codec.n, codec.k) == (k + r, k)
    assert (codec.n, k, codec.alpha) in Codec.catalogue()
    shards = codec.split(payload)
    left = without(shards, random.Random(k * r).sample(range(k + r), r))
    assert codec.join(left, len(payload)) == payload
    codec.rebuild(left)
    assert left == shards


@pytest.mark.parametrize("length", [0, 1, 511, 512, 513, 1024, 1537, 2047, 2048, 2049])
def test_every_loss_at_lengths_around_the_ends_of_shards(length: int) -> None:
    codec, payload = Codec(6, 4, 8), noise(length)
    shards = codec.split(payload)
    assert b"".join(shards[:4]) == payload.ljust(4 * codec.fast_shard_len(length), b"\0")
    for count in range(3):
        for lost in itertools.combinations(range(6), count):
            left = without(shards, lost)
            assert codec.join(left, length) == payload
            assert left == without(shards, lost)
            codec.rebuild(left)
            assert left == shards


def test_shards_large_enough_for_huge_pages() -> None:
    codec, payload = Codec.for_shards(2, 2), noise((9 << 20) + 1)
    assert codec.join(without(codec.split(payload), [0, 1]), len(payload)) == payload


def test_rebuild_keeps_the_shards_that_it_was_given() -> None:
    codec = Codec(6, 4, 8)
    given = [bytearray(shard) for shard in codec.split(noise(999))]
    shards: list[bytearray | bytes | None] = [None, *given[1:]]
    codec.rebuild(shards)
    assert shards[0] == given[0]
    assert all(a is b for a, b in zip(shards[1:], given[1:], strict=True))


@pytest.mark.parametrize("field", ["gf256", "gf65536"])
def test_a_stripe_that_the_first_release_stored(field: str) -> None:
    golden = ROOT / "tests/golden/v1"
    codec = Codec.from_certificate((golden / f"{field}.json").read_bytes())
    stripe = (golden / f"{field}.stripe").read_bytes()
    length = len(stripe) // 6
    assert codec.shard_len(4 * length) == length
    shards = [stripe[at : at + length] for at in range(0, len(stripe), length)]
    assert codec.encode(shards[:4]) == shards[4:]
    assert codec.verify(shards[:4], shards[4:])
    assert not codec.verify(shards[:4], shards[:3:-1])
    assert codec.join(without(shards, [0, 3]), 4 * length - 1) == stripe[: 4 * length - 1]


def test_help_warns_that_a_raw_shard_cannot_be_sliced() -> None:
    codec = Codec.for_shards(4, 2)
    shards = codec.split(noise(10_000))
    halves = [None, *(shard[: len(shard) // 2] for shard in shards[1:])]
    codec.rebuild(halves)
    assert halves[0] != shards[0][: len(shards[0]) // 2]
    for documented in (hashtag_plus, Codec.split):
        assert "cannot be sliced, appended to or padded" in pydoc.render_doc(documented)
