"""Gain and phase margins. The crossovers are certified roots; only the results are floats."""

from cmath import phase
from collections.abc import Iterator, Mapping
from math import degrees, inf
from typing import Any, NamedTuple

from flint import acb, arb

from extalg.algebra.balls import precision
from extalg.algebra.expression import Expression, S
from extalg.algebra.function import NetworkFunction, as_function
from extalg.algebra.ring import LAPLACE
from extalg.algebra.roots import ball_polynomial, check_rational, roots
from extalg.algebra.values import Value
from extalg.errors import ExtalgError


class Margins(NamedTuple):
    """The smallest margins, in decibels and degrees, and where they are, in hertz.

    Without a crossover the margin is infinite and its frequency `None`.
    """

    gain_margin: float
    phase_margin: float
    phase_crossover: float | None
    gain_crossover: float | None
    phase_crossovers: tuple[tuple[float, float], ...]
    """Every frequency at which T is real and negative, with its gain margin."""
    gain_crossovers: tuple[tuple[float, float], ...]
    """Every frequency at which |T| = 1, with its phase margin."""


def margins(loop_gain: NetworkFunction, values: Mapping[Any, Value] | None = None) -> Margins:
    """The margins of a loop gain T against the point −1, at the given or the netlist's values.

    >>> import extalg
    >>> found = margins(extalg.NetworkFunction("4/(1 + s)^3"))
    >>> round(found.gain_margin, 2), round(found.phase_margin, 2)
    (6.02, 27.14)
    """
    check_rational(value := as_function(loop_gain)._in_s(values))
    num, den = value.numerator, value.denominator
    mirrored_num, mirrored_den = (part.substitute({LAPLACE: -S}) for part in (num, den))
    unit, real = num * mirrored_num - den * mirrored_den, num * mirrored_den - den * mirrored_num
    if not unit:
        raise ExtalgError("the loop gain has the magnitude 1 at every frequency: it has no margins")

    def crossings(condition: Expression) -> Iterator[tuple[float, acb]]:
        for root in roots(condition or S, 200):  # a function that is always real is taken at 0 Hz
            if root.ball.real.is_zero() and root.ball.imag >= 0:
                gain = ball_polynomial(num)(root.ball) / ball_polynomial(den)(root.ball)
                if gain.is_finite():
                    yield float(root.ball.imag / (2 * arb.pi())), gain

    with precision(400):
        phases = [
            (f, float(-20 * abs(t).log() / arb(10).log())) for f, t in crossings(real) if t.real < 0
        ]
        gains = [(f, degrees(phase(0j - complex(t)))) for f, t in crossings(unit)]
    worst = [min(found, key=lambda x: abs(x[1]), default=(None, inf)) for found in (phases, gains)]
    return Margins(worst[0][1], worst[1][1], worst[0][0], worst[1][0], tuple(phases), tuple(gains))
