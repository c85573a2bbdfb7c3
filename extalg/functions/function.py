"""Network functions: exact quotients of polynomials that need not be expanded."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import cached_property
from typing import TYPE_CHECKING, Any

from extalg.algebra.expression import Expression
from extalg.algebra.ring import LAPLACE
from extalg.diagrams import identity
from extalg.diagrams.limits import limit
from extalg.diagrams.lowest import Ratio, lowest_terms, trimmed
from extalg.errors import ExtalgError, SingularError, matching
from extalg.functions.polynomial import Polynomial
from extalg.functions.result import Result
from extalg.values.exact import Value, exact

if TYPE_CHECKING:
    from numpy.typing import ArrayLike, NDArray


class NetworkFunction(Result):
    """An exact rational function of s and other symbols, in lowest terms.

    Its coefficients are whole numbers without a common factor, and the lowest term of the
    denominator is positive, so equal functions print alike.

    >>> H = NetworkFunction("A/(1 + A*beta)")
    >>> H.denominator, H.limit("A")
    (A*beta + 1, 1/beta)
    """

    _anew: Callable[[dict[str, Expression]], Expression] | None = None
    """Analyses its network with numbers, where that beats putting them into the diagram."""

    def __init__(self, numerator: Value = 0, denominator: Value = 1) -> None:
        num, den = (
            self._of(part._ratio, part._nominal)
            if isinstance(part, Result)
            else self._of(Ratio.of(exact(part)), {})
            for part in (numerator, denominator)
        )
        both = num / den
        self._ratio, self._nominal = both._ratio, both._nominal

    @cached_property
    def _trimmed(self) -> Ratio:
        return trimmed(self._ratio)

    @cached_property
    def _lowest(self) -> Ratio:
        return lowest_terms(self._trimmed)

    def _joined(self, other: Result, ratio: Ratio) -> NetworkFunction:
        return self._of(ratio, self._shared_nominal(other))

    def _like(self, value: Expression) -> NetworkFunction:
        """Another function, with the nominal values of this one."""
        return self._of(Ratio.of(value), self._nominal)

    def _parts(self, ratio: Ratio) -> list[Polynomial]:
        variables = ratio.num.variables + ratio.den.variables
        nominal = {**dict.fromkeys(sorted(self._ratio.symbols - {LAPLACE})), **self._nominal}
        return [Polynomial._over(part, nominal, variables) for part in ratio]

    @cached_property
    def numerator(self) -> Polynomial:
        return self._parts(self._lowest)[0]

    @cached_property
    def denominator(self) -> Polynomial:
        return self._parts(self._lowest)[1]

    def limit(self, *symbols: Any) -> NetworkFunction:
        """The limit as symbols grow without bound, one after another. Shell patterns work."""
        names: list[str] = []
        for pattern in map(str, symbols):
            literal = pattern in self._known
            names += [pattern] if literal else sorted(matching([pattern], self._known, "symbol"))
        if not names:
            raise ExtalgError("name the symbol that grows without bound, as in limit('E1')")
        result = self
        for name in dict.fromkeys(names):
            if name not in result._ratio.symbols:
                continue
            nominal = {other: v for other, v in result._nominal.items() if other != name}
            result = self._of(limit(result._handy, name, name), nominal)
        return result

    def _in_s(self, values: Mapping[Any, Value] | None = None) -> Expression:
        """The function of s alone, at the given values or else the netlist's."""
        return self._with_numbers(values) if values else self._nominal_in_s

    @cached_property
    def _nominal_in_s(self) -> Expression:
        return self._with_numbers(None)

    def _with_numbers(self, values: Mapping[Any, Value] | None) -> Expression:
        keep = frozenset([LAPLACE])
        if self._anew is not None:
            with suppress(SingularError):  # the function may be defined where the network is not
                ratio, point = self._nominal_point(values, keep)
                if ratio is self._ratio or ratio is self._lowest:  # and not a limit
                    return self._anew(point)
        return self._at_nominal(values, keep).expression()

    def frequency_response(
        self, frequencies: ArrayLike, values: Mapping[Any, Value] | None = None
    ) -> NDArray[Any]:
        """H(2πjf) as complex floats, for frequencies f in hertz.

        Symbols without a value in `values` take the netlist's. Each float is rounded from a
        certified enclosure, so no digits are lost to cancellation or overflow.

        >>> NetworkFunction("1/(1 + s/(2*pi))").frequency_response([0, 1])
        array([1. +0.j , 0.5-0.5j])
        """
        from extalg.functions.response import response

        return response(self._in_s(values), frequencies)

    def _summary(self) -> str:
        ratio = self._lowest if self._trimmed.within(100_000) else self._trimmed
        num, den = (
            f"{part._size()}, of degree {max(identity.powers(part._diagram, LAPLACE), default=0)} in s"
            for part in self._parts(ratio)
        )
        count = len({*self.symbols} - {LAPLACE})
        others = f" and {count:,} symbol{'s' * (count > 1)}" if count else ""
        return f"<network function of s{others}: {num}, over {den}>"


def as_function(value: Value) -> NetworkFunction:
    if hasattr(value, "elements"):
        raise ExtalgError("this needs a network function, not a circuit: call transfer first")
    return value if isinstance(value, NetworkFunction) else NetworkFunction(value)
