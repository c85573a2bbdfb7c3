"""The roots, ω₀ and Q of a·s² + b·s + c in SymPy, with the squares taken out of each root.

√(x²·y) is |x|·√y. For the roots, which come as a pair ±, the sign of x does not matter. For ω₀
and Q it does, and each symbol is taken to keep the sign of its nominal value.
"""

from contextlib import suppress
from typing import Any

from extalg.algebra.balls import to_complex
from extalg.algebra.expression import ONE, ZERO, Expression, cleared
from extalg.algebra.ring import LAPLACE
from extalg.errors import ExtalgError
from extalg.values.nominal import Nominal, completed

_MOST_TERMS = 50  # of a coefficient: products of longer ones are not multiplied out


def _coefficients(factor: Expression) -> list[Expression]:
    parts = factor.coefficients(LAPLACE)
    return [parts.get(k, ZERO) for k in range(max(parts), -1, -1)]


def _short(factor: Expression) -> bool:
    return all(len(part.num) <= _MOST_TERMS for part in _coefficients(factor))


def _squares(value: Expression) -> tuple[list[Expression], Expression]:
    """Factors x and the rest y, for value = y·∏x²."""
    outside, parts = [], [value.num, value.den]
    for side, sign in enumerate((1, -1)):
        for factor, power in parts[side].factor()[1]:
            if half := int(power) // 2:
                outside.append(Expression(value.ring, factor) ** (sign * half))
                parts[side] = parts[side] / factor ** (2 * half)
    return outside, Expression(value.ring, parts[0]) / Expression(value.ring, parts[1])


def closed_roots(factor: Expression) -> tuple[Any, ...]:
    """The roots of a polynomial in s of degree one or two, or else none."""
    import sympy

    match _coefficients(factor):
        case [a, b]:
            return ((-b / a).to_sympy(),)
        case [a, b, c]:
            pass
        case _:
            return ()
    middle, below = -b.to_sympy(), 2 * a.to_sympy()
    root = sympy.sqrt(middle**2 - 2 * below * c.to_sympy())
    if _short(factor) and factor.symbols != {LAPLACE}:
        outside, inside = _squares(b * b - a * c * 4)
        negative = all(coefficient < 0 for coefficient, _ in inside.terms())
        if outside or negative:
            width = a**-1 / 2
            for x in outside:
                width *= x
            root = (
                sympy.I * sympy.sqrt(-inside.to_sympy())
                if negative
                else sympy.sqrt(inside.to_sympy())
            )
            (top, width), scale = cleared([-b / a / 2, width])
            middle, root, below = top.to_sympy(), width.to_sympy() * root, scale.to_sympy()
    return (middle + root) / below, (middle - root) / below


def _signed_symbols(factor: Expression, nominal: Nominal) -> dict[Any, Any]:
    """For each symbol, one that has its sign, as far as that is known."""
    import sympy

    names = factor.symbols - {LAPLACE}
    signs = {name: 1 for name in names if nominal.get(name) is None}
    with suppress(ExtalgError):  # there may be no operating point
        for name, value in completed({}, names - signs.keys(), nominal).items():
            if not value.symbols and not (number := to_complex(value)).imag:
                signs[name] = -1 if number.real < 0 else 1
    return {sympy.Symbol(n): sign * sympy.Dummy(positive=True) for n, sign in signs.items()}


def resonance(factor: Expression, nominal: Nominal) -> tuple[Any, Any]:
    """ω₀ and Q, for which a factor of degree two is a·(s² + s·ω₀/Q + ω₀²)."""
    import sympy

    if factor.degree(LAPLACE) != 2:
        return None, None
    (a, b, c), signed = _coefficients(factor), _signed_symbols(factor, nominal)

    def sign(value: Expression) -> int | None:
        known = value.to_sympy().xreplace(signed)
        return 1 if known.is_positive else -1 if known.is_negative else None

    def root(square: Expression, times: Expression) -> Any:
        outside, inside = _squares(square)
        unsigned = []
        for x in outside:
            if known := sign(x):
                times *= x * known
            else:
                unsigned.append(sympy.Abs(x.to_sympy()))
        return sympy.Mul(times.to_sympy(), *unsigned, sympy.sqrt(inside.to_sympy()))

    if not _short(factor):
        omega = sympy.sqrt(c.to_sympy() / a.to_sympy())
        return omega, omega * a.to_sympy() / b.to_sympy() if b else sympy.oo
    omega = root(c / a, ONE)
    if not b:
        return omega, sympy.oo
    return omega, root(a * c, b**-1 * known) if (known := sign(a)) else root(c / a, a / b)
