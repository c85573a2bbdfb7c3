"""Ring arithmetic and the exterior product, behind one protocol."""

from importlib import import_module
from typing import Any, Protocol, TypeAlias

from flint import fmpq_mpoly, fmpq_mpoly_ctx

from extalg.errors import find_name

Blades: TypeAlias = dict[int, fmpq_mpoly]
"""A multivector: the nonzero coefficient of each blade, a bit for each of its generators."""

BACKENDS = ("flint", "sympy", "galgebra")


class Exterior(Protocol):
    """An exterior algebra over a polynomial ring, in one library's own objects."""

    def __init__(self, context: fmpq_mpoly_ctx, dimension: int) -> None: ...

    def from_blades(self, blades: Blades) -> Any: ...

    def to_blades(self, multivector: Any) -> Blades: ...

    def wedge(self, left: Any, right: Any, required: int = 0) -> Any:
        """The product, without the blades that lack one of the `required` generators."""


def exterior(backend: str, context: fmpq_mpoly_ctx, dimension: int) -> Exterior:
    module = import_module(f"extalg.backends.{find_name(backend, BACKENDS, 'back end')}")
    algebra: Exterior = module.Algebra(context, dimension)
    return algebra
