"""Python objects as exact values, and the values that symbols take when none is given."""

import numbers
import sys
from collections.abc import Callable, Iterable, Mapping
from decimal import Decimal
from fractions import Fraction
from functools import partial
from math import inf
from typing import Any, TypeAlias

from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx, fmpz, fmpz_mpoly

from extalg.algebra import atoms
from extalg.algebra.expression import Expression, number, symbol
from extalg.algebra.infinity import INFINITY, is_infinite, names_infinity
from extalg.algebra.ring import LAPLACE, ring_of, user_name
from extalg.errors import ExtalgError, excerpt, find_name, listing
from extalg.values.formula import evaluate
from extalg.values.grammar import read_formula

Value: TypeAlias = Any
"""A number, text such as "4k7" or "2*R", or an expression of extalg, SymPy or python-flint."""

Nominal: TypeAlias = Mapping[str, Expression | Callable[[str], Expression] | None]
"""For each known symbol: its value, a way to work that out when it is needed, or nothing."""


class Deferred:
    """A nominal value that is worked out when it is needed, and may depend on other symbols."""

    def __call__(self, name: str) -> Expression:
        raise NotImplementedError

    def after(self, values: Mapping[str, Expression]) -> "Deferred":
        """The same, once it is known that other symbols leave their nominal values."""
        raise NotImplementedError


def informed(nominal: Nominal, values: Mapping[str, Expression]) -> Nominal:
    """The nominal values, with those that are deferred told of the given ones."""
    deferred = {v for v in nominal.values() if isinstance(v, Deferred)} if values else set()
    told = {v: v.after(values) for v in deferred}
    return (
        {n: told[v] if isinstance(v, Deferred) else v for n, v in nominal.items()}
        if told
        else nominal
    )


def meaning(name: str) -> Expression:
    if names_infinity(name):
        return INFINITY
    return atoms.PI if name.casefold() in ("pi", "π") else symbol(name)


def exact_or_infinite(value: Value) -> Expression:
    """Read a value where `inf` may stand for a limit."""
    if isinstance(value, str):
        return evaluate(read_formula(value), meaning)
    if isinstance(value, numbers.Real | Decimal) or getattr(value, "is_Number", False):
        if value in (inf, -inf):
            return INFINITY if value == inf else -INFINITY
    return exact(value)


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
    if hasattr(value, "_expression"):
        expanded: Expression = value._expression()
        return expanded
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
    raise ExtalgError(
        f"{excerpt(repr(value))} is not a value: give a number, text like '4k7', or a formula"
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


def assignments(
    values: Mapping[Any, Value] | None, known: Iterable[str], hint: str, kind: str = "symbol"
) -> dict[str, Expression]:
    """Read a user's values for symbols, whose names may be in any letter case."""
    if not isinstance(values, Mapping | None):
        raise ExtalgError("give the values as a dictionary, such as {'R1': '4k7'}")
    names, result = dict.fromkeys([*known, LAPLACE]), {}
    for key, value in (values or {}).items():
        name = str(key) if str(key) in names else find_name(str(key), names, kind, hint)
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


def completed(
    given: Mapping[str, Expression], needed: Iterable[str], nominal: Nominal
) -> dict[str, Expression]:
    """The given values, with the nominal ones for the other symbols that are needed."""
    others = [name for name in needed if name not in given]
    if missing := sorted(name for name in others if nominal.get(name) is None):
        raise ExtalgError(
            f"{listing(missing)} {'has' if len(missing) == 1 else 'have'} no value: give one, as "
            f"in {{'{missing[0]}': 1}} or --set {missing[0]}=1"
        )
    values, nominal = dict(given), informed(nominal, given) if others else nominal
    for name in others:
        default = nominal[name]
        assert default is not None
        values[name] = (default(name) if callable(default) else default).substitute(given)
    return values


def merged(first: Nominal, second: Nominal) -> Nominal:
    """The nominal values of two results. A symbol on which they disagree has none."""
    if first is second or not second:
        return first
    result = dict(first)
    for name, value in second.items():
        if result.get(name) is None:
            result[name] = value
        elif value is not None and value != result[name]:
            result[name] = partial(_agreed, result[name], value)
    return result


def _agreed(first: Any, second: Any, name: str) -> Expression:
    value, other = (v(name) if callable(v) else v for v in (first, second))
    if value != other:
        raise ExtalgError(f"the results that were combined give {name} different values: give one")
    return exact(value)
