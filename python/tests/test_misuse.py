"""Each refusal is an ordinary exception that names its cause."""

import contextlib
import itertools
import json
import re
import sys
from collections.abc import Callable
from typing import Any

import numpy as np
import pytest
from support import noise, without

import hashtag_plus
from hashtag_plus import Error, TooFewShardsError

# These calls break the stubs' rules on purpose.
Codec: Any = hashtag_plus.Codec
CODEC = Codec(6, 4, 8)
SHARDS = CODEC.split(noise(2000))
PLAN = CODEC.repair_plan(0)
HELPER = PLAN.helpers[0]
FETCHED = [helper.gather(SHARDS[helper.node]) for helper in PLAN.helpers]
READ = CODEC.read_plan(0, 3, 10, 512, range(1, 6))
REFUTED = json.dumps(json.loads(CODEC.certificate()) | {"theta": 1})

REFUSALS: list[tuple[Callable[[], object], type[Exception], str]] = [
    (lambda: Codec.for_shards(100, 30), Error, "100"),
    (lambda: Codec.for_shards(-1, 2), Error, "data must not be negative"),
    (lambda: Codec.for_shards(4, 10**30), Error, "parity must be at most"),
    (lambda: Codec.for_shards(4.0, 2), TypeError, "data must be an integer, not float"),
    (lambda: Codec(7, 5, 6), Error, "(7,5,6)"),
    (lambda: Codec.from_certificate("{"), Error, "bad certificate"),
    (lambda: Codec.from_certificate(REFUTED), Error, "refuted certificate"),
    (lambda: CODEC.split("text"), TypeError, "payload must be a bytes-like object, not str"),
    (lambda: CODEC.join(SHARDS[1:], 9), Error, "5 items, but 6 are needed: put None"),
    (lambda: CODEC.join(without(SHARDS, [0, 1, 2]), 9), TooFewShardsError, "only 3 shards"),
    (lambda: CODEC.join([None] * 6, 0), TooFewShardsError, "only 0 shards"),
    (lambda: CODEC.join([b"", *SHARDS[1:]], 9), Error, "node 0 has 0 bytes, but 512"),
    (lambda: CODEC.join([*SHARDS[:5], b"x"], 9), Error, "node 5 has 1 bytes, but 512"),
    (lambda: CODEC.join([b"abc"] * 6, 9), Error, "multiple of 8"),
    (lambda: CODEC.join(SHARDS, 2049), Error, "2049"),
    (lambda: CODEC.join(SHARDS, sys.maxsize), Error, str(sys.maxsize)),
    (lambda: CODEC.join([*SHARDS[:5], 7], 9), TypeError, "shards[5] must be a bytes-like"),
    (lambda: CODEC.join(None, 9), TypeError, "shards must be a list or another iterable"),
    (lambda: CODEC.join(itertools.repeat(None), 9), Error, "too many items"),
    (lambda: CODEC.rebuild(tuple(SHARDS)), TypeError, "shards must be a list, not tuple"),
    (lambda: CODEC.encode([]), Error, "0 input buffers were given, but 4"),
    (lambda: CODEC.encode([b"", *SHARDS[1:4]]), Error, "node 0 has 0 bytes, but 512"),
    (lambda: CODEC.encode([*SHARDS[:3], None]), TypeError, "data[3]"),
    (lambda: CODEC.verify(SHARDS[:4], SHARDS[5:]), Error, "1 input buffers"),
    (lambda: CODEC.repair_plan(6), Error, "node 6 is out of range"),
    (lambda: CODEC.cheapest_plan([0], range(6)), Error, "node 0 is named twice"),
    (lambda: CODEC.cheapest_plan([0], [1, 2]), TooFewShardsError, "only 2 shards"),
    (lambda: CODEC.cheapest_plan([0], range(10**15)), Error, "available has too many items"),
    (lambda: CODEC.read_plan(0, 510, 3, 512, [0]), Error, "3 bytes at offset 510"),
    (lambda: CODEC.with_costs([1]), Error, "1 costs"),
    (lambda: CODEC.with_costs([1 << 32] * 6), Error, "costs[0] must be at most 4294967295"),
    (lambda: PLAN.repair([]), Error, "0 input buffers were given, but 5"),
    (lambda: PLAN.repair([FETCHED[0][4:], *FETCHED[1:]]), Error, "node 1 has 252 bytes"),
    (lambda: PLAN.repair(SHARDS[1:], 512), Error, "node 1 has 512 bytes, but 256"),
    (lambda: PLAN.repair(FETCHED, 1 << 60), Error, "node 1 has 256 bytes"),
    (lambda: HELPER.ranges(7), Error, "multiple of 8"),
    (lambda: HELPER.gather(b"abc"), Error, "multiple of 8"),
    (lambda: READ.read([b"short"] * 4), Error, "5 bytes, but 10"),
    (lambda: CODEC.read_plan(0, 0, 1 << 60, 1 << 60, [0]).read([b""]), Error, "node 0 has 0"),
]


@pytest.mark.parametrize(("call", "kind", "words"), REFUSALS)
def test_a_refusal(call: Callable[[], object], kind: type[Exception], words: str) -> None:
    with pytest.raises(kind, match=re.escape(words)) as caught:
        call()
    assert caught.type is kind


def test_errors_are_value_errors() -> None:
    assert issubclass(TooFewShardsError, Error)
    assert issubclass(Error, ValueError)


def test_a_refused_rebuild_changes_nothing() -> None:
    shards = [None, *SHARDS[1:5], b"short"]
    with pytest.raises(Error):
        CODEC.rebuild(shards)
    assert shards == [None, *SHARDS[1:5], b"short"]


def test_a_payload_too_large_for_memory() -> None:
    with pytest.raises(MemoryError):
        CODEC.split(np.broadcast_to(np.uint8(0), 1 << 60))


def test_no_argument_causes_a_panic() -> None:
    """A panic is a RuntimeError or a BaseException, so it is not suppressed here."""
    huge = [1 << 32, 1 << 60, sys.maxsize - 7, sys.maxsize, 1 << 64]
    odd = [None, -1, 0, 1, 5, 257, *huge, "", b"", [], [0], [b""] * 6, [None] * 6, huge, SHARDS]
    calls: list[tuple[Any, ...]] = [
        (Codec, 6, 4, 8),
        (Codec.for_shards, 4, 2),
        (Codec.from_certificate, CODEC.certificate()),
        (CODEC.shard_len, 9),
        (CODEC.fast_shard_len, 9),
        (CODEC.split, b"x"),
        (CODEC.rebuild, without(SHARDS, [1])),
        (CODEC.join, without(SHARDS, [1]), 9),
        (CODEC.encode, SHARDS[:4]),
        (CODEC.verify, SHARDS[:4], SHARDS[4:]),
        (CODEC.repair_plan, 0),
        (CODEC.cheapest_plan, [0], range(1, 6)),
        (CODEC.read_plan, 0, 3, 10, 1 << 62, range(1, 6)),
        (CODEC.with_costs, [1] * 6),
        (PLAN.repair, FETCHED, 512),
        (HELPER.ranges, 512),
        (HELPER.len, 512),
        (HELPER.gather, SHARDS[1]),
        (READ.ranges, 1),
        (READ.read, [bytes(10)] * 4),
    ]
    for function, *valid in calls:
        function(*valid)
        places = itertools.product(range(len(valid)), repeat=2)
        for (first, second), a, b in itertools.product(places, odd, odd):
            arguments = list(valid)
            arguments[first], arguments[second] = a, b
            with contextlib.suppress(Error, TypeError):
                function(*arguments)
