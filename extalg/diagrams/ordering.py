"""The order in which to multiply factors, so that few generators are open at a time.

A generator is open from the first factor that holds it to the last. The width of the wedge
diagram grows about exponentially with the number of open generators, so the order decides the
cost. Each try is greedy with seeded noise, and the tries stop when they have cost a share of
the work that the best order still needs.
"""

from collections.abc import Callable, Mapping, Sequence
from random import Random
from typing import NamedTuple

_MOST_TRIES = 300
_TRY_COST = 60  # estimated diagram nodes that one try must stand against, per factor


class Order(NamedTuple):
    sequence: list[int]
    widths: list[int]
    """The number of open generators after each factor."""

    @property
    def cost(self) -> int:
        """A rough count of the nodes of the diagram."""
        return sum(2**width for width in self.widths)


def best_order(
    supports: Sequence[frozenset[int]], closers: Mapping[int, int], tries: int = _MOST_TRIES
) -> Order:
    """Order factors, given the generators of each.

    `closers` maps a factor to a generator for which it must be the last.
    """
    holders: dict[int, list[int]] = {}
    for factor, support in enumerate(supports):
        for generator in support:
            holders.setdefault(generator, []).append(factor)
    reach = {g: frozenset().union(*(supports[f] for f in held)) for g, held in holders.items()}
    generators, random = list(holders), Random(0)

    def attempt(start: int, noise: float) -> Order:
        sequence = _greedy(supports, holders, reach, start, lambda: noise * random.random())
        position = {factor: float(i) for i, factor in enumerate(sequence)}
        for factor, generator in closers.items():
            position[factor] = max(position[f] for f in holders[generator]) + 0.5
        return _measure(sorted(sequence, key=position.__getitem__), supports, holders)

    if not generators:
        return Order(list(range(len(supports))), [0] * len(supports))
    best = attempt(generators[0], 0)
    for spent in range(1, tries):
        if spent * _TRY_COST * len(supports) > best.cost:
            break
        # Starting where the best order ends finds the far end of a long, thin network.
        start = min(supports[best.sequence[-1]]) if spent % 4 == 1 else random.choice(generators)
        best = min(best, attempt(start, spent % 5), key=lambda order: order.cost)
    return best


def _greedy(
    supports: Sequence[frozenset[int]],
    holders: Mapping[int, list[int]],
    reach: Mapping[int, frozenset[int]],
    start: int,
    noise: Callable[[], float],
) -> list[int]:
    """Again and again, finish the open generator that opens the fewest others."""
    sequence = dict.fromkeys(f for f, support in enumerate(supports) if not support)
    left = {generator: len(held) for generator, held in holders.items()}
    seen: set[int] = set()
    opened: dict[int, None] = {}
    unseen = (g for g in [start, *holders] if g not in seen)
    while len(sequence) < len(supports):
        if opened:
            chosen = min(opened, key=lambda g: (n := len(reach[g] - seen)) and n + noise())
        else:
            chosen = next(unseen)
        new = {f: sorted(supports[f] - seen) for f in holders[chosen] if f not in sequence}
        for factor in sorted(new, key=lambda f: (len(new[f]), new[f])):
            sequence[factor] = None
            seen |= supports[factor]
            for generator in supports[factor]:
                opened[generator] = None
                left[generator] -= 1
                if not left[generator]:
                    del opened[generator]
    return list(sequence)


def _measure(
    sequence: list[int], supports: Sequence[frozenset[int]], holders: Mapping[int, list[int]]
) -> Order:
    left = {generator: len(held) for generator, held in holders.items()}
    widths, width = [], 0
    for factor in sequence:
        for generator in supports[factor]:
            width += left[generator] == len(holders[generator])
            left[generator] -= 1
            width -= not left[generator]
        widths.append(width)
    return Order(sequence, widths)


def is_odd(permutation: Sequence[int]) -> bool:
    """Whether an arrangement of 0, …, n − 1 is an odd permutation."""
    items, odd = list(permutation), False
    for i in range(len(items)):
        while (j := items[i]) != i:
            items[i], items[j], odd = items[j], items[i], not odd
    return odd
