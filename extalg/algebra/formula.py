"""Parsed expressions and their exact values.

A formula keeps what an `Expression` has lost, the names of parameters and the branches of a
choice, so it can be worked out again when a parameter changes or becomes a symbol.
"""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterator
from functools import reduce
from itertools import pairwise
from typing import Any, NamedTuple, TypeAlias

from flint import acb, arb, fmpq

from extalg.algebra import atoms
from extalg.algebra.balls import precision
from extalg.algebra.expression import ONE, ZERO, Expression, S, number
from extalg.errors import ExtalgError, LimitError, excerpt, suggestion

MOST_DEPTH = 100
MOST_TERMS = 100_000
HIGHEST_DEGREE = 1000
MOST_BITS = 50_000


class Operation(NamedTuple):
    """An operator or function. `-` and `/` have one argument, `+` and `*` any number."""

    name: str
    arguments: tuple[Formula, ...]


Formula: TypeAlias = Expression | str | Operation


def check_depth(depth: int, most: int) -> None:
    if depth > most:
        raise LimitError(f"an expression is nested more than {most} deep: split it with .param")


def walk(formula: Formula) -> Iterator[Formula]:
    pending = [formula]
    while pending:
        yield (part := pending.pop())
        if isinstance(part, Operation):
            pending += reversed(part.arguments)


def names_in(formula: Formula) -> list[str]:
    return [part for part in walk(formula) if isinstance(part, str)]


def evaluate(formula: Formula, meaning: Callable[[str], Expression]) -> Expression:
    """The exact value, given that of each name."""
    if isinstance(formula, Expression):
        return formula
    if isinstance(formula, str):
        return meaning(formula)
    name, arguments = formula
    if name in ("if", "ternary_fcn"):
        _check_count(name, 3, arguments)
        chosen = 1 if _sign(evaluate(arguments[0], meaning), name) else 2
        return evaluate(arguments[chosen], meaning)
    if name.startswith("probe "):
        raise ExtalgError(
            f"{excerpt(name[6:])} is a voltage or current: only a behavioural source may use one"
        )
    if name not in _OPERATIONS:
        known = (known for known in _OPERATIONS if known.isalnum())
        raise ExtalgError(f"there is no function {excerpt(name)}: {suggestion(name, known)}")
    count, function = _OPERATIONS[name]
    _check_count(name, count, arguments)
    return function(*[evaluate(argument, meaning) for argument in arguments])


def _check_count(name: str, count: int | None, arguments: tuple[Formula, ...]) -> None:
    if not arguments or count not in (len(arguments), None):
        raise ExtalgError(f"{name} takes {count or 'some'} argument(s), not {len(arguments)}")


def _size(value: Expression) -> tuple[int, int, int]:
    """Terms, degree and bits."""
    parts = value.num, value.den
    bits = max(c.height_bits() for part in parts for c in part.coeffs())
    return max(map(len, parts)), int(max(part.total_degree() for part in parts)), bits


def _check_size(terms: int, degree: int, bits: int) -> None:
    if terms > MOST_TERMS or degree > HIGHEST_DEGREE or bits > MOST_BITS:
        raise LimitError(
            f"a value grows past the limits ({MOST_TERMS:,} terms, degree {HIGHEST_DEGREE}, "
            f"{MOST_BITS:,} bits): check its powers, or use a symbol for it"
        )


