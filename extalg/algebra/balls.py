"""The working precision of ball arithmetic.

FLINT keeps one precision for the whole process. So all our arithmetic on balls stands inside
`precision`, which one thread holds at a time, and which puts back what it found. FLINT holds the
interpreter's lock anyway, so threads lose nothing by taking turns.
"""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from threading import RLock

from flint import ctx

from extalg.algebra.expression import Expression
from extalg.algebra.ring import Atom

PRECISIONS = (96, 256, 1024, 4096, 16384)
"""The bits to try, one after another, until a ball is tight enough."""
FLOAT_BITS = 54

_turn = RLock()


def _new_turn() -> None:
    """The thread that held the lock does not exist in a forked child."""
    global _turn
    _turn = RLock()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_new_turn)


@contextmanager
def precision(bits: int) -> Iterator[None]:
    with _turn, ctx.workprec(bits):
        yield


def to_complex(value: Expression) -> complex:
    """A constant as the nearest float, however its terms cancel."""
    for bits in PRECISIONS:
        with precision(bits):
            if (ball := value.ball({})).rel_accuracy_bits() >= FLOAT_BITS:
                return complex(ball)
    return 0j if ball.is_finite() else complex("nan")


def is_complex(value: Expression) -> bool:
    """Whether a value holds a constant that is not real."""
    if not value.ring.variables:
        return False
    with precision(128):
        constants = (v for v in value.variables if isinstance(v, Atom) and not v.symbols)
        return any(not constant.ball({}).imag.contains(0) for constant in constants)
