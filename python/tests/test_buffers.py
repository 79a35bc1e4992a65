"""What counts as a buffer, what is copied, and what other threads may do meanwhile."""

import array
import ctypes
import mmap
import sys
import threading
import tracemalloc
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
import pytest
from support import noise, without

from hashtag_plus import Codec, Error

CODEC = Codec(6, 4, 8)


def mapped(data: bytes) -> mmap.mmap:
    memory = mmap.mmap(-1, len(data))
    memory.write(data)
    return memory


IN_ORDER: dict[str, Callable[[bytes], Any]] = {
    "bytes": bytes,
    "bytearray": bytearray,
    "misaligned view": lambda data: memoryview(b"." + data)[1:],
    "array": lambda data: array.array("I", data),
    "ctypes": lambda data: (ctypes.c_uint16 * (len(data) // 2)).from_buffer_copy(data),
    "mmap": mapped,
    "read-only floats": lambda data: np.frombuffer(data, np.float64),
    "big-endian matrix": lambda data: np.frombuffer(data, ">i4").reshape(8, -1).copy(),
    "records": lambda data: np.frombuffer(data, [("Odd", "u1"), ("rest", "V7")]),
}
OUT_OF_ORDER: dict[str, Callable[[bytes], Any]] = {
    "reversed": lambda data: memoryview(data[::-1])[::-1],
    "strided": lambda data: np.frombuffer(data, np.uint16).repeat(2)[::2],
    "fortran": lambda data: np.asfortranarray(np.frombuffer(data, np.uint8).reshape(8, -1)),
}


@pytest.mark.parametrize("kind", IN_ORDER | OUT_OF_ORDER)
def test_every_call_takes_any_buffer(kind: str) -> None:
    wrap, payload = (IN_ORDER | OUT_OF_ORDER)[kind], noise(40_000)
    shards = CODEC.split(payload)
    wrapped = [wrap(shard) for shard in shards]
    assert CODEC.split(wrap(payload)) == shards
    assert CODEC.encode(wrapped[:4]) == shards[4:]
    assert CODEC.verify(wrapped[:4], wrapped[4:])
    left = [None, *wrapped[1:]]
    assert CODEC.join(left, len(payload)) == payload
    CODEC.rebuild(left)
    assert left[0] == shards[0]
    plan = CODEC.repair_plan(1)
    assert plan.repair(wrap(h.gather(wrapped[h.node])) for h in plan.helpers) == [shards[1]]
    read = CODEC.read_plan(1, 0, 64, len(shards[0]), [1])
    assert read.read([wrap(shards[1][:64])]) == shards[1][:64]


@pytest.mark.parametrize("kind", IN_ORDER)
def test_a_buffer_in_order_is_not_copied(kind: str) -> None:
    shards = [IN_ORDER[kind](shard) for shard in CODEC.split(noise(1 << 20))]
    tracemalloc.start()
    try:
        assert CODEC.verify(shards[:4], shards[4:])
        assert tracemalloc.get_traced_memory()[1] < 1 << 16
    finally:
        tracemalloc.stop()


def test_scalars_and_empty_arrays() -> None:
    odd: list[Any] = [
        np.array(1.5),
        np.uint32(7),
        ctypes.c_int(7),
        np.zeros((0, 3)),
        array.array("d"),
    ]
    for payload in odd:
        assert CODEC.split(payload) == CODEC.split(memoryview(payload).tobytes())


def test_rows_of_a_matrix_and_numpy_integers() -> None:
    payload = noise(5000)
    matrix = np.array([list(shard) for shard in CODEC.split(payload)], np.uint8)
    assert CODEC.join(matrix, np.int64(5000)) == payload
    assert CODEC.cheapest_plan(np.array([1]), np.arange(2, 6)).lost == [1]


@pytest.mark.parametrize("dtype", [object, [("a", "u1"), ("b", object)]])
def test_pointers_to_objects_are_not_data(dtype: Any) -> None:
    with pytest.raises(TypeError, match="payload holds Python objects"):
        CODEC.split(np.zeros(4, dtype))


def test_inputs_may_overlap_and_are_left_alone() -> None:
    memory = bytearray(noise(100))
    views = [memoryview(memory)[at : at + 64] for at in (0, 0, 1, 36)]
    assert CODEC.encode(views) == CODEC.encode(map(bytes, views))
    assert memory == noise(100)


def test_a_buffer_is_let_go_after_a_call_or_a_refusal() -> None:
    memory = bytearray(64)
    references = sys.getrefcount(memory)
    CODEC.split(memory)
    with pytest.raises(Error):
        CODEC.encode([memory])
    memory.clear()  # A BufferError, if it is still exported.
    assert sys.getrefcount(memory) == references


@pytest.mark.parametrize("verb", ["split", "join", "rebuild", "encode", "repair", "read"])
def test_other_threads_run_during_a_call(verb: str) -> None:
    payload = bytes(2 << 20)
    shards = CODEC.split(payload)
    plan = CODEC.repair_plan(0)
    fetched = [helper.gather(shards[helper.node]) for helper in plan.helpers]
    read = CODEC.read_plan(0, 0, len(shards[0]), len(shards[0]), [0])
    calls: dict[str, Callable[[], object]] = {
        "split": lambda: CODEC.split(payload),
        "join": lambda: CODEC.join(without(shards, [0]), len(payload)),
        "rebuild": lambda: CODEC.rebuild(without(shards, [0])),
        "encode": lambda: CODEC.encode(shards[:4]),
        "repair": lambda: plan.repair(fetched),
        "read": lambda: read.read(shards[:1]),
    }
    go, ran = threading.Event(), threading.Event()

    def other() -> None:
        go.wait()
        ran.set()

    # With so long an interval, the other thread gets the GIL only if a call gives it up.
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1000)
    thread = threading.Thread(target=other)
    try:
        thread.start()
        go.set()
        for _ in range(1000):
            calls[verb]()
            if ran.is_set():
                break
        assert ran.is_set()
    finally:
        sys.setswitchinterval(interval)
        thread.join()


def test_threads_share_a_new_codec() -> None:
    codec = Codec.from_certificate(Codec.for_shards(10, 4).certificate())

    def round_trip(seed: int) -> bool:
        payload = noise(50_000 + seed)
        return codec.join(without(codec.split(payload), [seed % 5, 9]), len(payload)) == payload

    with ThreadPoolExecutor(16) as pool:
        assert all(pool.map(round_trip, range(32)))
