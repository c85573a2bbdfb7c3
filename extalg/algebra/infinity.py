"""`inf` as a value: a reserved symbol, of which the limit is taken as soon as it can be."""

from collections.abc import Sequence

from extalg.algebra.expression import ZERO, Expression, cleared, variable
from extalg.algebra.ring import Atom
from extalg.errors import ExtalgError

INFINITE = "inf"
INFINITY = variable(INFINITE)


def names_infinity(name: str) -> bool:
    return name == "oo" or name.casefold() in (INFINITE, "infinity")


def is_infinite(value: Expression) -> bool:
    """Whether `inf` stands in a value, whose limit may yet be finite."""
    return bool(value.ring.variables) and INFINITE in value.symbols


def check_limit(value: Expression) -> None:
    for atom in value.variables:
        if isinstance(atom, Atom) and INFINITE in atom.symbols:
            raise ExtalgError(f"the limit of {atom} is not supported: write its value")


def leading(coefficients: Sequence[Expression]) -> list[Expression]:
    """The coefficients of a homogeneous equation, in the limit: those that grow the fastest."""
    for coefficient in coefficients:
        check_limit(coefficient)
    whole = cleared(coefficients)[0]
    power = max(part.degree(INFINITE) for part in whole)
    return [part.coefficients(INFINITE).get(power, ZERO) for part in whole]
