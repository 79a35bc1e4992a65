#!/usr/bin/env python3
"""Usage: proofs/check.py FILE...    Exits 0 if all are accepted, 1 if refused, 2 if unreadable.

A plain checker of certificates (docs/formats.md). Encoding is linear over bits, so the stripes of
single data bits span all stripes. Each is one integer here, and a set of sub-chunks is a mask."""

import json
import sys
from itertools import combinations, product
from math import comb
from pathlib import Path
from typing import Any

BITS = {"gf4": 2, "gf16": 4, "gf256": 8, "gf65536": 16}
MODULUS = {2: 0x7, 4: 0x19, 8: 0x11D}


def mul(bits: int, a: int, b: int) -> int:
    if bits == 16:  # gf256[y] / (y² + y + 32)
        (a1, a0), (b1, b0) = divmod(a, 256), divmod(b, 256)
        low = mul(8, a0, b0) ^ mul(8, mul(8, a1, b1), 32)
        return low + 256 * (mul(8, a0, b1) ^ mul(8, a1, b0) ^ mul(8, a1, b1))
    doubled = a << 1 ^ (MODULUS[bits] if a >> bits - 1 else 0)
    return (a if b & 1 else 0) ^ mul(bits, doubled, b >> 1) if b else 0


def rank(stripes: list[int], mask: int) -> int:
    pivots: dict[int, int] = {}
    for row in (stripe & mask for stripe in stripes):
        while row.bit_length() in pivots:
            row ^= pivots[row.bit_length()]
        if row:
            pivots[row.bit_length()] = row
    return len(pivots)


def need(holds: bool, rule: str) -> None:
    if not holds:
        raise ValueError(rule)


def whole(what: str, values: Any, *ends: int) -> list[int]:
    fits = len(values) == len(ends) and all(type(x) in (int, float) for x in values)
    fits = fits and all(0 <= x < end and x % 1 == 0 for x, end in zip(values, ends, strict=True))
    need(fits, f"{what} {values!a:.60}: expected whole numbers below {list(ends)}")
    return [int(x) for x in values]


def fault(code: dict[str, Any]) -> str | None:
    """Why the code is refused, or None if both statements hold."""
    need(code["format"] == 1 and code.get("polynomial") is None, "needs format 1, no polynomial")
    n, k, alpha = whole("n, k, alpha", [code["n"], code["k"], code["alpha"]], 257, 256, 4097)
    bits, r, paired = BITS[code["field"].lower()], n - k, code.get("theta") is not None
    need(0 < k < n and alpha > 0, "needs 0 < k < n and alpha > 0")
    need((comb(n, r) + n) * (n * alpha * bits) ** 2 < 2e10, "too large here; use proofs/check")
    [theta] = whole("theta", [code["theta"]], 1 << bits) if paired else [1]
    beta, spare = divmod(alpha, r if paired else 1)
    need([len(rows) for rows in code["parity"]] == [beta] * r and not spare, "misshapen parity")
    if paired and theta < 2:
        return "theta is 0 or 1"

    def at(node: int, sub_chunk: int, element: int = (1 << bits) - 1) -> int:
        return element << (node * alpha + sub_chunk) * bits

    stripes = [1 << bit for bit in range(k * alpha * bits)]
    for a, v, i in product(range(r), range(alpha // beta), range(beta)):
        for term in code["parity"][(a - v) % r][i]:  # Q(a, v), to its own place and its partner's
            node, row, coefficient = whole("term", term, k, beta, 1 << bits)
            for bit in range(bits):
                q = mul(bits, coefficient, 1 << bit)
                own = at(k + a, v * beta + i, mul(bits, q, theta if a > v else 1))
                partner = at(k + v, a * beta + i, q) if paired and a != v else 0
                stripes[(node * alpha + v * beta + row) * bits + bit] ^= own ^ partner
    shards = [sum(at(node, sub_chunk) for sub_chunk in range(alpha)) for node in range(n)]
    for kept in combinations(range(n), k):
        if rank(stripes, sum(shards[node] for node in kept)) < len(stripes):
            return f"the code loses data without nodes {sorted(set(range(n)) - set(kept))}"
    need(code.get("repair") is None or len(code["repair"]) == n, "repair needs n lists")
    for node, reads in enumerate(code.get("repair") or []):
        read = sum({at(*whole("read", pair, n, alpha)) for pair in reads})
        if read & shards[node] or rank(stripes, read) < rank(stripes, read | shards[node]):
            return f"repair[{node}] does not rebuild that node from the others"
    return None


def judge(path: str) -> int:
    try:
        why = fault(json.loads(Path(path).read_bytes()))
        status, words = (1, f"refused: {why}") if why else (0, "accepted")
    except (OSError, ValueError) as error:
        status, words = 2, f"unreadable: {error}"
    except (KeyError, TypeError, AttributeError, RecursionError) as error:
        status, words = 2, f"unreadable: a key or field is missing or malformed: {error}"
    print(f"{path!a}: {words}")
    return status


if __name__ == "__main__":
    if len(sys.argv) < 2: print(__doc__, file=sys.stderr)
    sys.exit(max(map(judge, sys.argv[1:]), default=2))
