"""Stripes to work on."""

import random
from collections.abc import Collection, Iterable, Sequence
from pathlib import Path

ROOT = Path(__file__).parents[2]


def noise(length: int) -> bytes:
    return random.Random(length).randbytes(length)


def without(shards: Sequence[bytes], lost: Collection[int]) -> list[bytes | None]:
    return [None if node in lost else shard for node, shard in enumerate(shards)]


def fetch(shard: bytes, ranges: Iterable[range]) -> bytes:
    return b"".join(shard[at.start : at.stop] for at in ranges)