def _add(*values: Expression) -> Expression:
    if len(values) == 1:
        return values[0]
    a, b = _add(*values[: len(values) // 2]), _add(*values[len(values) // 2 :])
    _check_size(
        max(len(a.num) * len(b.den), len(b.num) * len(a.den), len(a.den) * len(b.den)), 0, 0
    )
    _check_size(*_size(result := a + b))
    return result


def _multiply(a: Expression, b: Expression) -> Expression:
    _check_size(max(len(a.num) * len(b.num), len(a.den) * len(b.den)) // 20, 0, 0)
    _check_size(*_size(result := a * b))
    return result


def _power(base: Expression, exponent: Expression) -> Expression:
    _, degree, bits = _size(base)
    # SymPy splits a number off an exponent, so every coefficient in it counts.
    largest = max((int(abs(c).ceil()) for c in exponent.num.coeffs()), default=0)
    rational = exponent.rational
    if rational is None or rational.q > 2:
        _check_size(1, 0, largest * (bits - 1) if len(exponent.num) > 1 or rational else 0)
        _check_size(1, largest * degree if rational else 0, bits * 100)
        return atoms.apply("pow", base, exponent)
    _check_size(1, largest * degree, largest * (bits - 1))
    result, base = ONE, base if rational.q == 1 else atoms.sqrt(base)
    for digit in bin(abs(int(rational.p)))[2:]:
        result = _multiply(_multiply(result, result), base if digit == "1" else ONE)
    return result if rational >= 0 else ONE / result


def _function(name: str) -> Callable[[Expression], Expression]:
    def call(argument: Expression) -> Expression:
        if name == "exp" and len(argument.variables) and not argument.symbols:
            # exp(n·log(x)) is a power in disguise.
            _check_size(1, 0, max(int(abs(c).ceil()) for c in argument.num.coeffs()) * 10)
        return atoms.apply(name, argument)

    return call


def _real(value: Expression, use: str) -> fmpq | arb:
    if (rational := value.rational) is not None:
        return rational
    if value.symbols:
        raise ExtalgError(
            f"{use} needs a number, and {excerpt(str(value))} is symbolic: give it a value"
        )
    with precision(512):
        ball: acb = value.ball({})
    if not (ball.is_finite() and ball.imag.contains(0)):
        raise ExtalgError(f"{use} needs a real number, and {excerpt(str(value))} is none")
    return ball.real


def _sign(value: Expression, use: str) -> int:
    real = _real(value, use)
    if value and not (real > 0 or real < 0):
        raise ExtalgError(f"the sign of {excerpt(str(value))} cannot be decided: write its value")
    return int(real > 0) - int(real < 0)


def _floor(value: Expression) -> Expression:
    real = _real(value, "rounding")
    with precision(512):
        whole = real.floor() if isinstance(real, fmpq) else real.floor().unique_fmpz()
    if whole is None or whole.bit_length() > MOST_BITS:
        raise ExtalgError(f"{excerpt(str(value))} cannot be rounded exactly: write its value")
    return number(whole)


def _least(*values: Expression) -> Expression:
    return reduce(lambda a, b: a if _sign(a - b, "min or max") <= 0 else b, values)


def _greatest(*values: Expression) -> Expression:
    return -_least(*(-value for value in values))


def _towards_zero(value: Expression, shift: fmpq) -> Expression:
    sign = _sign(value, "rounding")
    return _floor(value * sign + number(shift)) * sign


def _table(x: Expression, *points: Expression) -> Expression:
    """Straight lines between the points, and level beyond them."""
    if len(points) % 2 or not points:
        raise ExtalgError("table takes a value and pairs of points: complete the last pair")
    pairs = list(zip(points[::2], points[1::2], strict=True))
    for (x0, y0), (x1, y1) in pairwise(pairs):
        if _sign(x - x1, "table") < 0:
            return y0 + (y1 - y0) * (_greatest(x, x0) - x0) / (x1 - x0)
    return pairs[-1][1]


def _relation(test: Callable[[int, int], bool]) -> Callable[..., Expression]:
    return lambda a, b: number(int(test(_sign(a - b, "a comparison"), 0)))


def _logic(combine: Callable[[Any], bool]) -> Callable[..., Expression]:
    return lambda *values: number(int(combine(_sign(value, "a condition") for value in values)))


_RELATIONS = {"<": "lt", "<=": "le", ">": "gt", ">=": "ge", "==": "eq", "!=": "ne"}
_OPERATIONS: dict[str, tuple[int | None, Callable[..., Expression]]] = {
    "+": (None, _add),
    "*": (None, lambda *values: reduce(_multiply, values)),
    "-": (1, operator.neg),
    "/": (1, lambda value: ONE / value),
    "&": (None, _logic(all)),
    "|": (None, _logic(any)),
    "!": (1, _logic(lambda truths: not any(truths))),
    **{sign: (2, _relation(getattr(operator, name))) for sign, name in _RELATIONS.items()},
    **{name: (1, _function(name)) for name in sorted(atoms.FUNCTIONS)},
    "ln": (1, _function("log")),
    "arctan": (1, _function("atan")),
    "log10": (1, atoms.log10),
    "pow": (2, _power),
    "pwr": (2, lambda base, exponent: _power(atoms.apply("abs", base), exponent)),
    "min": (None, _least),
    "max": (None, _greatest),
    "limit": (3, lambda x, a, b: _greatest(_least(x, _greatest(a, b)), _least(a, b))),
    "floor": (1, _floor),
    "ceil": (1, lambda value: -_floor(-value)),
    "int": (1, lambda value: _towards_zero(value, fmpq(0))),
    "round": (1, lambda value: _towards_zero(value, fmpq(1, 2))),
    **dict.fromkeys(["mc", "agauss", "aunif", "unif"], (None, lambda nominal, *_: nominal)),
    **dict.fromkeys(["gauss", "flat"], (None, lambda x, *rest: x if rest else ZERO)),
    "table": (None, _table),
    "sqr": (1, lambda value: _multiply(value, value)),
    "hypot": (2, lambda a, b: atoms.sqrt(_add(_multiply(a, a), _multiply(b, b)))),
    "ddt": (1, lambda value: _multiply(value, S)),
    **dict.fromkeys(["idt", "sdt"], (1, lambda value: value / S)),
    "sign": (1, lambda value: number(_sign(value, "sign"))),
    "slope by": (2, lambda value, by: value.derivative(by.variables[0])),
    "sgn": (1, lambda value: number(_sign(value, "sgn"))),
}
