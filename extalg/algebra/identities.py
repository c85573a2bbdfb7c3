"""Whether a polynomial in symbols and SymPy's functions is zero wherever its symbols may lie.

Values can show that it is not (`witness.py`), but never that it is: abs(x − 2) + x − 2 is zero at
every x below 2, and exp(−10⁵) is smaller than any rounding error. So "zero" needs a proof. Each
kink is split into its sign cases, and each case is rewritten until nothing is left.
"""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import count, islice, product
from typing import Any

import sympy
from flint import fmpq
from sympy.core.relational import Relational
from sympy.functions.elementary.hyperbolic import HyperbolicFunction, InverseHyperbolicFunction
from sympy.functions.elementary.trigonometric import (
    InverseTrigonometricFunction,
    TrigonometricFunction,
)
from sympy.polys.polyerrors import BasePolynomialError

from extalg.algebra import witness
from extalg.algebra.expression import Expression
from extalg.algebra.ring import LAPLACE, Atom, Monomial

_MOST_CASES = 300
_LONGEST = 400  # operations; beyond them SymPy's general methods take minutes
_KINKS = (sympy.Abs, sympy.Max, sympy.Min)
_JUMPS = (sympy.sign, sympy.Heaviside, Relational)
_REWRITES = (
    ([InverseTrigonometricFunction, InverseHyperbolicFunction], sympy.log),
    ([TrigonometricFunction, HyperbolicFunction], sympy.exp),
    ([sympy.ceiling, sympy.frac, sympy.Mod], sympy.floor),
    ([sympy.erfc, sympy.erfi], sympy.erf),
)


def meanings(value: Expression) -> dict[str, Any]:
    """Our own variables in SymPy: s is complex, and every other symbol real."""
    real = {sympy.Symbol(x): sympy.Symbol(x, real=True) for x in value.symbols - {LAPLACE}}
    return {
        v: (v.to_sympy() if isinstance(v, Atom) else sympy.Symbol(v)).xreplace(real)
        for v in value.variables
    }


def is_zero(value: Expression, parts: Mapping[str, Any]) -> bool | None:
    """Whether the numerator is zero, given what its variables stand for; `None` if undecided."""
    verdict: bool | None = True
    for coefficient in _coefficients(value, witness.with_unknowns(parts)):
        if witness.differs_from_zero(coefficient):
            return False
        if not _proven(_factored(coefficient), (), count()):
            # What is left of it may be a tiny term that the others' rounding errors hid.
            if any(map(witness.differs_from_zero, _forms(coefficient))):
                return False
            verdict = None
    return verdict


def _coefficients(value: Expression, parts: Mapping[str, Any]) -> Iterator[Any]:
    """The coefficients of the symbols that stand in no function. Each of them must vanish."""
    bound = {x for part in parts.values() if not part.is_Symbol for x in part.free_symbols}
    uses = [*parts.values()]
    free = {v for v, x in parts.items() if x.is_Symbol and x not in bound and uses.count(x) == 1}
    groups: dict[Monomial, list[tuple[fmpq, Monomial]]] = {}
    for coefficient, monomial in value.terms():
        outer = tuple(power for power in monomial if power[0] in free)
        inner = tuple(power for power in monomial if power[0] not in free)
        groups.setdefault(outer, []).append((coefficient, inner))
    scaled = (tuple((c / terms[0][0], m) for c, m in terms) for terms in groups.values())
    for terms in sorted(dict.fromkeys(scaled), key=len):
        yield sympy.Add(
            *(
                sympy.Mul(sympy.Rational(c.p, c.q), *(parts[v] ** k for v, k in monomial))
                for c, monomial in terms
            )
        )


def _is_handy(value: Any, longest: int = _LONGEST) -> bool:
    """Whether SymPy's general methods will do. To them exp(10⁵) has the degree 10⁵ in e."""
    exponents = (x.exp for x in value.atoms(sympy.exp, sympy.Pow))
    scales = (term.as_coeff_Mul()[0] for x in exponents for term in sympy.Add.make_args(x))
    return sympy.count_ops(value) <= longest and all(max(abs(c.p), c.q) <= 1000 for c in scales)


def _factored(value: Any) -> Any:
    """With |a·b| as |a|·|b|, and powers under roots and logarithms laid open."""

    def opened(node: Any) -> Any:
        inner = sympy.factor(node.args[0]) if _is_handy(node.args[0]) else node.args[0]
        if not isinstance(node, sympy.Abs):
            return node.func(inner, *node.args[1:])
        factors = (factor.as_base_exp() for factor in sympy.Mul.make_args(inner))
        return sympy.Mul(*(abs(b) ** k if k.is_Integer else abs(b**k) for b, k in factors))

    return value.replace(
        lambda x: isinstance(x, sympy.Abs | sympy.log) or (x.is_Pow and not x.exp.is_Integer),
        opened,
    )


