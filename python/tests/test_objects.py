"""Sealed shards, in memory and in files."""

import io
import itertools
import pickle
import random
import shutil
import tarfile
from pathlib import Path

import pytest
from support import ROOT, noise

import hashtag_plus
from hashtag_plus import Codec, Damage, Error, TooFewShardsError, unseal

CODEC = Codec.for_shards(4, 2)
PAYLOAD = noise(100_000)
HEAD, CELL = 4096, 1008


def striped(payload: bytes = PAYLOAD) -> list[bytes]:
    files = [io.BytesIO() for _ in range(6)]
    with CODEC.writer(files, name="notes", stripe_len=32_000) as writer:
        shutil.copyfileobj(io.BytesIO(payload), writer, 999)
    return [file.getvalue() for file in files]


def flipped(shard: bytes, at: int) -> bytes:
    return shard[:at] + bytes([shard[at] ^ 1]) + shard[at + 1 :]


@pytest.mark.parametrize("length", [0, 1, 100_001])
def test_any_shards_in_any_order_give_the_payload(length: int) -> None:
    codec, payload = Codec.for_shards(10, 4), noise(length)
    shards = codec.seal(payload)
    mixed = [*shards[3:], shards[5], None, flipped(shards[2], 99), codec.seal(b"other")[0], b"x"]
    random.Random(1).shuffle(mixed)
    assert unseal(mixed) == payload
    with pytest.raises(TooFewShardsError, match="only 9 different shards"):
        unseal(shards[5:])
    with pytest.raises(Error, match="different objects"):
        unseal(shards + codec.seal(b"other"))


def test_the_tools_stored_shards_open() -> None:
    for folder in (ROOT / "cli/tests/golden").glob("*/"):
        paths = sorted(folder.iterdir())
        with hashtag_plus.open(paths[1:]) as stored:
            stored.repair({0: (rebuilt := io.BytesIO())})
            assert (stored.name, stored.verify()) == ("noise", [])
        assert rebuilt.getvalue() == paths[0].read_bytes()


def test_an_object_is_a_file_that_reports_its_damage_and_repairs_it(tmp_path: Path) -> None:
    shards, paths = striped(), [tmp_path / str(node) for node in range(6)]
    for node in range(1, 6):
        paths[node].write_bytes(
            flipped(shards[node], HEAD + 2 * CELL) if node == 1 else shards[node]
        )
    with hashtag_plus.open(reversed(paths)) as stored:
        assert (stored.size, stored.name, stored.codec.k) == (len(PAYLOAD), "notes", 4)
        assert (stored.seek(9000), stored.read(2000), stored.tell()) == (
            9000,
            PAYLOAD[9000:11000],
            11000,
        )
        expected = [Damage(4, 1, "cells", range(2, 3)), Damage(5, None, "unreadable", range(0))]
        assert stored.damage == stored.verify() == expected
        assert (stored.seek(-3, 2), stored.read(10), stored.read()) == (99_997, PAYLOAD[-3:], b"")
        assert (stored.seek(10**6), stored.read(1), stored.seek(0)) == (10**6, b"", 0)
        assert list(stored) == list(io.BytesIO(PAYLOAD))
        files = {node: io.BytesIO() for node in stored.nodes_to_repair}
        stored.repair(files)
        assert {node: file.getvalue() for node, file in files.items()} == dict(
            enumerate(shards[:2])
        )
    with pytest.raises(ValueError, match="closed"):
        stored.read()


def test_the_standard_library_writes_and_reads_through_it() -> None:
    files = [io.BytesIO() for _ in range(6)]
    with CODEC.writer(files) as writer, tarfile.open(fileobj=writer, mode="w|") as tar:  # type: ignore[call-overload]
        tar.add(__file__, "test")
    with hashtag_plus.open(files[2:]) as stored, tarfile.open(fileobj=stored) as tar:
        assert tar.getnames() == ["test"]


class Failing(io.BytesIO):
    """A file whose reads and writes raise `error`, once that is set."""

    error: BaseException | None = None

    def read(self, size: int | None = -1, /) -> bytes:
        if self.error:
            raise self.error
        return super().read(min(size or 0, 700))

    def write(self, data: object, /) -> int:
        raise OSError("the disk is full")


def test_a_files_errors_are_read_around_and_ctrl_c_is_not() -> None:
    files = [Failing(shard) for shard in striped()]
    with hashtag_plus.open(files) as stored:
        files[0].error = KeyboardInterrupt()
        with pytest.raises(KeyboardInterrupt):
            stored.read()
        assert stored.damage == []
        files[0].error = TimeoutError()
        assert (stored.read(), stored.nodes_to_repair) == (PAYLOAD, [0])
        with pytest.raises(OSError, match="the disk is full"):
            stored.repair({0: files[1]})


def test_a_writer_that_fails_leaves_no_shorter_object() -> None:
    files = [io.BytesIO() for _ in range(6)]

    def fail_half_way() -> None:
        with CODEC.writer(files, stripe_len=32_000) as writer:
            writer.write(PAYLOAD)
            raise ZeroDivisionError

    with pytest.raises(ZeroDivisionError):
        fail_half_way()
    with pytest.raises(Error, match="does not settle"):
        unseal(file.getvalue() for file in files)
    with pytest.raises(Error, match="was to have 5 bytes"):
        CODEC.writer(files, payload_len=5).close()

    writer = CODEC.writer([Failing()] * 6, memory_limit=10_000)
    with pytest.raises(OSError, match="the disk is full"):
        writer.write(PAYLOAD)
    with pytest.raises(Error, match="failed"):
        writer.close()


def test_wrong_arguments_are_refused() -> None:
    with pytest.raises(TypeError, match=r"files\[0\] must be a binary file"):
        CODEC.writer([io.StringIO()] * 6)  # type: ignore[list-item]
    with pytest.raises(Error, match="5 output buffers"):
        CODEC.writer([io.BytesIO()] * 5)
    with pytest.raises(TypeError, match="not just one"):
        hashtag_plus.open("shards")
    with pytest.raises(TypeError, match=r"shards\[0\] must be a path or a seekable"):
        hashtag_plus.open(striped())  # type: ignore[arg-type]
    with pytest.raises(Error, match="2 could not be read"):
        hashtag_plus.open(["absent", "missing"])
    with pytest.raises(Error, match="too many items"):
        unseal(itertools.repeat(b""))


def test_a_limited_codec_is_pickled() -> None:
    codec = pickle.loads(pickle.dumps(CODEC.with_cache_limit(0).with_costs(range(6))))
    assert unseal(codec.seal(b"bytes")) == b"bytes"
