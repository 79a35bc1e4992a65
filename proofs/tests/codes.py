"""The codes that the tests judge. The named ones are those of verifier/tests/audit/codes.rs."""

import json
from itertools import product
from random import Random

from support import ROOT, VERIFIER, Code, catalogued, load, run

ORDERS = {"gf4": 4, "gf16": 16, "gf256": 256, "gf65536": 65536}
GOLDEN = ROOT / "tests/golden/v1"
# Sound codes in every field, with and without the transform.
FIXTURES = [*sorted(ROOT.glob("tests/certificates/*.json")), *sorted(GOLDEN.glob("*.json"))]

Parity = list[list[list[list[int]]]]


def untransformed(k: int, field: str, parity: Parity) -> Code:
    n, alpha = k + len(parity), len(parity[0])
    return {"format": 1, "n": n, "k": k, "alpha": alpha, "field": field, "parity": parity}


def small() -> Code:
    return load(catalogued("6-4-8"))


def example_2(theta: int) -> Code:
    """The paper's Example 2, with the reads of its Algorithms 2 and 3."""

    def row(i: int, coefficients: list[int], extras: list[int]) -> list[list[int]]:
        return [[j, i, c] for j, c in enumerate(coefficients)] + [[j, 1 - i, 1] for j in extras]

    def reads(lost: int) -> list[list[int]]:
        rows = [lost % 2, lost % 2 + 2] if lost < 4 else [2 * lost - 8, 2 * lost - 7]
        listed = [[node, s] for node in range(6) if node != lost for s in rows]
        return listed + [[lost ^ 2, s] for s in range(4) if lost < 4 and s not in rows]

    first, second = [1, 1, 1, 1], [1, 70, 245, 101]
    parity = [
        [row(0, first, []), row(1, first, [])],
        [row(0, second, [0, 2]), row(1, second, [1, 3])],
    ]
    repair = [reads(lost) for lost in range(6)]
    return untransformed(4, "gf256", parity) | {"alpha": 4, "theta": theta, "repair": repair}


def powers(k: int, r: int) -> Code:
    """The matrix of ISA-L's gf_gen_rs_matrix."""
    code: Code = json.loads(run(VERIFIER, "known", "isa-l-power", f"{k}+{r}").stdout)
    return code


def evenodd(p: int, k: int) -> Code:
    """EVENODD on k data nodes, which is MDS if p has no divisor from 2 to k - 1."""

    def diagonal(d: int) -> list[list[int]]:
        return [[node, row, 1] for node in range(k) if (row := (d - node) % p) != p - 1]

    horizontal = [[[node, row, 1] for node in range(k)] for row in range(p - 1)]
    adjusted = [diagonal(d) + diagonal(p - 1) for d in range(p - 1)]
    return untransformed(k, "gf4", [horizontal, adjusted])


def wide_cauchy() -> Code:
    """A (14,10,2) HashTag code that takes its extras too from one Cauchy matrix."""
    power_of_x = [1]
    for _ in range(254):
        doubled = 2 * power_of_x[-1]
        power_of_x.append(doubled if doubled < 256 else doubled ^ 0x11D)

    def equation(parity: int, row: int) -> list[list[int]]:
        own = [(node, row, 4 + node) for node in range(10)]
        carried = [node for node in range(row, 10, 2) if node // 2 % 3 + 1 == parity]
        terms = own + [(node, 1 - row, 14 + node // 4) for node in carried]
        return [[j, i, power_of_x[-power_of_x.index(parity ^ column)]] for j, i, column in terms]

    return untransformed(10, "gf256", [[equation(p, 0), equation(p, 1)] for p in range(4)])


def arbitrary(rng: Random, field: str) -> Code:
    """A small code of any density, with any θ or none, and with random repair lists."""
    k, r, beta = (rng.randint(1, 3) for _ in range(3))
    density, share = rng.choice([0.6, 1, 1]), rng.choice([0.8, 0.9, 1])

    def equation() -> list[list[int]]:
        cells = [cell for cell in product(range(k), range(beta)) if rng.random() < density]
        return [[node, row, rng.randrange(ORDERS[field])] for node, row in cells]

    code = untransformed(k, field, [[equation() for _ in range(beta)] for _ in range(r)])
    if rng.random() < 0.5:
        code |= {"alpha": r * beta, "theta": rng.randrange(ORDERS[field])}
    symbols = list(product(range(k + r), range(code["alpha"])))
    code["repair"] = [
        [[node, s] for node, s in symbols if node != lost and rng.random() < share]
        for lost in range(k + r)
    ]
    return code
