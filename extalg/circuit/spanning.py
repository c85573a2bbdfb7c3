"""The spanning trees common to two graphs on the same edges, one at a time, with their signs.

Some edge at any node is in every tree. So each of them in turn is contracted in both graphs,
and those before it are deleted. A tree's sign is the product of its two minors of the reduced
incidence matrices, which each contraction expands along one row.
"""

from collections import Counter
from collections.abc import Hashable, Iterable, Iterator, Sequence
from typing import Any

from flint import fmpz_mat

Edge = tuple[Any, int, int, int, int]
"""A label, its ends in the first graph, and its ends in the second. Node 0 is the reference."""


def tree_count(pairs: Iterable[tuple[int, int]], size: int) -> int:
    """det(A·Aᵀ), for nodes 0 to `size`."""
    laplacian = fmpz_mat(size, size)
    for a, b in pairs:
        for i, j, sign in ((a, a, 1), (b, b, 1), (a, b, -1), (b, a, -1)):
            if i and j:
                laplacian[i - 1, j - 1] += sign
    return int(laplacian.det())


def common_trees(
    edges: Sequence[Edge], size: int, required: Sequence[frozenset[Hashable]] = ()
) -> Iterator[tuple[int, tuple[Any, ...]]]:
    """Signs and labels. A tree has one edge of each required set, whose edges are parallel."""
    everyone = (2 << size) - 2
    pending: list[tuple[list[Edge], tuple[Any, ...], int, int, int]] = [
        ([e for e in edges if e[1] != e[2] and e[3] != e[4]], (), 0, everyone, everyone)
    ]
    while pending:
        left, chosen, odd, live_first, live_second = pending.pop()
        missing, needed = size - len(chosen), len(required) - len(chosen)
        if needed > missing:
            continue
        if not missing:
            yield 1 - 2 * (odd & 1), chosen
            continue
        if missing == 1 and needed <= 0:
            for label, a, b, c, d in left:
                yield 1 - 2 * ((odd + (a < b) + (c < d)) & 1), (*chosen, label)
            continue
        if missing > 3 and not (_spans(left, 1, missing) and _spans(left, 3, missing)):
            continue
        if needed > 0:
            branch = [edge for edge in left if edge[0] in required[len(chosen)]]
        elif left:
            degrees = Counter([edge[1] for edge in left] + [edge[2] for edge in left])
            node = min(degrees, key=degrees.__getitem__)
            branch = [edge for edge in left if node in edge[1:3]]
        else:
            continue
        rest = [edge for edge in left if edge not in branch]
        for edge in branch:
            label, a, b, c, d = edge
            (x, to_x), (y, to_y) = (a, b) if a > b else (b, a), (c, d) if c > d else (d, c)
            rows = (live_first & (1 << x) - 1).bit_count() + (
                live_second & (1 << y) - 1
            ).bit_count()
            contracted = [
                (name, p, q, r, t)
                for name, e, f, g, h in rest
                if (p := to_x if e == x else e) != (q := to_x if f == x else f)
                and (r := to_y if g == y else g) != (t := to_y if h == y else h)
            ]
            sign = odd + rows + (a < b) + (c < d)
            pending.append(
                (contracted, (*chosen, label), sign, live_first ^ 1 << x, live_second ^ 1 << y)
            )
            rest.append(edge)


def _spans(edges: list[Edge], side: int, rank: int) -> bool:
    leader: dict[int, int] = {}
    for edge in edges:
        a, b = edge[side], edge[side + 1]
        while a in leader:
            a = leader[a]
        while b in leader:
            b = leader[b]
        if a != b:
            leader[a] = b
    return len(leader) == rank
