"""Expressions as SymPy objects, built without SymPy's arithmetic.

`Add` and `Mul` flatten and sort their arguments with comparisons written in Python, which costs
far more than the analysis did. Our terms are distinct already, so we sort the few distinct
factors by SymPy's rule, sort the terms by the ranks of their factors, and assemble the very
objects that SymPy would have made.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cmp_to_key
from typing import Any

from extalg.algebra.printing import Printable, Term, by_power_of_s
from extalg.algebra.ring import LAPLACE, Atom


def quotient(num: Printable, den: Printable) -> Any:
    """One quotient, collected in powers of s."""
    return collected(num) if den == 1 else collected(num) / collected(den)


def collected(polynomial: Printable) -> Any:
    import sympy

    s, known = sympy.Symbol(LAPLACE), _variables(polynomial)
    parts = []
    for power, terms in by_power_of_s(polynomial):
        part = add(terms, known)
        parts.append(
            sympy.Mul._from_args([s**power, part], True)
            if power and part.is_Add
            else part * s**power
            if power
            else part
        )
    return sympy.Add(*parts)


def _variables(polynomial: Printable) -> dict[str, Any]:
    import sympy

    return {
        v: v.to_sympy() if isinstance(v, Atom) else sympy.Symbol(v) for v in polynomial.variables
    }


def add(terms: Sequence[Term], variables: Mapping[str, Any]) -> Any:
    """The sum of distinct terms, given the SymPy object of each variable."""
    import sympy

    factors: dict[Any, Any] = {
        power: variables[power[0]] ** power[1] for power in {p for _, m in terms for p in m}
    }
    numbers = {(c.p, c.q): sympy.Rational(int(c.p), int(c.q)) for c, _ in terms if c != 1}
    if not all(variables[name].is_Symbol for name, _ in factors):  # atoms may combine
        products = (
            sympy.Mul(numbers.get((c.p, c.q), 1), *map(factors.get, monomial))
            for c, monomial in terms
        )
        return sympy.Add(*products)

    by_sympy = cmp_to_key(sympy.Basic.compare)
    factors |= numbers
    keys = sorted(factors, key=lambda key: by_sympy(factors[key]))  # numbers come first
    rank, ranked = {key: i for i, key in enumerate(keys)}, [factors[key] for key in keys]
    rows = [
        sorted(map(rank.__getitem__, monomial if c == 1 else ((c.p, c.q), *monomial)))
        for c, monomial in terms
    ]
    rows.sort(key=lambda row: (len(row), row))
    return sympy.Add._from_args(
        [sympy.Mul._from_args([ranked[i] for i in row], True) for row in rows], True
    )