def _proven(value: Any, positive: Sequence[Any], cases: Iterator[int]) -> bool:
    """Whether it is zero in every sign case, where some expressions are known to be positive."""
    if value == 0 or _no_interval(positive) or _no_polyhedron(positive):
        return True
    if next(cases) > _MOST_CASES or value.has(sympy.nan, sympy.zoo):
        return False
    switches = {
        node: switch
        for node in sympy.postorder_traversal(value)
        if isinstance(node, _KINKS + _JUMPS) and _is_real(node, switch := witness.switch(node))
    }
    if not switches:
        return any(form == 0 for form in _forms(value)) or _is_zero_constant(value)
    chosen = next(iter(switches.values()))
    ratios = {node: sympy.cancel(switch / chosen) for node, switch in switches.items()}
    alike = {node: sympy.sign(x) for node, x in ratios.items() if x.is_Rational and x}
    for side in (1, -1):
        case = value.xreplace({node: _branch(node, side * sign) for node, sign in alike.items()})
        if not _proven(case, [*positive, side * chosen], cases):
            return False
    if not any(isinstance(node, _JUMPS) for node in alike):  # both sides hold at a kink itself
        return True
    case = value.xreplace({node: _branch(node, 0) for node in alike})
    return _proven(_on_zero(case, chosen), (), cases)


def _is_real(node: Any, switch: Any) -> bool:
    """Only the modulus and the sign take complex arguments."""
    return (
        not isinstance(node, sympy.Abs | sympy.sign)
        or bool(switch.is_extended_real)
        or all(part.is_extended_real for part in switch.as_numer_denom())
    )


def _branch(node: Any, sign: int) -> Any:
    """What a function is where its switch has this sign."""
    first, *rest = node.args
    if isinstance(node, sympy.Abs):
        return sign * first
    if isinstance(node, sympy.Max | sympy.Min):
        first_wins = (sign > 0) == isinstance(node, sympy.Max)
        return node.func(first if first_wins else rest[0], *rest[1:])
    return node.func(sign, 0) if isinstance(node, Relational) else node.func(sign, *rest)


def _on_zero(value: Any, switch: Any) -> Any:
    """The value where a switch is zero, if that fixes a symbol."""
    for x in sympy.ordered(switch.free_symbols):
        if switch.is_polynomial(x) and (slope := switch.diff(x)).is_Rational and slope:
            return value.subs(x, sympy.expand(x - switch / slope))
    return value


def _no_interval(positive: Sequence[Any]) -> bool:
    """Whether some polynomials in one symbol are never positive together."""
    by_symbol: dict[Any, list[Any]] = {}
    for switch in positive:
        if len(symbols := switch.free_symbols) == 1 and switch.is_polynomial(*symbols):
            poly = sympy.Poly(switch, *symbols)
            # Between the cells lie single points, which count only for a whole number.
            if (poly.domain.is_ZZ or poly.domain.is_QQ) and not poly.gen.is_integer:
                by_symbol.setdefault(poly.gen, []).append(poly)
    return any(
        not any(all(p.eval(at) > 0 for p in polys) for at in witness.cells(polys, x))
        for x, polys in by_symbol.items()
    )


def _no_polyhedron(positive: Sequence[Any]) -> bool:
    """Whether some linear forms are never positive together, by Fourier–Motzkin elimination."""
    rows = {
        form
        for form in map(sympy.expand, positive)
        if all(x == 1 or (x.is_Symbol and not x.is_integer) for x in form.as_coefficients_dict())
    }
    for x in sympy.ordered({x for row in rows for x in row.free_symbols}):
        rising = [row / row.coeff(x) for row in rows if row.coeff(x) > 0]
        falling = [row / -row.coeff(x) for row in rows if row.coeff(x) < 0]
        sums = (sympy.expand(a + b) for a, b in islice(product(rising, falling), _MOST_CASES))
        rows = {*(row for row in rows if not row.has(x)), *sums}
    return any(row <= 0 for row in rows)


def _forms(value: Any) -> Iterator[Any]:
    """Expressions that are zero just where this one is, the cheapest first."""

    def numerator(form: Any) -> Any:
        return sympy.expand(sympy.numer(sympy.together(sympy.expand(form))))

    yield numerator(value)
    yield numerator(_in_few_functions(value))
    if _is_handy(value):
        yield sympy.simplify(value)


def _in_few_functions(value: Any) -> Any:
    """In exponentials and logarithms where it can be, with those of numbers split over primes."""

    def over_primes(logarithm: Any) -> Any:
        factors = sympy.factorrat(logarithm.args[0], limit=10_000)
        return sympy.Add(*(k * sympy.log(factor) for factor, k in factors.items()))

    value = value.replace(sympy.Abs, lambda x: sympy.sqrt(x * sympy.conjugate(x)))
    for kinds, target in _REWRITES:
        value = value.rewrite(kinds, target)
    return sympy.expand(value).replace(
        lambda x: isinstance(x, sympy.log) and x.args[0].is_Rational, over_primes
    )


def _is_zero_constant(value: Any) -> bool:
    """By its minimal polynomial, or as a logarithm of 1 that is smaller than 2π."""
    if value.free_symbols or not _is_handy(value, _LONGEST // 10):
        return False
    with suppress(BasePolynomialError, NotImplementedError):
        return bool(sympy.minimal_polynomial(value).is_Symbol)
    whole = _in_few_functions(value).primitive()[1]
    if any(abs(c) > 1000 for c in whole.as_coefficients_dict().values()):
        return False
    powers = (sympy.exp(sympy.expand(unit * whole)) for unit in (1, sympy.I))
    return witness.is_below_one(whole) and any(sympy.expand(x) == 1 for x in powers)
