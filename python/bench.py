"""Times hashtag_plus beside zfec and PyECLib, at 10+4 on one thread.

pip install ./python zfec pyeclib && python python/bench.py
"""

import argparse
import random
import statistics
import time
from collections.abc import Callable
from dataclasses import dataclass
from importlib.metadata import version

import zfec
from pyeclib.ec_iface import ECDriver

from hashtag_plus import Codec

K, R = 10, 4


@dataclass(frozen=True)
class Coder:
    """`decode` gives the payload from shards of which the first R, all data, are lost."""

    name: str
    encode: Callable[[], object]
    decode: Callable[[], bytes]


def ours(payload: bytes) -> Coder:
    codec = Codec.for_shards(K, R)
    left = [None] * R + codec.split(payload)[R:]
    return Coder(repr(codec), lambda: codec.split(payload), lambda: codec.join(left, len(payload)))


def with_zfec(payload: bytes) -> Coder:
    """Drives zfec through views, which spares it the copies that its own `easyfec` makes."""
    encoder, decoder = zfec.Encoder(K, K + R), zfec.Decoder(K, K + R)
    size = -(-len(payload) // K)

    def encode() -> list[bytes]:
        blocks = [memoryview(payload)[at * size :][:size] for at in range(K - 1)]
        return list(encoder.encode([*blocks, payload[(K - 1) * size :].ljust(size, b"\0")]))

    left = [bytes(block) for block in encode()[R:]]

    def decode() -> bytes:
        *blocks, last = decoder.decode(list(left), list(range(R, K + R)))
        return b"".join([*blocks, memoryview(last)[: len(payload) - (K - 1) * size]])

    return Coder(f"zfec {version('zfec')}", encode, decode)


def with_pyeclib(payload: bytes) -> Coder:
    driver = ECDriver(k=K, m=R, ec_type="isa_l_rs_cauchy")
    left = driver.encode(payload)[R:]
    name = f"PyECLib {version('pyeclib')} on ISA-L"
    return Coder(name, lambda: driver.encode(payload), lambda: driver.decode(left))


def seconds(call: Callable[[], object]) -> float:
    """Includes allocating the result, and freeing it."""
    start = time.perf_counter()
    call()
    return time.perf_counter() - start


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kib", type=int, default=64 << 10, help="the payload's size")
    parser.add_argument("--runs", type=int, default=15)
    arguments = parser.parse_args()
    if arguments.kib < 1 or arguments.runs < 1:
        parser.error("--kib and --runs must be at least 1")
    payload = random.Random(0).randbytes(arguments.kib << 10)
    coders = [make(payload) for make in (ours, with_zfec, with_pyeclib)]
    for coder in coders:
        if coder.decode() != payload:
            raise SystemExit(f"{coder.name} decodes the wrong bytes")

    print("| job | coder | best ms | median ms | its best over ours |\n|---|---|---|---|---|")
    jobs: dict[str, list[Callable[[], object]]] = {
        "encode": [c.encode for c in coders],
        "decode": [c.decode for c in coders],
    }
    for job, calls in jobs.items():
        # The coders take turns, so that a busy moment falls on all of them.
        rounds = [[seconds(call) for call in calls] for _ in range(arguments.runs)]
        columns = list(zip(*rounds, strict=True))
        for coder, times in zip(coders, columns, strict=True):
            best, median = 1000 * min(times), 1000 * statistics.median(times)
            ratio = min(times) / min(columns[0])
            print(f"| {job} | {coder.name} | {best:.2f} | {median:.2f} | {ratio:.2f} |")


if __name__ == "__main__":
    main()
