"""A random point modulo a random prime.

A nonzero polynomial of degree d vanishes at a random point modulo p with a chance of at most d/p
(Schwartz, "Fast probabilistic algorithms for verification of polynomial identities"), unless p
divides all its coefficients. Both are drawn after the question is put, so that no input can be
chosen to meet them. Nothing that a user sees may depend on the draw.
"""

from collections.abc import Callable
from contextlib import suppress
from os import urandom
from random import Random
from typing import TypeVar

from flint import fmpz, nmod

from extalg.algebra.expression import Expression

T = TypeVar("T")


class Point:
    """A prime of 64 bits, and a coordinate for each variable."""

    def __init__(self) -> None:
        self._random, self._coordinates = Random(int.from_bytes(urandom(16))), dict[str, int]()
        self.prime = 0
        while not fmpz(self.prime).is_prime():
            self.prime = self._random.getrandbits(64) | 1 << 63 | 1

    def sample(self, name: str) -> int:
        """The coordinate of one variable."""
        known = self._coordinates
        return known.get(name) or known.setdefault(name, self._random.getrandbits(64) + 1)

    def residue(self, polynomial: Expression) -> nmod:
        """The value of the numerator, with each atom as a variable of its own."""
        value = polynomial.num(*map(self.sample, polynomial.ring.variables))
        return nmod(value.p, self.prime) / nmod(value.q, self.prime)


def at_random(question: Callable[[Point], T]) -> T:
    """The answer at a new point, or at a second one if a denominator vanishes at the first."""
    with suppress(ZeroDivisionError):
        return question(Point())
    return question(Point())
