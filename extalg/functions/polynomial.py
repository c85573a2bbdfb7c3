"""Polynomials that need not be expanded."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction
from typing import Any, Self

from flint import fmpq_mpoly

from extalg.algebra.expression import ONE, Expression, fraction
from extalg.algebra.ring import LAPLACE, ring_of
from extalg.budget import current_limits, figure
from extalg.diagrams import identity
from extalg.diagrams.counting import count_terms
from extalg.diagrams.diagram import Diagram
from extalg.diagrams.expansion import SMALL, expand, is_small, plan
from extalg.diagrams.lowest import Ratio
from extalg.errors import ExtalgError, excerpt
from extalg.functions.result import Result
from extalg.values.exact import Nominal, Value, exact


class Polynomial(Result):
    """An exact polynomial in symbols and atoms, the same type whether or not it can be expanded.

    >>> p = Polynomial("(1 + s*R*C)^2")
    >>> p
    1 + 2*C*R*s + C^2*R^2*s^2
    >>> p.term_count(), p.degree(), p.coefficient(1)
    (3, 2, 2*C*R)
    """

    _companions: tuple[str, ...] = ()
    """More variables for its FLINT context, so that a numerator and its denominator share one."""

    def __init__(self, value: Value = 0) -> None:
        if isinstance(value, Polynomial):
            self._ratio, self._nominal = value._ratio, value._nominal
            return
        expression = exact(value)
        if not expression.den.is_one():
            raise ExtalgError(
                f"{excerpt(str(expression))} is not a polynomial: use NetworkFunction"
            )
        self._ratio = Ratio(Diagram.of(expression), Diagram.of(ONE))
        self._nominal = getattr(value, "_nominal", {})

    @classmethod
    def _over(cls, diagram: Diagram, nominal: Nominal, companions: tuple[str, ...] = ()) -> Self:
        self = cls._of(Ratio(diagram, Diagram.of(ONE)), nominal)
        self._companions = companions
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        return self._over, (self._diagram, dict(self._nominal), self._companions)

    @property
    def _diagram(self) -> Diagram:
        return self._ratio.num

    @property
    def _handy(self) -> Ratio:
        small = self._ratio.within(SMALL)
        return Ratio(Diagram.of(self._expanded[0]), self._ratio.den) if small else self._ratio

    def _checked(self, ratio: Ratio, nominal: Nominal) -> Self:
        if ratio.den.variables and ratio.feasible:
            ratio = Ratio.of(ratio.expression())
        divisor = ratio.den.expanded
        if divisor is None or divisor.rational is None:
            raise ExtalgError(
                "the result is not a polynomial: use NetworkFunction(p) in place of p"
            )
        return self._over(ratio.num * Diagram.of(ONE / divisor), nominal)

    def _joined(self, other: Result, ratio: Ratio) -> Result:
        from extalg.functions.function import NetworkFunction

        nominal = self._shared_nominal(other)
        if isinstance(other, NetworkFunction) or ratio.den.variables or ratio.den.expanded is None:
            return NetworkFunction._of(ratio, nominal)
        return self._checked(ratio, nominal)

    def term_count(self) -> int:
        """The exact number of terms. It needs no expansion if each element has its own symbol."""
        diagram = self._diagram
        if (diagram.atoms or not diagram.cancellation_free) and identity.is_zero(diagram):
            return 0
        if diagram.cancellation_free:
            return diagram.path_count
        if not is_small(diagram) and "_expanded" not in vars(self):
            # Counting may come to nothing, so it gets a small part of the time of an expansion.
            expansion = plan(diagram)
            steps = expansion.work // 1000 if expansion.feasible else current_limits().nodes
            if (count := count_terms(diagram, steps)) is not None:
                return count
        return len(self._expanded[0].num)

    def terms(self) -> Iterator[tuple[Fraction, dict[str, int]]]:
        """Each term as its coefficient and the powers of its variables, one at a time.

        A large cancellation-free polynomial is not expanded for this.

        >>> list(Polynomial("3*x^2*y - 1").terms())
        [(Fraction(3, 1), {'x': 2, 'y': 1}), (Fraction(-1, 1), {})]
        """
        diagram = self._diagram
        lazy = diagram.expanded is None and diagram.cancellation_free and diagram.path_count > SMALL
        terms = diagram.terms() if lazy else self._expanded[0].terms()
        return ((fraction(c), {str(v): k for v, k in monomial}) for c, monomial in terms)

    def _variable(self, symbol: Any) -> str:
        name = self._symbol(symbol)
        for atom in self._diagram.atoms:
            if name in atom.symbols:
                raise ExtalgError(
                    f"it is not a polynomial in {name}, because of {atom}: use a symbol for that"
                )
        return name

    def degree(self, symbol: Any = LAPLACE) -> int:
        """The highest power of a symbol; −1 for the zero polynomial."""
        return identity.degree(self._diagram, self._variable(symbol))

    def coefficient(self, power: int, symbol: Any = LAPLACE) -> Polynomial:
        """The coefficient of one power of a symbol."""
        if not isinstance(power, int) or power < 0:
            raise ExtalgError(f"the power is {power!r}: give 0, 1, 2, ...")
        return self._over(self._handy.num.select({self._variable(symbol): power}), self._nominal)

    def coefficients(self, symbol: Any = LAPLACE) -> list[Polynomial]:
        """The coefficients of a symbol, from its power 0 to its highest."""
        name, expanded = self._variable(symbol), self._handy.num.expanded
        if expanded is None or self._diagram.atoms:
            return [self.coefficient(power, name) for power in range(self.degree(name) + 1)]
        parts: dict[int, Expression] = expanded.coefficients(name)
        return [
            self._over(Diagram.of(parts.get(power, exact(0))), self._nominal)
            for power in range(max(parts, default=-1) + 1)
        ]

    def to_flint(self) -> fmpq_mpoly:
        """The expanded polynomial. A numerator and its denominator share one context."""
        value = expand(self._diagram)
        poly = ring_of(value.variables + self._companions).lift(value.num)
        # FLINT's polynomials can be changed in place, so never hand out our own.
        return poly if self._diagram.expanded is None else fmpq_mpoly(poly)

    def _size(self) -> str:
        if self._diagram.cancellation_free or self._ratio.within(50 * SMALL):
            return f"{figure(self.term_count())} term{'s' * (self.term_count() != 1)}"
        return f"at most {figure(self._diagram.term_bound)} terms"

    def _summary(self) -> str:
        return f"<polynomial of {self._size()} in {len(self.symbols):,} symbols>"
