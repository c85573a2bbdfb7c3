"""The frequency response of a function of s, as floats that are right to their last digits.

Floats are the point here, but only at the very end: each value is enclosed by ball arithmetic,
with the precision raised until the ball is tight, and then rounded once.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from flint import acb, arb
from numpy.typing import ArrayLike, NDArray

from extalg.algebra.balls import FLOAT_BITS, PRECISIONS, precision
from extalg.algebra.expression import Expression
from extalg.algebra.ring import LAPLACE, Atom
from extalg.errors import SingularError
from extalg.functions.roots import ball_polynomial
from extalg.values.arguments import real_array


def evaluator(polynomial: Expression) -> Callable[[acb], acb]:
    """A polynomial in s and atoms, as a function on balls at the present precision."""
    if any(isinstance(v, Atom) and v.symbols for v in polynomial.variables):
        return lambda s: polynomial.ball({LAPLACE: s})
    return ball_polynomial(polynomial)


def response(function: Expression, frequencies: ArrayLike) -> NDArray[Any]:
    hertz = real_array(frequencies, "frequencies in hertz")
    result = np.empty(hertz.size, dtype=complex)
    pending = dict(enumerate(hertz.ravel().tolist()))
    for bits in PRECISIONS:
        with precision(bits):
            num, den = evaluator(function.numerator), evaluator(function.denominator)
            turn = acb(0, 2 * arb.pi())
            for index, frequency in list(pending.items()):
                s = turn * frequency
                value = num(s) / den(s)
                # A ball around an exact zero never gains relative accuracy, but it underflows.
                if value.rel_accuracy_bits() >= FLOAT_BITS or abs(value) < arb(2) ** -1080:
                    result[index] = complex(value)
                    del pending[index]
        if not pending:
            return result.reshape(hertz.shape)
    raise SingularError(
        f"the function has a pole at {next(iter(pending.values())):g} Hz: leave that frequency out"
    )
