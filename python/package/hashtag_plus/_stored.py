"""A sealed object as a read-only binary file."""

import builtins
import contextlib
import io
import operator
import os
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Literal, NamedTuple, Protocol

from ._native import Codec, Error, _Object

if TYPE_CHECKING:
    from _typeshed import SupportsWrite


class Source(Protocol):
    """A seekable binary file."""

    def read(self, size: int, /) -> bytes | None: ...
    def seek(self, offset: int, whence: int = ..., /) -> object: ...
    def tell(self) -> int: ...


class Damage(NamedTuple):
    """Something that is wrong with one of the shards that were opened."""

    source: int
    """Its place in the list that was given."""
    node: int | None
    fault: Literal["foreign", "unreadable", "ends", "cells"]
    cells: range
    """Bad cells. Cell `s * alpha + i` is sub-chunk `i` of stripe `s`."""


class Stored(io.BufferedIOBase):
    """A sealed object, as a read-only binary file. `hashtag_plus.open` makes one.

    It reads only the cells that it needs, checks each, and reads around those that are bad.
    One thread may use it at a time.
    """

    size: int
    """The payload's length."""
    name: str
    """The name that it was stored under."""
    codec: Codec

    def __init__(self, shards: Iterable[str | os.PathLike[str] | Source | None]) -> None:
        self._files = contextlib.ExitStack()
        if isinstance(shards, str | bytes | os.PathLike | io.IOBase):
            raise TypeError("shards must be a list of paths or files, not just one")
        try:
            self._object = _Object(map(self._source, shards))
        except BaseException:
            self.close()
            raise
        self.size, name, self.codec = self._object.info()
        self.name = os.fsdecode(name)
        self._position = 0

    def _source(self, shard: str | os.PathLike[str] | Source | None) -> Source | None:
        if not isinstance(shard, str | os.PathLike):
            return shard
        try:
            return self._files.enter_context(builtins.open(shard, "rb", buffering=0))
        except OSError:
            return None

    def _opened(self) -> _Object:
        if self.closed:
            raise Error("the object is closed")
        return self._object

    def close(self) -> None:
        """Closes the files that it opened from paths."""
        self._files.close()
        super().close()

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = os.SEEK_SET, /) -> int:
        self._opened()
        starts = {os.SEEK_SET: 0, os.SEEK_CUR: self._position, os.SEEK_END: self.size}
        if whence not in starts:
            raise Error(f"whence must be 0, 1 or 2, not {whence!r}")
        position = starts[whence] + operator.index(offset)
        if position < 0:
            raise Error(f"cannot seek to {position}, before the start")
        self._position = position
        return position

    def peek(self, size: int = 0, /) -> bytes:
        """Returns some of the next bytes, and stays where it is."""
        return self._bytes(max(size, 256))

    def read(self, size: int | None = -1, /) -> bytes:
        """Returns the next bytes. A read of the whole payload is checked against its digest too."""
        found = self._bytes(self.size if size is None or size < 0 else size)
        self._position += len(found)
        return found

    def read1(self, size: int = -1, /) -> bytes:
        return self.read(io.DEFAULT_BUFFER_SIZE if size < 0 else size)

    def _bytes(self, size: int) -> bytes:
        start = min(self._position, self.size)
        return self._opened().read(start, min(start + size, self.size))

    def verify(self) -> list[Damage]:
        """Checks every byte of every shard, and returns all the damage.

        It raises `Error` only if the payload cannot be recovered. `damage` then has the list.
        """
        self._opened().verify()
        return self.damage

    def repair(self, files: "Mapping[int, SupportsWrite[bytes]]") -> None:
        """Writes the shard of each node to its binary file, byte for byte as it was sealed.

        A damaged shard's sound cells are used too, so write its new copy to another file.
        """
        if not isinstance(files, Mapping):
            raise TypeError(
                f"files must map nodes to binary files, not be a {type(files).__name__}"
            )
        self._opened().repair(files.keys(), files.values())

    @property
    def damage(self) -> list[Damage]:
        """The damage that it has met so far."""
        found = self._object.damage()
        return [Damage(at, node, fault, range(first, end)) for at, node, fault, first, end in found]

    @property
    def nodes_to_repair(self) -> list[int]:
        """The nodes that have no shard, or only damaged ones."""
        return self._object.nodes_to_repair()


def open(shards: Iterable[str | os.PathLike[str] | Source | None]) -> Stored:
    """Opens a sealed object, from paths or seekable binary files in any order.

    At least k must be its shards. Duplicates, strangers and paths that do not exist do no harm.
    """
    return Stored(shards)
