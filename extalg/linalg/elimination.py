"""Sparse fraction-free elimination, over any of FLINT's polynomial types.

After each step every entry is a minor of the original matrix, so each division is exact
(Bareiss, "Sylvester's identity and multistep integer-preserving Gaussian elimination"). A row
that a step does not touch is not rescaled: it remembers the pivot at which it last changed.
"""

from collections.abc import Sequence
from typing import Any

from extalg.budget import current_limits, report
from extalg.diagrams.ordering import is_odd
from extalg.errors import LimitError


def eliminate(
    matrix: Sequence[dict[int, Any]], size: int, one: Any
) -> tuple[Any, list[dict[int, Any]]]:
    """Eliminate the leading `size` rows and columns.

    Return their determinant d, and d times the Schur complement. If d is zero there are no rows.
    """
    rows = {i: dict(row) for i, row in enumerate(matrix)}
    levels = dict.fromkeys(rows, one)
    columns: dict[int, set[int]] = {}
    for i, row in rows.items():
        for j in row:
            columns.setdefault(j, set()).add(i)
    pivot, chosen, work = one, [0] * size, 0

    def current(i: int) -> dict[int, Any]:
        row = rows.pop(i)
        return row if levels[i] is pivot else {j: x * pivot / levels[i] for j, x in row.items()}

    for step in range(size):
        report("eliminating", step, size)
        fill = [
            ((len(row) - 1) * (len(columns[j]) - 1), len(entry), i, j)
            for i, row in rows.items()
            if i < size
            for j, entry in row.items()
            if j < size
        ]
        if not fill:
            return 0 * one, []
        _, _, r, c = min(fill)
        top, chosen[r] = current(r), c
        for j in top:
            columns[j].discard(r)
        pivot = top.pop(c)
        for i in columns.pop(c):
            row = rows[i]
            lead = row.pop(c)
            work += len(pivot) * sum(map(len, row.values())) + len(lead) * sum(
                map(len, top.values())
            )
            _check(work)
            for j in row.keys() | top.keys():
                value = (pivot * row[j] if j in row else 0) - (lead * top[j] if j in top else 0)
                if value:
                    row[j] = value / levels[i]
                    columns[j].add(i)
                else:
                    row.pop(j, None)
                    columns[j].discard(i)
            levels[i] = pivot
    sign = -1 if is_odd(chosen) else 1
    rest = [{j - size: sign * x for j, x in current(i).items()} for i in list(rows)]
    return sign * pivot, rest


def _check(work: int) -> None:
    if work > (limit := current_limits().work):
        raise LimitError(
            f"the elimination takes more than {limit:,} products of terms: use fewer symbols or "
            "the default method, or raise the limit with extalg.limits(terms=...) or --max-terms"
        )
