"""Poles, zeros, natural frequencies and stability, all certified."""

from collections.abc import Mapping
from fractions import Fraction
from math import ceil
from typing import Any

from flint import acb

from extalg.algebra.expansion import expand
from extalg.algebra.expression import ZERO, Expression, fraction
from extalg.algebra.function import NetworkFunction, as_function
from extalg.algebra.probe import vanishes
from extalg.algebra.ring import LAPLACE
from extalg.algebra.roots import Root, check_rational, divide, gcd, roots
from extalg.algebra.values import Value
from extalg.analysis.transfer import signals, solve
from extalg.budget import current_limits
from extalg.circuit.circuit import Circuit, as_circuit
from extalg.circuit.diagnosis import why_singular
from extalg.circuit.network import Network
from extalg.errors import ExtalgError, LimitError
from extalg.methods import choice

Values = Mapping[Any, Value] | None


def bits_for(digits: int) -> int:
    if not isinstance(digits, int) or not 1 <= digits <= 10_000:
        raise ExtalgError(f"the number of digits is {digits!r}: give 1 to 10,000")
    return ceil(3.33 * digits) + 8


def listed(found: list[Root]) -> list[Fraction | acb]:
    return [
        r.ball if r.rational is None else fraction(r.rational)
        for r in found
        for _ in range(r.multiplicity)
    ]


def poles(
    function: NetworkFunction, values: Values = None, *, digits: int = 15
) -> list[Fraction | acb]:
    """The poles in rad/s, at the given or the netlist's values, by rising magnitude.

    Each is repeated by its multiplicity. A rational one is a `Fraction`; any other is a FLINT
    ball that is certain to hold it, with exactly zero as the imaginary part of a real one and the
    real part of one on the axis. `complex(p)` works on both.

    >>> import extalg
    >>> poles(extalg.NetworkFunction("1/((s + 2)^2*(s^2 + 2))"), digits=3)
    [[1.41... +/- ...]j, [-1.41... +/- ...]j, Fraction(-2, 1), Fraction(-2, 1)]
    """
    return listed(roots(as_function(function)._in_s(values).denominator, bits_for(digits)))


def zeros(
    function: NetworkFunction, values: Values = None, *, digits: int = 15
) -> list[Fraction | acb]:
    """The zeros in rad/s. See `poles`."""
    if not (numerator := as_function(function)._in_s(values).numerator):
        raise ExtalgError("the function is zero everywhere: check its source and output")
    return listed(roots(numerator, bits_for(digits)))


def _characteristic(circuit: Circuit) -> Expression:
    """The determinant of the laws with their denominators cleared: it keeps the poles of gains."""
    if vanishes(diagram := choice.determinant(network := Network.of(circuit.numeric()))):
        raise why_singular(network)
    return expand(diagram)


def natural_frequencies(circuit: Circuit, *, digits: int = 15) -> list[Fraction | acb]:
    """The zeros of the network determinant, with every source set to zero. See `poles`."""
    return listed(roots(_characteristic(as_circuit(circuit)), bits_for(digits)))


def hidden_modes(
    circuit: Circuit, source: str | None = None, output: str | None = None, *, digits: int = 15
) -> list[Fraction | acb]:
    """The natural frequencies that cancel out of a transfer function, at the netlist's values."""
    circuit, source, wanted = signals(circuit, source, output)
    seen = solve(circuit.numeric(), source, wanted)._in_s().denominator
    return listed(
        roots(
            divide(whole := _characteristic(circuit), gcd(whole, seen))[0].numerator,
            bits_for(digits),
        )
    )


def stability(subject: NetworkFunction | Circuit, values: Values = None) -> str:
    """`stable`, `marginal` (simple roots on the axis) or `unstable`, decided exactly.

    The roots are the poles of a function, or all the natural frequencies of a circuit.

    >>> import extalg
    >>> [stability(extalg.NetworkFunction("1/((s + 1)^3 + k)"), {"k": k}) for k in (7, 8, 9)]
    ['stable', 'marginal', 'unstable']
    """
    if isinstance(subject, Circuit):
        return verdict(roots(_characteristic(subject.subs(values or {}))))
    return verdict(roots(as_function(subject)._in_s(values).denominator))


def verdict(found: list[Root]) -> str:
    on_axis = [root for root in found if root.ball.real.is_zero()]
    if any(root.ball.real > 0 for root in found) or any(root.multiplicity > 1 for root in on_axis):
        return "unstable"
    return "marginal" if on_axis else "stable"


def routh_hurwitz(function: NetworkFunction) -> list[NetworkFunction]:
    """The first column of Routh's array for the denominator, in the symbols.

    All poles lie left of the axis exactly when all entries have one sign. A zero ends the list.

    >>> import extalg
    >>> routh_hurwitz(extalg.NetworkFunction("1/((s + 1)^3 + k)"))
    [1, 3, (-k + 8)/3, k + 1]
    """
    function = as_function(function)
    check_rational(denominator := function._expanded[1])
    parts = denominator.coefficients(LAPLACE)
    falling = [parts.get(k, ZERO) for k in range(max(parts), -1, -1)]
    upper, lower, column = falling[::2], falling[1::2], falling[:1]
    while lower:
        column.append(lower[0])
        if not lower[0]:
            break
        sizes = [max(len(x.num) + len(x.den) for x in row) for row in (upper, lower)]
        if sizes[0] * sizes[1] > current_limits().terms // 10:
            raise LimitError("Routh's array grows too large: keep fewer elements symbolic")
        padded = [*lower[1:], ZERO]
        upper, lower = (
            lower,
            [x - upper[0] * y / lower[0] for x, y in zip(upper[1:], padded, strict=False)],
        )
    return [function._like(entry) for entry in column]
