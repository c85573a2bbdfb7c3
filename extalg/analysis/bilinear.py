"""A network function split by its symbols: the bilinear form, increments, and a table."""

from fractions import Fraction
from typing import Any, NamedTuple

from flint import fmpq

from extalg.algebra.expression import fraction, symbol
from extalg.algebra.printing import TEXT, by_power_of_s
from extalg.algebra.ring import rank
from extalg.errors import ExtalgError, Name, Names
from extalg.functions.function import NetworkFunction, Polynomial, as_function
from extalg.functions.internal import forms_of, function_of
from extalg.pickling import portable
from extalg.plain_text import table
from extalg.values.arguments import names_of, no_mapping
from extalg.values.nominal import informed


@portable
class Bilinear(NamedTuple):
    """H = (n0 + x·n1)/(d0 + x·d1), as `extract` splits it by a symbol x.

    `n0` and `d0` are the parts of the numerator and the denominator without x, and `n1` and `d1`
    are the coefficients of x. So H is n0/d0 at x = 0, and tends to n1/d1 as x grows.

    >>> import extalg
    >>> parts = extalg.extract(extalg.NetworkFunction("A/(1 + A*beta)"), "A")
    >>> parts.n1 / parts.d1
    1/beta
    """

    n0: Polynomial
    n1: Polynomial
    d0: Polynomial
    d1: Polynomial


def extract(function: NetworkFunction, name: Name) -> Bilinear:
    """Split a network function by the symbol `name`, as H = (n0 + x·n1)/(d0 + x·d1).

    The result is a `Bilinear` of four polynomials. The function must be of the first degree in the
    symbol, as it is when only one element has that symbol as its value.

    >>> import extalg
    >>> extalg.extract(extalg.NetworkFunction("R2/(R1 + R2 + s*C*R1*R2)"), "R1")
    Bilinear(n0=R2, n1=0, d0=R2, d1=1 + C*R2*s)
    """
    function = as_function(function)
    name, parts = forms_of(function).symbol(name), (function.numerator, function.denominator)
    if (degree := max(part.degree(name) for part in parts)) > 1:
        raise ExtalgError(
            f"the function has degree {degree} in {name}, so it is not bilinear: give each element "
            "its own symbol, or use the coefficients of its numerator and denominator"
        )
    return Bilinear(*(part.coefficient(power, name) for part in parts for power in (0, 1)))


def increment(function: NetworkFunction, *names: Names) -> NetworkFunction:
    """The exact change H(x + dx, …) − H(x, …) of a function, however large the steps are.

    `names` are the symbols that change, one by one or in a list. The step of each is a new symbol,
    with a d before the name, and has the same unit.

    >>> import extalg
    >>> extalg.increment(extalg.NetworkFunction("1/R1"), "R1")
    -dR1/(R1^2 + R1*dR1)
    """
    function = as_function(function)
    forms = forms_of(function)
    steps = {name: f"d{name}" for name in map(forms.symbol, names_of(*map(no_mapping, names)))}
    if not steps:
        raise ExtalgError("name the symbols that change, as in increment(H, 'R1')")
    for name, step in steps.items():
        if step in forms.known_symbols:
            raise ExtalgError(f"the change of {name} would be {step}, which is taken: rename that")
    moved = {x: symbol(x) + symbol(dx) for x, dx in steps.items()}
    changed = forms.substituted(moved)
    nominal = {**informed(forms.nominal, moved), **dict.fromkeys(steps.values())}
    result: NetworkFunction = function_of(changed, nominal) - function
    return result


@portable
class CoefficientTable(NamedTuple):
    """The coefficients of a function, from `coefficient_table`. It prints as a table.

    `numerator` and `denominator` each map a product of symbols, as text, to its coefficients by
    rising power of s. The key "1" has the terms without a symbol.

    >>> import extalg
    >>> extalg.coefficient_table(extalg.NetworkFunction("1/(2 + 3*g*s)")).denominator
    {'1': [Fraction(2, 1), Fraction(0, 1)], 'g': [Fraction(0, 1), Fraction(3, 1)]}
    """

    numerator: dict[str, list[Fraction]]
    denominator: dict[str, list[Fraction]]

    def __str__(self) -> str:
        width = max(len(row) for part in self for row in part.values())
        rows: list[list[object]] = []
        for title, part in zip(self._fields, self, strict=True):
            rows.append([title, *(f"s^{power}" for power in range(width))])
            rows += [[f"  {k}", *row, *[0] * (width - len(row))] for k, row in part.items()]
        return table(rows)


def coefficient_table(function: NetworkFunction) -> CoefficientTable:
    """The coefficients of a function, by product of symbols and by power of s.

    The result is a `CoefficientTable`. This expands the function, so keep few symbols in it.

    >>> import extalg
    >>> H = extalg.NetworkFunction("(1 + s - g)/(5 + 3*s + g*(1 + s))")
    >>> print(extalg.coefficient_table(H))
    numerator    s^0  s^1
      1          1    1
      g          -1   0
    denominator  s^0  s^1
      1          5    3
      g          1    1
    """
    parts = []
    for polynomial in forms_of(as_function(function)).expanded:
        groups, rows = by_power_of_s(polynomial), dict[Any, list[Fraction]]()
        for power, terms in groups:
            for coefficient, monomial in terms:
                row = rows.setdefault(monomial, [Fraction(0)] * (groups[-1][0] + 1))
                row[power] = fraction(coefficient)
        order = sorted(rows, key=lambda m: (len(m), [(rank(v), k) for v, k in m]))
        parts.append({TEXT.term(fmpq(1), monomial): rows[monomial] for monomial in order})
    return CoefficientTable(*parts)
