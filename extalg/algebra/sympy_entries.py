"""The entries of a SymPy matrix as polynomials, and results as the user's own objects again.

Each symbol, and each part that is not rational, such as sin(x), becomes a variable. A determinant
is a polynomial in the entries, so it is right whatever relations hold between those parts. Only
the question whether it is zero needs them, and that is settled by evaluation.
"""

from functools import reduce
from itertools import product
from operator import add, mul
from random import Random
from typing import Any

from flint import acb, arb

from extalg.algebra import atoms, sympy_export
from extalg.algebra.balls import precision
from extalg.algebra.expression import Expression, total, variable
from extalg.algebra.ring import Atom
from extalg.errors import ExtalgError, excerpt

_DIGITS = 300
_ELEMENTARY = atoms.FUNCTIONS | {"cot", "sec", "csc", "coth", "sech", "csch", "conjugate", "gamma"}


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
        parts = [value] if value.den.is_one() else [*value.integral()]
        if parts[1:] and parts[1].num.leading_coefficient() < 0:
            parts = [-part for part in parts]
        num, *den = (sympy_export.add(list(part.terms()), objects) for part in parts)
        return num / den[0] if den else num

    def is_zero(self, value: Expression) -> bool | None:
        """Whether it is zero at points that the symbols' assumptions allow; `None` if unsure."""
        import sympy

        used = {part: name for part, name in self.names.items() if name in value.variables}
        if not value or all(part.is_Symbol for part in used):
            return not value
        symbols = sorted({x for part in used for x in part.atoms(sympy.Symbol)}, key=str)
        random, sharp = Random(0), False
        with precision(4 * _DIGITS):
            for trial, (decades, sign) in enumerate(product((0, -4, 3, 12), (1, -1, 0))):
                point = {
                    x: _allowed(x, sign or random.choice((1, -1)), decades, trial, random)
                    for x in symbols
                }
                unknown: dict[Any, Any] = {}
                balls = {name: _ball(part, point, unknown, random) for part, name in used.items()}
                if not (ball := value.numerator.ball(balls)).contains(0):
                    return False
                sharp |= abs(ball) < 10.0 ** (-_DIGITS // 2)
        return sharp or None


def _allowed(symbol: Any, sign: int, decades: int, trial: int, random: Random) -> Any:
    import sympy

    sign = 1 if symbol.is_nonnegative else -1 if symbol.is_nonpositive else sign
    if symbol.is_integer:
        odd = 1 if symbol.is_odd else 0 if symbol.is_even else trial % 2
        return sympy.Integer(sign * (2 * random.randint(1, 30) + odd))
    size = sympy.Rational(random.randint(10**8, 4 * 10**9), 10**9 + 7)
    if trial == 2 and symbol.is_real is None:
        return sign * size + sympy.I * size**2
    return sign * size * sympy.Integer(10) ** decades * (sympy.I if symbol.is_imaginary else 1)


def _ball(part: Any, point: dict[Any, Any], unknown: dict[Any, Any], random: Random) -> acb:
    """The value of a part. Whatever is not an elementary function takes a random value."""
    import sympy
    from sympy.core.function import AppliedUndef

    def enclose(node: Any) -> acb:
        name = type(node).__name__.lower()
        if node.is_Symbol or node.is_Number or node.is_NumberSymbol or node is sympy.I:
            parts = point.get(node, node).evalf(_DIGITS + 20).as_real_imag()
            real, imaginary = (arb(str(x)) * arb(1, f"1e-{_DIGITS}") for x in parts)
            return acb(real, imaginary)
        if node.is_Add or node.is_Mul:
            return reduce(add if node.is_Add else mul, map(enclose, node.args))
        if node.is_Pow:
            return enclose(node.base) ** (
                int(node.exp) if node.exp.is_Integer else enclose(node.exp)
            )
        if (
            name in _ELEMENTARY
            and len(node.args) == 1
            and isinstance(node, sympy.Function)
            and not isinstance(node, AppliedUndef)
        ):
            inner = enclose(node.args[0])
            return acb(abs(inner)) if name == "abs" else getattr(inner, name)()
        value: acb = unknown.setdefault(node, acb(random.randint(1, 10**9)) / (10**9 + 7))
        return value

    return enclose(part)
