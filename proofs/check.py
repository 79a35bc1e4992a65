#!/usr/bin/env python3
"""Checks certificates (docs/formats.md). Exits 0 if all are accepted, 1 if one is refused, and 2 if
one is unreadable. Encoding is linear over bits, so the stripes of single data bits span all
stripes. Each is one integer here, and a set of sub-chunks is a mask of its bits."""

import json
from argparse import ArgumentParser
from itertools import combinations, product
from math import comb
from typing import Any


def mul(bits: int, a: int, b: int) -> int:
    if bits == 16:  # gf256[y] / (y² + y + 32)
        (a1, a0), (b1, b0) = divmod(a, 256), divmod(b, 256)
        low = mul(8, a0, b0) ^ mul(8, mul(8, a1, b1), 32)
        return low + 256 * (mul(8, a0, b1) ^ mul(8, a1, b0) ^ mul(8, a1, b1))
    a_times_x = 2 * a if 2 * a < 2**bits else (2 * a) ^ {2: 0x7, 4: 0x19, 8: 0x11D}[bits]
    return (a * (b % 2)) ^ mul(bits, a_times_x, b // 2) if b else 0


def rank(stripes: list[int], mask: int) -> int:
    pivots: dict[int, int] = {}  # by their highest bit
    for row in (stripe & mask for stripe in stripes):
        while row and row.bit_length() in pivots:
            row ^= pivots[row.bit_length()]
        pivots[row.bit_length()] = row
    return len(pivots.keys() - {0})


def need(holds: bool, rule: str) -> None:
    if not holds:
        raise ValueError(rule)


def whole(what: str, values: Any, *ends: int) -> list[int]:
    fits = [type(x) is not bool and x in range(end) for x, end in zip(values, ends, strict=False)]
    need(len(values) == len(ends) and all(fits), f"{what}: need whole numbers below {list(ends)}")
    return [int(x) for x in values]


def distinct(pairs: list[tuple[Any, Any]]) -> dict[Any, Any]:
    need(len(dict(pairs)) == len(pairs), "a key or a term is given twice")
    return dict(pairs)


def fault(code: dict[str, Any]) -> str | None:
    need(code["format"] == 1 and code.get("polynomial") is None, "need format 1 and no polynomial")
    n, k, alpha = whole("n, k, alpha", [code["n"], code["k"], code["alpha"]], 257, 256, 4097)
    need(0 < k < n and alpha > 0, "need 0 < k < n and alpha > 0")
    bits = {"gf4": 2, "gf16": 4, "gf256": 8, "gf65536": 16}[code["field"].lower()]
    need((comb(n, k) + 1000) * (n * alpha * bits) ** 2 < 3e11, "over the limit; use proofs/check")
    r, paired = n - k, code.get("theta") is not None
    [theta] = whole("theta", [code["theta"]], 2**bits) if paired else [1]
    beta, spare = divmod(alpha, r if paired else 1)
    need([len(rows) for rows in code["parity"]] == [beta] * r and not spare, "misshapen parity")
    if paired and theta < 2:
        return "theta is 0 or 1"

    def at(node: int, sub_chunk: int, element: int = 2**bits - 1) -> int:
        return element << ((n - 1 - node) * alpha + sub_chunk) * bits

    stripe_of = {(j, s, b): at(j, s, 2**b) for j, s, b in product(*map(range, (k, alpha, bits)))}
    for a, v, i in product(range(r), range(alpha // beta), range(beta)):
        terms = [whole("a term", t, k, beta, 2**bits) for t in code["parity"][(a - v) % r][i]]
        for (node, row), coefficient in distinct([((j, s), c) for j, s, c in terms]).items():
            for bit in range(bits):  # Q(a, v) goes to its own place, and to its partner's.
                q = mul(bits, coefficient, 2**bit)
                own = at(k + a, v * beta + i, mul(bits, q, theta if a > v else 1))
                partner = at(k + v, a * beta + i, q) if paired and a != v else 0
                stripe_of[node, v * beta + row, bit] ^= own ^ partner
    stripes = list(stripe_of.values())
    shards = [sum(at(node, sub_chunk) for sub_chunk in range(alpha)) for node in range(n)]
    for lost in combinations(range(n), r):
        if rank(stripes, sum(shards) - sum(shards[node] for node in lost)) < len(stripes):
            return f"the code loses data without nodes {list(lost)}"
    need(code.get("repair") is None or len(code["repair"]) == n, "need n repair lists")
    for node, reads in enumerate(code.get("repair") or []):
        read = sum({at(*whole("a read", pair, n, alpha)) for pair in reads})
        if read & shards[node] or rank(stripes, read) < rank(stripes, read | shards[node]):
            return f"repair[{node}] does not rebuild that node from the others"
    return None


parser, worst = ArgumentParser(description=__doc__), 0
parser.add_argument("files", nargs="+")
for path in parser.parse_args().files:
    try:
        with open(path, "rb") as file:
            need(len(text := file.read(2**23 + 1)) <= 2**23, "the file is over the limit of 8 MiB")
        why = fault(json.loads(text, object_pairs_hook=distinct))
        status, words = (1, f"refused: {why}") if why else (0, "accepted")
    except (OSError, ValueError, RecursionError) as error:
        status, words = 2, f"unreadable: {error}"
    except (KeyError, TypeError, AttributeError) as error:
        status, words = 2, f"unreadable: a key is missing or its value is not valid: {error}"
    print(f"{path!a}: {words}")
    worst = max(worst, status)
raise SystemExit(worst)
