"""The exterior product in galgebra, with SymPy expressions as coefficients."""

import sys
from functools import cache
from importlib import import_module
from typing import Any

import sympy
from flint import fmpq_mpoly_ctx

from extalg.backends import Blades
from extalg.backends import sympy as plain
from extalg.errors import LimitError

MOST_GENERATORS = 14
_MOST_PRODUCTS = 30_000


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


@cache
def algebra(dimension: int) -> Any:
    if dimension > MOST_GENERATORS:
        raise LimitError(
            f"galgebra would need {dimension} generators, and it is used for up to "
            f"{MOST_GENERATORS}: use the default back end, flint"
        )
    # The wedge product does not depend on the metric, and galgebra complains of a zero one.
    size = max(dimension, 2)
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


class Algebra:
    def __init__(self, context: fmpq_mpoly_ctx, dimension: int) -> None:
        self.ga, self.converter = algebra(dimension), plain.Algebra(context, dimension)

    def from_blades(self, blades: Blades) -> Any:
        terms = self.converter.from_blades(blades)
        return from_terms(self.ga, {blade: poly.as_expr() for blade, poly in terms.items()})

    def to_blades(self, multivector: Any) -> Blades:
        terms = to_terms(multivector).items()
        return self.converter.to_blades({blade: self.converter.ring(x) for blade, x in terms})

    def wedge(self, left: Any, right: Any, required: int = 0) -> Any:
        sizes = (len(sympy.Add.make_args(sympy.expand(part.obj))) for part in (left, right))
        self.converter.spend(next(sizes) * next(sizes), _MOST_PRODUCTS)
        terms = to_terms(left ^ right).items()
        return from_terms(
            self.ga, {b: x for b, x in terms if not required & ~sum(1 << i for i in b)}
        )
