"""The exterior product in galgebra, with SymPy expressions as coefficients."""

import sys
from collections.abc import Iterator
from functools import cache
from importlib import import_module
from itertools import groupby
from typing import Any

import sympy
from flint import fmpq_mpoly_ctx

from extalg.backends import sympy as plain
from extalg.errors import LimitError

MOST_GENERATORS = 14
_MOST_ACTIVE = 2  # more make so many shapes of part that few products can be used again

Blade = tuple[int, ...]
Terms = dict[Blade, Any]


def library() -> Any:
    """Import galgebra, and take back the printing that it gives to SymPy's own classes."""
    patched = {*sympy.Basic.__mro__, *sympy.Matrix.__mro__}
    before = [] if "galgebra.ga" in sys.modules else [(kind, dict(vars(kind))) for kind in patched]
    module = import_module("galgebra.ga")
    for kind, attributes in before:
        if vars(kind).get("__repr__") is not (original := attributes.get("__repr__")):
            delattr(kind, "__repr__")
            if original:
                type.__setattr__(kind, "__repr__", original)
    return module


def algebra(dimension: int) -> Any:
    if dimension > MOST_GENERATORS:
        raise LimitError(
            f"galgebra would need {dimension} generators, and it is used for up to "
            f"{MOST_GENERATORS}: use the default back end, flint"
        )
    return _euclidean(max(dimension, 2))


@cache
def _euclidean(size: int) -> Any:
    # The wedge product does not depend on the metric, and galgebra complains of a zero one.
    return library().Ga(" ".join(f"e{i + 1}" for i in range(size)), g=[1] * size)


def from_terms(ga: Any, terms: dict[tuple[int, ...], Any]) -> Any:
    blades = ga.indexes_to_blades_dict
    return ga.mv(sympy.Add(*(value * blades[indices] for indices, value in terms.items())))


def to_terms(multivector: Any) -> dict[tuple[int, ...], Any]:
    """The nonzero coefficients, by the indices of their blades."""
    values, blades = import_module("galgebra.metric").linear_expand(multivector.blade_rep().obj)
    indices = multivector.Ga.indexes_to_blades_dict.inverse
    return {
        indices[blade]: value for value, blade in zip(values, blades, strict=True) if value != 0
    }


class Algebra(plain.Algebra):
    """Multivectors of any dimension, whose products are split into parts that galgebra can hold.

    The right factor is taken a few generators at a time. The other generators only stand by, and
    a run of them commutes just as one generator does if it is odd, or none if it is even.
    galgebra multiplies each part with a symbol for each coefficient, because it is very slow with
    long ones, and SymPy's polynomials then take the symbols' places.
    """

    def __init__(self, context: fmpq_mpoly_ctx, dimension: int) -> None:
        super().__init__(context, dimension)
        self.generic = cache(_generic_product)

    def wedge(self, left: Terms, right: Terms, required: int = 0) -> Terms:
        needed, result = {i for i in range(self.dimension) if required >> i & 1}, Terms()
        for active, part in _parts(right):
            self.spend(len(left) * len(part))
            groups: dict[Blade, Terms] = {}
            for blade, value in left.items():
                if needed <= active.union(blade):
                    groups.setdefault(tuple(i for i in blade if i not in active), {})[blade] = value
            for bystanders, group in groups.items():
                for blade, sign, x, y in self._terms(group, part, active, bystanders):
                    if needed.issubset(blade):
                        self.spend(len(x) * len(y))
                        result[blade] = result.get(blade, 0) + sign * x * y
        return {blade: value for blade, value in result.items() if value}

    def _terms(
        self, left: Terms, right: Terms, active: set[int], bystanders: Blade
    ) -> Iterator[tuple[Blade, int, Any, Any]]:
        """Those of left ∧ right, where every blade on the left holds the same bystanders."""
        runs = groupby(sorted([*active, *bystanders]), key=lambda i: i if i in active else None)
        kept = [run[0] for run in ([*members] for _, members in runs) if len(run) % 2]
        place = {generator: k for k, generator in enumerate(kept)}
        first, second = (
            {tuple(place[i] for i in blade if i in place): x for blade, x in terms.items()}
            for terms in (left, right)
        )
        for blade, sign, a, b in self.generic(frozenset(first), frozenset(second)):
            yield tuple(sorted({*bystanders, *(kept[k] for k in blade)})), sign, first[a], second[b]


def _parts(terms: Terms) -> list[tuple[set[int], Terms]]:
    """A multivector as a sum of parts, each with the few generators that it holds."""
    parts: list[tuple[set[int], Terms]] = []
    for blade, value in sorted(terms.items()):
        if not parts or len(parts[-1][0].union(blade)) > _MOST_ACTIVE:
            parts.append((set(), {}))
        parts[-1][0].update(blade)
        parts[-1][1][blade] = value
    return parts


def _generic_product(
    left: frozenset[Blade], right: frozenset[Blade]
) -> list[tuple[Blade, int, Blade, Blade]]:
    """The terms of a product of two sums of blades: blade, sign, and the blades that gave it."""
    ga = algebra(2 * _MOST_ACTIVE + 1)
    first, second = (
        {sympy.Symbol(f"{letter}{k}"): blade for k, blade in enumerate(sorted(blades))}
        for letter, blades in (("a", left), ("b", right))
    )
    x, y = (from_terms(ga, {b: name for name, b in side.items()}) for side in (first, second))
    found = []
    for blade, value in to_terms(x ^ y).items():
        for term, sign in sympy.expand(value).as_coefficients_dict().items():
            a, b = sorted(term.args, key=str)
            found.append((blade, int(sign), first[a], second[b]))
    return found
