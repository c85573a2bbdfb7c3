"""To and from the objects of SymPy, galgebra, Lcapy, python-control and SciPy."""

from typing import Any

from flint import acb

from extalg.algebra.balls import precision
from extalg.algebra.ring import LAPLACE
from extalg.analysis.insight.poles import poles, zeros
from extalg.circuit.circuit import Circuit
from extalg.errors import ExtalgError, LimitError
from extalg.extras import optional
from extalg.functions.function import NetworkFunction, Polynomial, as_function
from extalg.functions.internal import forms_of
from extalg.functions.roots import ball_polynomial, check_rational
from extalg.linalg.multivector import Multivector
from extalg.loading import parse


def from_sympy(value: Any) -> Polynomial | NetworkFunction:
    """A `Polynomial` for a `Poly`; a `NetworkFunction` for an expression or `TransferFunction`.

    The variable of a `TransferFunction` becomes s.
    """
    import sympy

    if isinstance(value, sympy.Poly):
        return Polynomial(value)
    if all(hasattr(value, part) for part in ("num", "den", "var")):
        function = NetworkFunction(value.num / value.den)
        if value.var.name == LAPLACE or value.var.name not in forms_of(function).known_symbols:
            return function
        if LAPLACE in function.symbols:
            raise ExtalgError(
                f"the variable {value.var} becomes s, which the function holds already: rename that"
            )
        return function.subs({value.var.name: LAPLACE})
    return NetworkFunction(value)


def to_poly(polynomial: Polynomial, *generators: Any) -> Any:
    """A SymPy `Poly` in the given symbols, or else in all of them."""
    import sympy

    polynomial = Polynomial(polynomial)
    chosen = [
        sympy.Symbol(x) if isinstance(x, str) else x
        for x in generators or polynomial.symbols or [LAPLACE]
    ]
    for name in {x.name for x in chosen} & {*polynomial.symbols}:
        forms_of(polynomial).variable(name)  # it must not stand inside an atom
    return sympy.Poly(polynomial.to_sympy(chosen), *chosen)


def to_transfer_function(function: NetworkFunction) -> Any:
    """A `sympy.physics.control.TransferFunction` in s."""
    import sympy
    from sympy.physics.control import TransferFunction

    check_rational(forms_of(function := as_function(function)).expression())
    return TransferFunction(
        function.numerator.to_sympy(), function.denominator.to_sympy(), sympy.Symbol(LAPLACE)
    )


def to_galgebra(multivector: Multivector, ga: Any = None) -> Any:
    """A multivector of `ga`, whose k-th basis vector is our eₖ; by default of a new algebra."""
    from extalg.backends import galgebra

    terms = {tuple(i - 1 for i in blade): value.to_sympy() for blade, value in multivector.items()}
    dimension = max((blade[-1] + 1 for blade in terms if blade), default=0)
    if ga is not None and ga.n < dimension:
        raise ExtalgError(f"the algebra has {ga.n} basis vectors: give one with {dimension}")
    return galgebra.from_terms(galgebra.algebra(dimension) if ga is None else ga, terms)


def from_galgebra(multivector: Any) -> Multivector:
    """The blades and their coefficients, which must be polynomials. The metric is left behind."""
    from extalg.backends import galgebra

    if not hasattr(multivector, "Ga"):
        raise ExtalgError("give a multivector of galgebra")
    return Multivector(
        {tuple(i + 1 for i in blade): x for blade, x in galgebra.to_terms(multivector).items()}
    )


def from_lcapy(circuit: Any) -> Circuit:
    """An Lcapy `Circuit`, with Lcapy's own signs for G and I."""
    if not hasattr(circuit, "netlist"):
        raise ExtalgError("give an Lcapy Circuit: for its text, use parse with dialect='lcapy'")
    return parse(circuit.netlist(), dialect="lcapy")


def _floats(balls: list[acb]) -> list[float]:
    if not all(b.imag.is_zero() and (b.is_zero() or 1e-300 < abs(b) < 1e300) for b in balls):
        raise LimitError(
            "the coefficients are not real floats: use frequency_response, or approximate first"
        )
    return [float(ball.real) for ball in balls]


def to_control(function: NetworkFunction) -> Any:
    """A python-control `TransferFunction`, in floats, at the netlist's values."""
    control = optional("control", "control")
    check_rational(value := forms_of(as_function(function)).in_s())
    with precision(200):
        num, den = (
            ball_polynomial(part).coeffs()[::-1] for part in (value.numerator, value.denominator)
        )
        return control.tf(*(_floats([c / den[0] for c in part]) or [0] for part in (num, den)))


def to_scipy(function: NetworkFunction) -> Any:
    """A `scipy.signal.ZerosPolesGain`, in floats, at the netlist's values.

    SciPy's polynomial form would drop small leading coefficients, which circuits often have.
    """
    signal, function = optional("scipy.signal", "scipy"), as_function(function)
    roots = [[complex(root) for root in find(function)] for find in (zeros, poles)]
    value = forms_of(function).in_s()
    with precision(200):
        num, den = (
            ball_polynomial(part).coeffs()[-1] for part in (value.numerator, value.denominator)
        )
        return signal.ZerosPolesGain(*roots, *_floats([num / den]))
