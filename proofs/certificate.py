"""Usage: python3 certificate.py FILE

Reads a certificate (docs/formats.md) and prints it as whole numbers, for driver.ml. Nothing else
of the file's text goes further. A file that is malformed or too large gets its cause and exit 2.
"""

import json
import sys
from collections.abc import Iterator
from decimal import Decimal
from math import comb
from typing import NamedTuple

FIELDS = {"gf4": 4, "gf16": 16, "gf256": 256, "gf65536": 65536}
REQUIRED = ("format", "n", "k", "alpha", "field", "parity")
# No statement depends on the last two.
OPTIONAL = ("theta", "repair", "polynomial", "fingerprint", "provenance")

MAX_FILE_BYTES = 8 << 20
MAX_NODES = 256
MAX_SYMBOLS = 4096
MAX_STEPS = 10**10

Entry = tuple[int, ...]


class Unreadable(Exception):
    """Why a file cannot be put to the checker."""


class Certificate(NamedTuple):
    """The record `code` of Spec.v, and the number of elements in its field."""

    order: int
    k: int
    r: int
    beta: int
    theta: int | None
    parity: list[list[list[Entry]]]
    repair: list[list[Entry]]


def whole(value: object, place: str, low: int, high: int) -> int:
    if not (isinstance(value, Decimal) and low <= value <= high and value == int(value)):
        raise Unreadable(f"{place} must be a whole number from {low} to {high}")
    return int(value)


def items(value: object, place: str, count: int | None = None) -> Iterator[tuple[object, str]]:
    """The items of a list, each with its place in the file."""
    if not isinstance(value, list):
        raise Unreadable(f"{place} must be a list")
    if count is not None and len(value) != count:
        raise Unreadable(f"{place} must have {count} items, but has {len(value)}")
    return ((item, f"{place}[{at}]") for at, item in enumerate(value))


def entries(value: object, place: str, bounds: Entry) -> list[Entry]:
    """A list of terms or of reads. Each starts with a node and a row, and no two start alike."""
    found: dict[Entry, Entry] = {}
    for item, at in items(value, place):
        parts = zip(items(item, at, len(bounds)), bounds, strict=True)
        entry = tuple(whole(*part, 0, bound - 1) for part, bound in parts)
        if entry[:2] in found:
            raise Unreadable(f"{at} names row {entry[1]} of node {entry[0]} a second time")
        found[entry[:2]] = entry
    return list(found.values())


def distinct_keys(pairs: list[tuple[str, object]]) -> dict[str, object]:
    found: dict[str, object] = {}
    for key, value in pairs:
        if key in found:
            raise Unreadable(f"the key {key[:40]!a} is given twice")
        found[key] = value
    return found


def not_json(word: str) -> None:
    raise ValueError(f"{word} is no number")


def load(path: str) -> dict[str, object]:
    """The file's outer object, with every number as an exact `Decimal`."""
    try:
        with open(path, "rb") as file:
            text = file.read(MAX_FILE_BYTES + 1)
        if len(text) > MAX_FILE_BYTES:
            raise Unreadable(f"the file is over the limit of {MAX_FILE_BYTES >> 20} MiB")
        keys = json.loads(
            text,
            object_pairs_hook=distinct_keys,
            parse_int=Decimal,
            parse_float=Decimal,
            parse_constant=not_json,
        )
    except OSError as error:
        raise Unreadable(error.strerror) from None
    except ValueError as error:
        raise Unreadable(f"not valid JSON: {error}") from None
    except (RecursionError, ArithmeticError):
        raise Unreadable("the JSON is nested too deeply, or has too large a number") from None
    if not isinstance(keys, dict):
        raise Unreadable("a certificate is a JSON object")
    return keys


def warn(path: str, words: str) -> None:
    print(f"warning: {path!r}: {words}", file=sys.stderr)


def whole_shards(k: int, alpha: int, lost: int) -> list[Entry]:
    """All the sub-chunks of the first k other nodes."""
    helpers = [node for node in range(k + 1) if node != lost][:k]
    return [(node, sub_chunk) for node in helpers for sub_chunk in range(alpha)]


def read(path: str) -> Certificate:
    keys = load(path)
    if not isinstance(keys.get("format"), Decimal) or keys["format"] != 1:
        raise Unreadable("format must be 1")
    for key in sorted(keys.keys() - {*REQUIRED, *OPTIONAL})[:10]:
        warn(path, f"the unknown key {key[:40]!a} is passed over")
    for key in REQUIRED:
        if keys.get(key) is None:
            raise Unreadable(f"the key {key!r} is missing")
    name = keys["field"]
    order = FIELDS.get(name.lower()) if isinstance(name, str) else None
    if order is None or keys.get("polynomial") is not None:
        raise Unreadable(f"field must be one of {', '.join(FIELDS)}, with no polynomial")

    n = whole(keys["n"], "n", 2, MAX_NODES)
    k = whole(keys["k"], "k", 1, n - 1)
    alpha = whole(keys["alpha"], f"alpha, at n = {n},", 1, MAX_SYMBOLS // n)
    r, beta, theta = n - k, alpha, None
    if keys.get("theta") is not None:
        beta, theta = alpha // r, whole(keys["theta"], "theta", 0, order - 1)
        if alpha % r:
            raise Unreadable(f"with theta, r = {r} must divide alpha = {alpha}")
    parity = [
        [entries(*row, (k, beta, order)) for row in items(*rows, beta)]
        for rows in items(keys["parity"], "parity", r)
    ]
    if keys.get("repair") is None:
        warn(path, "there are no repair lists, so only repairs from k whole shards are checked")
        repair = [whole_shards(k, alpha, lost) for lost in range(n)]
    else:
        repair = [entries(*reads, (n, alpha)) for reads in items(keys["repair"], "repair", n)]
    code = Certificate(order, k, r, beta, theta, parity, repair)
    if (steps := estimated_steps(code, alpha)) > MAX_STEPS:
        raise Unreadable(f"an estimated {steps:.1e} steps are over the limit of {MAX_STEPS:.0e}")
    return code


def estimated_steps(code: Certificate, alpha: int) -> int:
    """The checker's work if all rows were dense. A step takes about as long as one product."""
    k, r, n = code.k, code.r, code.k + code.r
    branches = sum(comb(k + lost, k) * (r - lost + 1) ** 2 for lost in range(1, r + 1))
    losses = branches * (code.beta**3 + 4)
    terms = 2 * max(len(row) for rows in code.parity for row in rows)
    equations = [alpha + sum(node >= k for node, _ in reads) for reads in code.repair]
    repairs = sum(count * (count + terms) for count in equations) * n * alpha
    # Each symbol is looked for in each repair list, and Coq compares indices by counting.
    look_ups = sum(map(len, code.repair)) * n * alpha * (n + alpha) // 64
    return losses + repairs + look_ups


def flatten(value: object) -> Iterator[int]:
    """The numbers in a value, in order. A list has its length first; a tuple does not."""
    if isinstance(value, int):
        yield value
        return
    assert isinstance(value, list | tuple)
    if isinstance(value, list):
        yield len(value)
    for item in value:
        yield from flatten(item)


def numbers(code: Certificate) -> Iterator[int]:
    theta = [] if code.theta is None else [code.theta]
    return flatten((code.order, code.k, code.r, code.beta, theta, code.parity, code.repair))


if __name__ == "__main__":
    try:
        print(*numbers(read(sys.argv[1])))
    except Unreadable as cause:
        print(f"unreadable: {cause}")
        sys.exit(2)
