"""The roots of a polynomial in s whose coefficients are exact numbers.

Exact gcds give the multiplicities, and set apart the roots that come in pairs ±z, among which
are all those on the imaginary axis. FLINT then encloses the simple roots that are left. So a
root that is real or on the axis has a part that is exactly zero, and every other sign is certain.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

from flint import acb, acb_poly, arb, fmpq

from extalg.algebra.atoms import IMAGINARY
from extalg.algebra.balls import precision
from extalg.algebra.expansion import to_dense
from extalg.algebra.expression import ZERO, Expression, S, number, total
from extalg.algebra.ring import LAPLACE, Atom
from extalg.errors import ExtalgError, LimitError

HIGHEST_DEGREE = 300
_MOST_BITS = 1 << 15


class Root(NamedTuple):
    ball: acb
    multiplicity: int
    rational: fmpq | None = None


def check_rational(value: Expression) -> None:
    for atom in value.variables:
        if isinstance(atom, Atom) and LAPLACE in atom.symbols:
            raise ExtalgError(
                f"the function holds {atom}: put a rational approximation in its place"
            )


def check_real(value: Expression) -> None:
    if IMAGINARY.variables[0] in value.variables:
        raise ExtalgError(
            "this needs real coefficients, and the function has complex ones: use its "
            "frequency response"
        )


def ball_polynomial(polynomial: Expression) -> acb_poly:
    """Enclosures of the coefficients, at the present precision."""
    if set(polynomial.variables) <= {LAPLACE}:
        return acb_poly(to_dense(polynomial, LAPLACE))
    parts = polynomial.coefficients(LAPLACE)
    return acb_poly([parts.get(k, ZERO).ball({}) for k in range(max(parts) + 1)])


def divide(a: Expression, b: Expression) -> tuple[Expression, Expression]:
    """Quotient and remainder as polynomials in s, whose coefficients may have denominators."""
    quotient, degree = ZERO, b.degree(LAPLACE)
    lead = b.coefficients(LAPLACE)[degree] / b.denominator
    while a and (power := a.degree(LAPLACE)) >= degree:
        term = a.coefficients(LAPLACE)[power] / a.denominator / lead * S ** (power - degree)
        quotient, a = quotient + term, a - term * b
    return quotient, a


def gcd(a: Expression, b: Expression) -> Expression:
    """The common factor in s, found over the field of the coefficients if that has roots in it."""
    if not a.ring.roots and not b.ring.roots:
        return (a / (a / b).numerator).numerator if a and b else a + b
    while b:
        a, b = b / b.coefficients(LAPLACE)[b.degree(LAPLACE)] * b.denominator, divide(a, b)[1]
    return a.numerator


def _over(a: Expression, b: Expression) -> Expression:
    """An exact quotient, up to a constant."""
    return (divide(a, b)[0] if a.ring.roots or b.ring.roots else a / b).numerator


def square_free(polynomial: Expression) -> Iterator[tuple[Expression, int]]:
    """Factors without repeated roots, each with its power."""
    repeated = gcd(polynomial, polynomial.partial(LAPLACE))
    distinct, power = _over(polynomial, repeated), 1
    while distinct.degree(LAPLACE):
        higher = gcd(distinct, repeated)
        if (factor := _over(distinct, higher)).degree(LAPLACE):
            yield factor, power
        distinct, repeated, power = higher, _over(repeated, higher), power + 1


def roots(polynomial: Expression, bits: int = 64) -> list[Root]:
    """The distinct roots by rising magnitude, each to at least so many bits."""
    check_rational(polynomial)
    if (degree := polynomial.degree(LAPLACE)) > HIGHEST_DEGREE:
        raise LimitError(
            f"the degree is {degree:,}, and roots are found up to {HIGHEST_DEGREE}: use the "
            "frequency response"
        )
    found: list[Root] = []
    for factor, power in square_free(polynomial):
        if set(factor.variables) == {LAPLACE}:
            rationals = [root for root, _ in to_dense(factor, LAPLACE).roots()]
        else:
            rationals = [fmpq(0)] * (0 not in factor.coefficients(LAPLACE))
        for root in rationals:
            factor = _over(factor, S - number(root))
            with precision(bits + 10):
                found.append(Root(acb(root), power, root))
        paired = gcd(factor, factor.substitute({LAPLACE: -S}))
        squares = total(c * S ** (k // 2) for k, c in paired.coefficients(LAPLACE).items())
        for square in _simple_roots(squares, bits + 2, off_axis=False):
            with precision(bits + 20):
                ball = acb(0, 1) * (-square).sqrt() if square.real < 0 else square.sqrt()
                found += [Root(ball, power), Root(-ball, power)]
        found += [Root(ball, power) for ball in _simple_roots(_over(factor, paired), bits)]
    with precision(40):
        return sorted(
            found, key=lambda r: (abs(+r.ball).mid(), (+r.ball).real.mid(), -r.ball.imag.mid())
        )


def _simple_roots(polynomial: Expression, bits: int, off_axis: bool = True) -> list[acb]:
    if not polynomial.degree(LAPLACE):
        return []
    working = bits + 10
    while working < max(_MOST_BITS, 8 * bits):
        with precision(working):
            if set(polynomial.variables) == {LAPLACE}:
                found: Any = to_dense(polynomial, LAPLACE).complex_roots()
                balls = [ball for ball, _ in found]
            else:
                balls = _isolate(ball_polynomial(polynomial), working)
        accurate = all(ball.rel_accuracy_bits() >= bits for ball in balls)
        if balls and accurate and not (off_axis and any(b.real.contains(0) for b in balls)):
            return balls
        working *= 2
    raise LimitError(
        f"the roots cannot be told apart, or from the axis, with {working // 2:,} bits: give the "
        "irrational values rational ones"
    )


def _isolate(poly: acb_poly, bits: int) -> list[acb]:
    """For irrational coefficients. A root is real if its mirror image meets no other root."""
    coefficients = poly.coeffs()
    smallest = abs(coefficients[0]) / sum(map(abs, coefficients), arb(0))
    try:
        balls = poly.roots(tol=(smallest * arb(2) ** (-bits // 2)).lower(), maxprec=4 * bits)
    except ValueError:
        return []
    if not all(c.imag.is_zero() for c in coefficients):
        return list(balls)
    real = [
        sum(b.conjugate().overlaps(other) for other in balls) == 1 and b.imag.contains(0)
        for b in balls
    ]
    return [acb(ball.real) if is_real else ball for ball, is_real in zip(balls, real, strict=True)]
