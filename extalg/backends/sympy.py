"""The exterior product in SymPy: its sparse polynomials, and blades as sorted tuples."""

from functools import cache
from typing import Any

import sympy
from flint import fmpq, fmpq_mpoly_ctx
from sympy.combinatorics import Permutation

from extalg.backends import Blades
from extalg.budget import current_limits
from extalg.errors import LimitError


class Algebra:
    def __init__(self, context: fmpq_mpoly_ctx, dimension: int) -> None:
        self.context, self.dimension, self.products = context, dimension, 0
        self.ring = sympy.ring([sympy.Dummy() for _ in context.names()], sympy.QQ)[0]
        self.sign = cache(lambda places: Permutation(list(places)).signature())

    def from_blades(self, blades: Blades) -> dict[tuple[int, ...], Any]:
        return {
            tuple(i for i in range(self.dimension) if blade >> i & 1): self.ring.from_dict(
                {tuple(map(int, k)): sympy.QQ(int(c.p), int(c.q)) for k, c in poly.terms()}
            )
            for blade, poly in blades.items()
        }

    def to_blades(self, multivector: dict[tuple[int, ...], Any]) -> Blades:
        return {
            sum(1 << i for i in blade): self.context.from_dict(
                {k: fmpq(int(c.numerator), int(c.denominator)) for k, c in poly.items()}
            )
            for blade, poly in multivector.items()
        }

    def wedge(self, left: Any, right: Any, required: int = 0) -> Any:
        needed, result = {i for i in range(self.dimension) if required >> i & 1}, dict[Any, Any]()
        self.spend(len(left) * len(right))
        for a, x in left.items():
            for b, y in right.items():
                if len(both := {*a, *b}) == len(a) + len(b) and needed <= both:
                    blade = tuple(sorted(both))
                    self.spend(len(x) * len(y))
                    sign = self.sign(tuple(blade.index(i) for i in a + b))
                    result[blade] = result.get(blade, 0) + sign * x * y
        return {blade: value for blade, value in result.items() if value}

    def spend(self, products: int) -> None:
        self.products += products
        if self.products > (most := current_limits().terms):
            raise LimitError(
                f"this back end is a check for small problems, of up to {most:,} products of "
                "terms: use the default one, flint"
            )
