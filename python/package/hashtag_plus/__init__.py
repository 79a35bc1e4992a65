"""Erasure coding with Reed-Solomon's overhead and tolerance, and far less repair traffic.

Start with `Codec.for_shards`. The codec does not detect damage: keep a checksum of each shard,
and treat one that fails as lost.
"""

from ._native import Codec, Error, Helper, ReadPlan, RepairPlan, TooFewShardsError, __version__

__all__ = ["Codec", "Error", "Helper", "ReadPlan", "RepairPlan", "TooFewShardsError", "__version__"]
