"""Questions about polynomials that are not expanded, answered at a pseudo-random point.

A value other than zero proves that a polynomial is not zero. A nonzero polynomial of degree d
vanishes at a random point modulo p with a chance of at most d/p (Schwartz, "Fast probabilistic
algorithms for verification of polynomial identities"), and p has 64 bits. Atoms may obey
relations that a prime field does not know, so for them ball arithmetic has the last word.
"""

from collections.abc import Callable, Sequence
from functools import lru_cache
from hashlib import blake2b
from typing import Any

from flint import acb, fmpq, nmod, nmod_poly

from extalg.algebra.balls import precision
from extalg.algebra.diagram import Diagram
from extalg.algebra.expression import Expression
from extalg.algebra.ring import symbols_in

PRIME = 15111065706836454701


@lru_cache(maxsize=1 << 16)
def sample(name: str) -> int:
    """The coordinate of the point for one variable: the same in every run."""
    return int.from_bytes(blake2b(name.encode("utf-8", "replace"), digest_size=8).digest())


def residue(polynomial: Expression) -> nmod:
    value = polynomial.num(*map(sample, polynomial.ring.variables))
    return nmod(value.p, PRIME) / nmod(value.q, PRIME)


def vanishes(diagram: Diagram) -> bool:
    """Whether the polynomial is zero."""
    expanded = diagram.expanded
    if expanded is not None and (not diagram.atoms or len(expanded.num) < 2):
        return not expanded
    return is_identity([diagram], lambda value: value)


def is_identity(diagrams: Sequence[Diagram], difference: Callable[..., Any]) -> bool:
    """Whether a polynomial function of some polynomials is zero."""
    if difference(*(diagram.evaluate(residue) for diagram in diagrams)) == 0:
        return True
    if not any(diagram.atoms for diagram in diagrams):
        return False
    symbols = symbols_in(v for diagram in diagrams for v in diagram.variables)
    signed = symbols_in(a for diagram in diagrams for a in diagram.atoms if "abs(" in a)
    trials = [(8192, negative) for negative in ((), symbols, *({name} for name in signed))]
    for bits, negative in ((128, ()), *trials):
        with precision(bits):
            point = {
                x: acb(fmpq(-sample(x) if x in negative else sample(x), PRIME)) for x in symbols
            }
            ball = difference(*(enclosure(diagram, point) for diagram in diagrams))
            if not ball.contains(0) or (bits > 128 and not ball.is_finite()):
                return False
    return True


def enclosure(diagram: Diagram, point: dict[str, acb]) -> acb:
    return diagram.evaluate(lambda weight: weight.ball(point))


def powers(diagram: Diagram, name: str) -> list[int]:
    """The powers of one variable that occur in a polynomial, rising."""
    if (expanded := diagram.expanded) is not None:
        return sorted(expanded.coefficients(name))

    def dense(weight: Expression) -> nmod_poly:
        parts = {power: residue(part) for power, part in weight.coefficients(name).items()}
        return nmod_poly([parts.get(k, 0) for k in range(max(parts, default=0) + 1)], PRIME)

    found = [k for k, c in enumerate(diagram.evaluate(dense).coeffs()) if c]
    for end in (0, -1) if diagram.atoms else ():
        while found and vanishes(diagram.select({name: found[end]})):
            del found[end]
    return found


def idle(num: Diagram, den: Diagram) -> set[str]:
    """The symbols in the weights on which num/den does not depend."""
    (n, dn), (d, dd) = num.gradient(residue), den.gradient(residue)
    active = symbols_in(v for v in {*dn, *dd} if dn.get(v, 0) * d != dd.get(v, 0) * n)
    return set(num.symbols | den.symbols) - active
