"""The entries of a SymPy matrix as polynomials, and results as the user's own objects again.

Each symbol, and each part that is not rational, such as sin(x), becomes a variable. A determinant
is a polynomial in the entries, so it is right whatever relations hold between those parts. Only
the question whether it is zero needs them, and that is settled by evaluation.
"""

from functools import reduce
from operator import mul
from random import Random
from typing import Any

from flint import acb, arb, ctx

from extalg.algebra import atoms, sympy_export
from extalg.algebra.expression import Expression, total, variable
from extalg.algebra.ring import Atom
from extalg.errors import ExtalgError, excerpt

_DIGITS = 300


class Entries:
    def __init__(self) -> None:
        self.names: dict[Any, str] = {}

    def read(self, value: Any) -> Expression:
        import sympy

        if value in (sympy.oo, -sympy.oo, sympy.zoo, sympy.nan):
            raise ExtalgError(f"{value} is not finite: give a finite value, or a symbol")
        if not isinstance(value, sympy.Expr) or not value.is_commutative:
            raise ExtalgError(f"{excerpt(str(value))} is not a commutative scalar: give one")
        if (
            value.is_Number
            or value is sympy.I
            or (value.is_Pow and value.base.is_Rational and value.exp is sympy.S.Half)
        ):
            return atoms.from_sympy(value)
        if value.is_Add:
            return total(map(self.read, value.args))
        if value.is_Mul:
            return reduce(mul, map(self.read, value.args))
        if value.is_Pow and value.exp.is_Integer:
            return self.read(value.base) ** int(value.exp)
        if floats := value.atoms(sympy.Float):
            return self.read(value.xreplace({x: atoms.from_sympy(x).to_sympy() for x in floats}))
        if value.has(sympy.zoo, sympy.nan):
            raise ExtalgError(f"{excerpt(str(value))} is not finite: give a finite value")
        return variable(self.names.setdefault(value, f"(part {len(self.names)})"))

    def write(self, value: Expression) -> Any:
        """The expanded quotient."""
        objects = {name: part for part, name in self.names.items()}
        objects |= {v: v.to_sympy() for v in value.variables if isinstance(v, Atom)}
        parts = [value] if value.den.is_one() else value.integral()
        num, *den = (sympy_export.add(list(part.terms()), objects) for part in parts)
        return num / den[0] if den else num

    def is_zero(self, value: Expression) -> bool:
        """Whether it is zero, to 300 digits, at points that the symbols' assumptions allow."""
        used = {part: name for part, name in self.names.items() if name in value.variables}
        if not value or all(part.is_Symbol for part in used):
            return not value
        random = Random(0)
        symbols = sorted(
            {x for part in used for x in part.free_symbols}, key=lambda x: x.sort_key()
        )
        with ctx.workprec(4 * _DIGITS):
            for trial in range(6):
                signs = [(1, -1, random.choice((1, -1)))[min(trial, 2)] for _ in symbols]
                point = {
                    x: _allowed(x, sign, trial, random)
                    for x, sign in zip(symbols, signs, strict=True)
                }
                unknown: dict[Any, Any] = {}
                balls = {name: _ball(part, point, unknown, random) for part, name in used.items()}
                if not value.numerator.ball(balls).contains(0):
                    return False
        return True


def _allowed(symbol: Any, sign: int, trial: int, random: Random) -> Any:
    import sympy

    sign = 1 if symbol.is_nonnegative else -1 if symbol.is_nonpositive else sign
    size = sympy.Rational(random.randint(10**8, 4 * 10**9), 10**9 + 7)
    if symbol.is_integer:
        odd = 1 if symbol.is_odd else 0 if symbol.is_even else trial % 2
        return sympy.Integer(sign * (2 * random.randint(1, 30) + odd))
    return sign * size * (sympy.I if symbol.is_imaginary else 1) + sympy.I * size**2 * int(
        trial == 5 and symbol.is_real is None
    )


def _ball(part: Any, point: dict[Any, Any], unknown: dict[Any, Any], random: Random) -> acb:
    """An undefined function, or what has no numeric value, takes a random one."""
    import sympy
    from sympy.core.function import AppliedUndef

    def anything(key: Any) -> Any:
        return unknown.setdefault(key, sympy.Rational(random.randint(1, 10**9), 10**9 + 7))

    free = sorted(part.atoms(AppliedUndef, sympy.Derivative, sympy.Indexed), key=str)
    value = part.xreplace({key: anything(key) for key in free}).subs(point).evalf(_DIGITS + 20)
    parts = value.as_real_imag()
    if not all(x.is_Number and x.is_finite for x in parts):
        parts = anything(part), 0
    ball = acb(*(arb(str(x)) for x in parts))
    return ball * acb(arb(1, f"1e-{_DIGITS}"), arb(0, f"1e-{_DIGITS}"))
