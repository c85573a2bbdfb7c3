"""The number of terms of a diagram whose paths give like terms, without expanding it.

A mutual inductance stands in two layers, so two paths may add up to 2·M or cancel. Go down the
layers, and sort the paths by the powers of the variables that no later layer holds. Each class
leaves a remainder: at some nodes, a polynomial in the variables that are still open. Classes
whose remainders differ only by a factor give equally many terms, so they are counted together.
With few variables open at a time, there are few remainders.
"""

from collections import Counter
from collections.abc import Iterable
from operator import add, sub

from flint import fmpq

from extalg.algebra.expression import Expression
from extalg.budget import report
from extalg.diagrams.diagram import Diagram

Powers = tuple[int, ...]
Remainder = tuple[tuple[tuple[int, Powers], fmpq], ...]
"""Coefficients, by node and by the powers of the open variables."""


def count_terms(diagram: Diagram, most_steps: int) -> int | None:
    """The exact number of terms; `None` if it takes more steps, or there is a root of a sum."""
    numbers: dict[str, fmpq] = {}
    doubled: dict[str, str] = {}  # x is counted as the square of its root
    for atom in diagram.atoms:
        if atom.square is not None and (value := atom.square.rational) is not None:
            numbers[atom] = value
        elif str(atom.square) in atom.symbols:
            doubled[str(atom.square)] = atom
        elif atom.square is not None:
            return None

    def terms(weight: Expression) -> Iterable[tuple[fmpq, Counter[str]]]:
        for coefficient, monomial in weight.terms():
            powers = Counter[str]()
            for name, power in monomial:
                powers[doubled.get(name, name)] += power * (2 if name in doubled else 1)
            yield coefficient, powers

    tables = [[[*terms(weight)] for weight in layer.weights] for layer in diagram.layers]
    held = [{v for weight in table for _, powers in weight for v in powers} for table in tables]
    last = {name: depth for depth, names in enumerate(held) for name in names}
    remainders = Counter[Remainder]({(((0, ()), fmpq(1)),): 1})
    names: list[str] = []
    for depth, layer in enumerate(diagram.layers):
        report("counting terms", depth, len(tables))
        new = sorted(held[depth] - {*names})
        names, padding = names + new, (0,) * len(new)
        done = [i for i, name in enumerate(names) if last[name] == depth]
        kept = [i for i, name in enumerate(names) if last[name] > depth]
        squares = [(i, numbers[name]) for i, name in enumerate(names) if name in numbers]
        table = [[(c, tuple(p[v] for v in names)) for c, p in weight] for weight in tables[depth]]
        moves = [
            [(child, -c if k & 1 else c, p) for k, child in branch for c, p in table[k >> 1]]
            for branch in layer.branches()
        ]
        following = Counter[Remainder]()
        names = [names[i] for i in kept]
        for remainder, ways in remainders.items():
            classes: dict[Powers, dict[tuple[int, Powers], fmpq]] = {}
            for (node, before), value in remainder:
                most_steps -= len(moves[node])
                for child, scale, gained in moves[node]:
                    powers, coefficient = [*map(add, before + padding, gained)], value * scale
                    for i, square in squares:
                        coefficient *= square ** (powers[i] // 2)
                        powers[i] %= 2
                    sums = classes.setdefault(tuple([powers[i] for i in done]), {})
                    key = child, tuple([powers[i] for i in kept])
                    sums[key] = sums[key] + coefficient if key in sums else coefficient
            if most_steps < 0:
                return None
            for sums in classes.values():
                if left := sorted(item for item in sums.items() if item[1]):
                    following[_normal(left, [name in numbers for name in names])] += ways
        remainders = following
    return sum(remainders.values())


def _normal(terms: list[tuple[tuple[int, Powers], fmpq]], is_number: list[bool]) -> Remainder:
    """Divided by its first term, but for the roots of numbers, whose powers stay 0 or 1."""
    (_, first), lead = terms[0]
    shift = [0 if fixed else power for power, fixed in zip(first, is_number, strict=True)]
    return tuple(((node, tuple(map(sub, powers, shift))), c / lead) for (node, powers), c in terms)
