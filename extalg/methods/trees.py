"""The two-graph method: the determinant as a sum over common spanning trees.

Each term of a branch's law is an edge. In the current graph it lies where the branch does, in
the voltage graph where the term's voltage is taken.
"""

from collections.abc import Iterator
from math import prod
from typing import NamedTuple

from flint import fmpq_mpoly

from extalg.algebra.expression import ONE, Expression, quotient, total
from extalg.algebra.ring import ring_of
from extalg.budget import current_limits, figure, report
from extalg.circuit import spanning
from extalg.circuit.network import Network
from extalg.diagrams.diagram import Diagram
from extalg.errors import LimitError
from extalg.groups import Groups

_MEND = "use the default method, which needs no list"


class Edges(NamedTuple):
    edges: list[spanning.Edge]
    size: int
    required: list[frozenset[str]]
    """The edges of each branch that has no admittance: every tree has one of them."""
    admittances: dict[str, Expression]
    impedances: list[Expression]
    """What the sum over trees is multiplied by to be the network's determinant."""

    @classmethod
    def of(cls, network: Network) -> "Edges":
        self = cls([], network.size, [], {}, [])
        for name, factor in network.named_factors():
            z = total(weight for weight, dyad in factor.choices if not dyad)
            dyads = [(weight, dyad) for weight, dyad in factor.choices if dyad]
            labels = [f"{name}:{k + 1}" if k else name for k in range(len(dyads))]
            for label, (weight, (current, voltage)) in zip(labels, dyads, strict=True):
                self.edges.append((label, *current, *voltage))
                self.admittances[label] = weight / z if z else weight
            self.impedances.append(z or ONE)
            if not z:
                self.required.append(frozenset(labels))
        return self

    def trees(self) -> Iterator[tuple[int, tuple[str, ...]]]:
        return spanning.common_trees(self.edges, self.size, self.required)

    def _count(self, edges: list[spanning.Edge], side: int) -> int:
        """The spanning trees of one graph that hold every required edge that has no rival."""
        groups, labels = Groups(), {edge[0] for edge in edges}
        forced = [e for e in edges if any(group & labels == {e[0]} for group in self.required)]
        if not all(groups.join(*edge[side : side + 2]) for edge in forced):
            return 0
        parts = dict.fromkeys(map(groups.find, range(self.size + 1)))
        number = {part: i for i, part in enumerate(parts)}
        pairs = [(number[groups.find(e[side])], number[groups.find(e[side + 1])]) for e in edges]
        return spanning.tree_count(pairs, len(number) - 1)

    def check(self, most: int, mend: str = _MEND) -> None:
        """Refuse too many trees before listing any, as far as determinants can count them."""
        alike = [edge for edge in self.edges if edge[1:3] == edge[3:]]
        enough = all(any(edge[0] in group for edge in alike) for group in self.required)
        if enough and (count := self._count(alike, 1)) > most:
            raise _too_many("at least " * (alike != self.edges) + figure(count), most, mend)
        if (count := min(self._count(self.edges, side) for side in (1, 3))) > 100 * most:
            raise _too_many(f"up to {figure(count)}", most, mend)

    def tree_sum(self) -> Expression:
        """The sum of the signed admittance products."""
        self.check(most := current_limits().terms // 10)
        ring = ring_of(v for y in self.admittances.values() for v in y.variables)
        parts = {name: (ring.lift(y.num), ring.lift(y.den)) for name, y in self.admittances.items()}
        common = prod((den for _, den in parts.values()), start=ring.one)
        sums: list[fmpq_mpoly] = []  # as a binary counter, so that only sums of like size are added
        for count, (sign, names) in enumerate(self.trees(), 1):
            if count > most:
                raise _too_many(f"more than {most:,}", most)
            term = common * sign
            for name in names:
                term = term / parts[name][1] * parts[name][0]
            for _ in range((count & -count).bit_length() - 1):
                term += sums.pop()
            sums.append(term)
            if not count % 4096:
                report("adding trees", count, most)
        return quotient(ring, sum(reversed(sums), 0 * common), common)


def _too_many(count: str, most: int, mend: str = _MEND) -> LimitError:
    return LimitError(
        f"there are {count} common trees, and the limit on listing them is {most:,} (a tenth of "
        f"--max-terms): {mend}"
    )


def determinant(network: Network, backend: str) -> Diagram:
    edges = Edges.of(network)
    return Diagram.of(prod(edges.impedances, start=edges.tree_sum()).numerator)
