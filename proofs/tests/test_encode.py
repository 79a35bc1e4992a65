"""The `encode` of Spec.v gives the bytes that the library stores."""

import struct
from itertools import chain
from pathlib import Path
from random import Random

import certificate
import codes
from support import BUILD, HASHTAG, Case, catalogued, load, run

# The bytes of each sub-chunk of each node.
Stripe = list[list[bytes]]


def elements(sub_chunk: bytes, order: int) -> list[int]:
    """The elements in a sub-chunk, as docs/formats.md lays them out."""
    if order <= 256:
        shifts = range(0, 8, order.bit_length() - 1)
        return [(byte >> shift) % order for byte in sub_chunk for shift in shifts]
    blocks = [sub_chunk[at : at + 128] for at in range(0, len(sub_chunk), 128)]
    return [b[i] + 256 * b[len(b) // 2 + i] for b in blocks for i in range(len(b) // 2)]


def cut(data: bytes, count: int) -> list[bytes]:
    size = len(data) // count
    return [data[at * size : (at + 1) * size] for at in range(count)]


def only_block(shard: bytes, alpha: int, size: int) -> list[bytes]:
    """The sub-chunks in a shard file of one stripe (docs/shard-format.md)."""
    [label_length] = struct.unpack_from("<H", shard, 10)
    end = len(shard) - (label_length + 50)
    return [cell[:size] for cell in cut(shard[end - alpha * (size + 8) : end], alpha)]


class Encode(Case):
    def wrong_positions(self, path: Path, stripe: Stripe) -> int:
        """At how many positions of its sub-chunks a stripe differs from what `encode` gives."""
        code = certificate.read(str(path))
        rows = [[elements(sub_chunk, code.order) for sub_chunk in shard] for shard in stripe]
        count = len(rows[0][0])
        positions = [[[row[at] for row in shard] for shard in rows] for at in range(count)]
        numbers = chain(certificate.numbers(code), certificate.flatten(positions))
        done = run(BUILD / "checker", "stripes", stdin=" ".join(map(str, numbers)))
        self.assertRegex(done.stdout, rf"^\d+ of {count}$")
        return count - int(done.stdout.split()[0])

    def assert_encoded(self, path: Path, stripe: Stripe) -> None:
        """The stripe is right, and one flipped bit of parity is noticed."""
        self.assertEqual(self.wrong_positions(path, stripe), 0)
        last = stripe[-1][-1]
        stripe[-1][-1] = bytes([last[0] ^ 1]) + last[1:]
        self.assertEqual(self.wrong_positions(path, stripe), 1)

    def split(self, path: Path, size: int, *choice: str | Path) -> Stripe:
        """The stripe that the file tool makes of seeded data, with sub-chunks of that size."""
        code = load(path)
        data = Random(size).randbytes(code["k"] * code["alpha"] * size)
        source = self.write(data)
        done = run(HASHTAG, "split", source, *choice, "--to", source.parent)
        self.assertEqual(done.returncode, 0, done.stderr)
        shards = sorted(source.parent.glob("*.shard"))
        stripe = [only_block(shard.read_bytes(), code["alpha"], size) for shard in shards]
        self.assertEqual(len(stripe), code["n"])
        self.assertEqual(b"".join(chain(*stripe[: code["k"]])), data)
        return stripe

    def test_the_golden_stripes(self) -> None:
        for field in "gf256", "gf65536":
            shards = cut((codes.GOLDEN / f"{field}.stripe").read_bytes(), 6)
            self.assert_encoded(codes.GOLDEN / f"{field}.json", [cut(shard, 4) for shard in shards])

    def test_seeded_stripes_of_every_field(self) -> None:
        for path in codes.FIXTURES:
            with self.subTest(path.name):
                # This passes the end of a block of gf65536.
                self.assert_encoded(path, self.split(path, 134, "--certificate", path))

    def test_seeded_stripes_of_the_catalogue(self) -> None:
        for name in "5-4-1", "6-4-8", "9-6-27", "12-9-24", "14-10-16", "24-18-48":
            with self.subTest(name):
                path = catalogued(name)
                self.assert_encoded(path, self.split(path, 16, "--code", name.replace("-", ",")))
