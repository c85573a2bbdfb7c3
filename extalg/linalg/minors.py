"""Determinants and minors as wedge products of rows.

The product of some rows holds all their minors, one for each blade. The rows are taken in an
order that keeps few columns open, and a blade is dropped as soon as it lacks a column that no
later row can supply. A dense matrix in few symbols has too many blades, and is eliminated.
"""

from collections.abc import Mapping, Sequence
from math import comb
from typing import Any

from extalg.algebra.expression import ONE, ZERO, Expression, cleared
from extalg.algebra.ring import Ring, ring_of
from extalg.backends import exterior
from extalg.budget import report
from extalg.diagrams.ordering import best_order, is_odd
from extalg.linalg.elimination import eliminate

Row = Mapping[int, Expression]
"""The nonzero entries of a row, by column."""


def top_coefficient(
    factors: Sequence[Mapping[int, Expression]], dimension: int, backend: str = "flint"
) -> Expression:
    """The coefficient of the full blade in a product of factors, all even or all of grade one."""
    ring = ring_of(v for factor in factors for value in factor.values() for v in value.variables)
    algebra = exterior(backend, ring.context, dimension)
    supports = [
        frozenset(i for blade in factor for i in range(blade.bit_length()) if blade >> i & 1)
        for factor in factors
    ]
    sequence, full = best_order(supports, {}).sequence, (1 << dimension) - 1
    required = [full]
    for index in reversed(sequence):
        required.append(required[-1] & ~sum(1 << i for i in supports[index]))
    if required.pop():
        return ZERO
    product = algebra.from_blades({0: ring.one})
    for step, index in enumerate(sequence):
        report("multiplying", step, len(sequence))
        blades = {blade: ring.lift(value.num) for blade, value in factors[index].items() if value}
        product = algebra.wedge(product, algebra.from_blades(blades), required.pop())
    top = Expression(ring, ring.reduce(algebra.to_blades(product).get(full, 0 * ring.one)))
    odd = any(blade.bit_count() == 1 for factor in factors for blade in factor)
    return -top if odd and is_odd(sequence) else top


def _whole(rows: Sequence[Row]) -> tuple[list[dict[int, Expression]], Expression, Ring]:
    """The rows without denominators, the product of those, and the ring."""
    whole, divisor = [], ONE
    for row in rows:
        entries, scale = cleared(row.values())
        whole.append({j: entry for j, entry in zip(row, entries, strict=True) if entry})
        divisor *= scale
    return whole, divisor, ring_of(v for row in whole for x in row.values() for v in x.variables)


def _lifted(rows: Sequence[Row], ring: Ring) -> list[dict[int, Any]]:
    return [{j: ring.lift(entry.num) for j, entry in row.items()} for row in rows]


def determinant(rows: Sequence[Row], backend: str = "flint") -> Expression:
    """The determinant of a square matrix of rational functions."""
    whole, divisor, ring = _whole(rows)
    if backend == "flint" and _elimination_is_cheaper(whole, len(ring.variables)):
        top = Expression(ring, ring.reduce(eliminate(_lifted(whole, ring), len(rows), ring.one)[0]))
    else:
        factors = [{1 << column: entry for column, entry in row.items()} for row in whole]
        top = top_coefficient(factors, len(rows), backend)
    return top if divisor == 1 else top / divisor


def adjugate_times(
    rows: Sequence[Row], right: Sequence[Row], width: int, backend: str = "flint"
) -> list[list[Expression]]:
    """adj(A)·B: by Cramer's rule, or by eliminating A from [[A, B], [−1, 0]]."""
    size = len(rows)
    joined = [
        {**row, **{size + k: x for k, x in more.items()}}
        for row, more in zip(rows, right, strict=True)
    ]
    whole, divisor, ring = _whole([*joined, *({j: -ONE} for j in range(size))])
    if backend == "flint" and _elimination_is_cheaper(rows, max(len(ring.variables) - 2, 0)):
        if rest := eliminate(_lifted(whole, ring), size, ring.one)[1]:
            zero = 0 * ring.one
            return [
                [Expression(ring, ring.reduce(row.get(k, zero))) / divisor for k in range(width)]
                for row in rest
            ]
    columns = list(range(size))
    return [
        [
            determinant(
                submatrix(joined, columns, [*columns[:j], size + k, *columns[j + 1 :]]), backend
            )
            for k in range(width)
        ]
        for j in columns
    ]


def _elimination_is_cheaper(rows: Sequence[Row], variables: int) -> bool:
    """Elimination takes n³ steps and not 2ⁿ, but its products swell with each variable."""
    widths = best_order([frozenset(row) for row in rows], {}, tries=3).widths
    return sum(comb(width, width // 2) for width in widths) > len(rows) ** 2 * (
        1 << 2 * min(variables, 20)
    )


def submatrix(rows: Sequence[Row], kept: Sequence[int], columns: Sequence[int]) -> list[Row]:
    """Some rows and columns, in the order given."""
    return [{k: rows[i][j] for k, j in enumerate(columns) if j in rows[i]} for i in kept]
