"""Python objects as exact values."""

import numbers
import sys
from collections.abc import Iterable, Mapping
from decimal import Decimal
from fractions import Fraction
from math import inf
from typing import Any, TypeAlias

from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx, fmpz, fmpz_mpoly

from extalg.algebra import atoms
from extalg.algebra.expression import Expression, number, symbol
from extalg.algebra.infinity import INFINITY, is_infinite, names_infinity
from extalg.algebra.ring import LAPLACE, ring_of, user_name
from extalg.errors import ExtalgError, described, excerpt, find_name
from extalg.values.formula import evaluate
from extalg.values.grammar import read_formula

Value: TypeAlias = Any
"""Anything that stands for an exact value:

- an `int`, `Fraction`, `Decimal` or `complex`, or a scalar of NumPy or python-flint;
- a `float`, which is read as it prints, so 0.1 is exactly 1/10;
- text: a number such as "4k7", "100nF" or "5%", or a formula such as "2*R" or "1/(1 + s*T)";
- a `NetworkFunction`, a `Polynomial`, an element's value, or a polynomial of python-flint;
- a SymPy expression, whose symbols are known by their names.

Where a symbol or an element is given a value, "inf" or `math.inf` stands for the limit.
"""


class Symbolic:
    """An object of a higher layer that can stand where a value goes."""

    def _expression(self) -> Expression:
        raise NotImplementedError


def meaning(name: str) -> Expression:
    if names_infinity(name):
        return INFINITY
    return atoms.PI if name.casefold() in ("pi", "π") else symbol(name)


def exact_or_infinite(value: Value) -> Expression:
    """Read a value where `inf` may stand for a limit."""
    if isinstance(value, str):
        if value.rstrip().endswith("%"):
            return evaluate(read_formula(value.rstrip()[:-1]), meaning) / 100
        return evaluate(read_formula(value), meaning)
    if isinstance(value, numbers.Real | Decimal) or getattr(value, "is_Number", False):
        if value in (inf, -inf):
            return INFINITY if value == inf else -INFINITY
    return exact_or_infinite(value[()]) if _is_scalar_array(value) else exact(value)


def _is_scalar_array(value: Value) -> bool:
    return type(value).__name__ == "ndarray" and value.ndim == 0


def exact(value: Value) -> Expression:
    """Read a finite value without rounding. A float is read as it prints."""
    if isinstance(value, Expression):
        return value
    if isinstance(value, str):
        if is_infinite(result := exact_or_infinite(value)):
            raise ExtalgError(f"{excerpt(value)} is not finite: give a finite value here")
        return result
    if isinstance(value, int | Fraction | fmpz | fmpq) and not isinstance(value, bool):
        return number(value)
    if isinstance(value, Symbolic):
        return value._expression()
    if (sympy := sys.modules.get("sympy")) and isinstance(value, sympy.Expr | sympy.Poly):
        if len({str(getattr(x, "name", x)) for x in value.free_symbols}) < len(value.free_symbols):
            raise ExtalgError("two different symbols in the expression have one name: rename one")
        return atoms.from_sympy(value.as_expr())
    if isinstance(value, fmpq_mpoly | fmpz_mpoly):
        return _from_flint(value)
    if isinstance(value, numbers.Real | Decimal) and not isinstance(value, bool):
        if not Decimal(str(value)).is_finite():
            raise ExtalgError(f"{value} is not a finite number: give one here")
        return exact(str(value))
    if isinstance(value, numbers.Complex) and not isinstance(value, bool):
        return exact(value.real) + exact(value.imag) * atoms.IMAGINARY
    if _is_scalar_array(value):
        return exact(value[()])
    if hasattr(value, "elements"):
        raise ExtalgError(f"{described(value)} is not a value: call transfer for its function")
    raise ExtalgError(
        f"{described(value)} is not a value: give a number, text like '4k7', or a formula"
    )


def _from_flint(poly: fmpq_mpoly | fmpz_mpoly) -> Expression:
    names = [user_name(name) for name in poly.context().names()]
    if len(set(names)) < len(names):
        raise ExtalgError("two variables of the polynomial have one name: rename one")
    if isinstance(poly, fmpz_mpoly):
        poly = fmpq_mpoly(poly, fmpq_mpoly_ctx.from_context(poly.context()))
    calls = {f"({n})": exact(n.replace("pi()", "pi")) for n in names if "(" in n}
    names = [f"({name})" if "(" in name else symbol(name).variables[0] for name in names]
    ring = ring_of(names)
    mapping: Any = {i: ring.index[name] for i, name in enumerate(names)}
    value = Expression(ring, poly.project_to_context(ring.context, mapping=mapping))
    return value.substitute(calls)


def is_empty(given: object) -> bool:
    return isinstance(given, Mapping | list | tuple) and not given


def assignments(
    values: Mapping[Any, Value] | None, known: Iterable[str], hint: str, kind: str = "symbol"
) -> dict[str, Expression]:
    """Read a user's values for symbols, whose names may be in any letter case."""
    if not (isinstance(values, Mapping | None) or is_empty(values)):
        raise ExtalgError("give the values as a dictionary, such as {'R1': '4k7'}")
    names, result = dict.fromkeys([*known, LAPLACE]), {}
    for key, value in (values or {}).items():
        name = key if type(key) is str and key in names else find_name(key, names, kind, hint)
        if name in result:
            raise ExtalgError(f"{name} is given two values: give one")
        try:
            result[name] = respelled(exact_or_infinite(value), names)
        except ExtalgError as error:
            raise type(error)(f"the value of {name}: {error}") from None
    return result


def respelled(value: Expression, known: Iterable[str]) -> Expression:
    """Give the symbols of a value the spelling of known ones that differ only in case."""
    if not value.symbols:
        return value
    names = set(known)
    spelling = {name.casefold(): name for name in sorted(names) if name != LAPLACE}
    strangers = [n for n in value.symbols - names - {LAPLACE} if n.casefold() in spelling]
    return value.substitute({name: symbol(spelling[name.casefold()]) for name in strangers})
