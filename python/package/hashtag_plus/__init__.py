"""Erasure coding with Reed-Solomon's overhead and tolerance, and far less repair traffic.

Start with `Codec.for_shards(10, 4).seal(payload)` and `unseal(shards)`. Sealed shards describe
and check themselves. `Codec.writer` seals a stream, and `open` reads ranges, verifies and repairs.

The other calls work on raw shards, for those who own their format. They do not detect damage.
A raw shard cannot be sliced, appended to or padded: its length says where its sub-chunks lie,
so any of those gives wrong bytes.
"""

from ._native import (
    BeyondReachError,
    Codec,
    Error,
    Helper,
    ReadPlan,
    RecoveryPlan,
    RepairPlan,
    TooFewShardsError,
    UpdatePlan,
    Writer,
    __version__,
    unseal,
)
from ._stored import Damage, Stored
from ._stored import open as open

# `open` is left out, so that `from hashtag_plus import *` does not hide the built-in one.
__all__ = [
    "BeyondReachError",
    "Codec",
    "Damage",
    "Error",
    "Helper",
    "ReadPlan",
    "RecoveryPlan",
    "RepairPlan",
    "Stored",
    "TooFewShardsError",
    "UpdatePlan",
    "Writer",
    "__version__",
    "unseal",
]
