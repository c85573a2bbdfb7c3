from fractions import Fraction
from math import pi

import flint
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st

import extalg
from benchmarks.families import netlist
from extalg import NetworkFunction
from tests.oracles import formula, same


def circuit(text):
    return extalg.parse(text.replace(";", "\n"))


def test_the_lowest_pole_of_the_741():
    function = extalg.transfer(extalg.parse(netlist("op741")).symbolic())
    assert complex(extalg.poles(function)[0]) / (2 * pi) == pytest.approx(-11855, abs=0.5)


def test_an_rc_ladder_has_real_negative_poles():
    found = extalg.poles(extalg.transfer(extalg.parse(netlist("ladder100"))))
    assert len(found) == 100 and all(p.imag.is_zero() and p.real < 0 for p in found)


def test_multiplicities_rational_roots_and_precision():
    triple = circuit(
        "V1 a 0;R1 a b 1;C1 b 0 3;E1 c 0 b 0 1;R2 c d 3;C2 d 0 1;E2 e 0 d 0 1;L3 e out 3;R3 out 0 1"
    )
    assert extalg.poles(extalg.transfer(triple)) == [Fraction(-1, 3)] * 3
    low, again, high, _ = extalg.zeros(NetworkFunction("(s^2 + 4*s + 2)^2"), digits=200)
    with flint.ctx.workprec(1000):
        assert low is again and low.overlaps(flint.arb(2).sqrt() - 2) and high.rad() < 1e-200
    assert extalg.poles(NetworkFunction("1/10")) == []


@pytest.mark.parametrize(
    ("polynomial", "expected"),
    [
        ("s^2 + 2*sqrt(2)*s + 2", [-(2**0.5)] * 2),
        ("s*(s + pi)^2*(s^2 + pi)", [0, 1j * pi**0.5, -1j * pi**0.5, -pi, -pi]),
        ("(s - sqrt(3))*(s^2 + sqrt(8)*s + 4)", [3**0.5, 2**0.5 * (-1 + 1j), 2**0.5 * (-1 - 1j)]),
    ],
)
def test_irrational_coefficients(polynomial, expected):
    found = extalg.zeros(NetworkFunction(polynomial))
    assert [complex(z) for z in found] == pytest.approx(expected, rel=1e-14)
    assert [complex(z).imag == 0 for z in found] == [complex(z).imag == 0 for z in expected]


@pytest.mark.parametrize(
    ("denominator", "verdict"),
    [
        ("s^2 + 1e-90*s + 1", "stable"),
        ("s^2 - 1e-90*s + 1", "unstable"),
        ("s*(s^4 + 3*s^2 + 1)*(s + 1)", "marginal"),
        ("(s^2 + 1)^2", "unstable"),
        ("s^4 + 1", "unstable"),
        ("s^2 + 4*pi^2", "marginal"),
        ("1", "stable"),
    ],
)
def test_stability(denominator, verdict):
    assert extalg.stability(NetworkFunction(1, denominator)) == verdict


@given(st.lists(st.integers(-1, 6), min_size=1, max_size=6))
def test_routh_agrees_with_the_roots(coefficients):
    function = NetworkFunction(
        1, " + ".join(f"{c}*s^{k}" for k, c in enumerate([*coefficients, 1]))
    )
    signs = {(x.evaluate() > 0) - (x.evaluate() < 0) for x in extalg.routh_hurwitz(function)}
    assert (signs in ({1}, {-1})) == (extalg.stability(function) == "stable")


def test_hidden_modes():
    probe = circuit("V1 in 0;R1 in out 9k;C1 in out 1n;R2 out 0 1k;C2 out 0 9n;R3 in x -1;C3 x 0 1")
    assert extalg.poles(extalg.transfer(probe)) == []
    assert (
        extalg.hidden_modes(probe)
        == extalg.natural_frequencies(probe)
        == [1, Fraction(-(10**6), 9)]
    )
    assert extalg.stability(probe) == "unstable" and extalg.stability(probe, {"R3": 1}) == "stable"
    assert extalg.hidden_modes(circuit("V1 in 0;E1 out 0 in 0 {1/(s + 2)}")) == []


def test_closed_forms():
    function = extalg.transfer(circuit("V1 a 0;R1 a b R;L1 b out L;C1 out 0 C"))
    (section,) = extalg.sections(function.denominator)
    positive = {x: sympy.Symbol(x.name, positive=True) for x in section.q.free_symbols}
    assert (section.omega - formula("1/sqrt(L*C)")).xreplace(positive) == 0
    assert (section.q - formula("sqrt(L/C)/R")).xreplace(positive).simplify() == 0
    assert all(
        formula("L*C*s^2 + R*C*s + 1").subs("s", root).expand() == 0 for root in section.roots
    )
    assert extalg.sections("s^3 + a*s + 1")[0].roots == ()


FUNCTIONS = [
    "(1 + s*a)*s^3/((s + b)^2*(s^2 + s*a + 5))",
    "3*(s^2 + 2)/(s*(s^3 + s + 1)^2)",
    "2*(s + 1)",
    "7",
    "1/(s^2 + s*sqrt(2) + pi)",
]


@pytest.mark.parametrize("kind", ["factored", "time-constants", "zpk", "partial-fractions"])
@pytest.mark.parametrize("text", FUNCTIONS)
def test_every_form_is_the_function(text, kind):
    point, function = {"a": 2, "b": 3, "s": 0.7j + 1}, NetworkFunction(text)
    expected = complex(formula(text).subs(point))
    assert complex(extalg.form(function, kind).subs(point)) == pytest.approx(expected, rel=1e-12)
    numeric = function.subs({n: point[n] for n in function.symbols if n != "s"})
    assert complex(extalg.form(numeric, kind, digits=12).subs(point)) == pytest.approx(
        expected, rel=1e-9
    )


def test_the_shape_of_the_forms():
    probe = NetworkFunction("R2*(1 + s*R1*C1)/(R1 + R2 + s*R1*R2*(C1 + C2))")
    gain, _ = extalg.form(probe, "time-constants").as_independent(sympy.Symbol("s"))
    assert same(gain, "R2/(R1 + R2)")
    assert (
        str(extalg.form("(s + 1)/(2*s^2 + 4*s + 10)", "zpk"))
        == "(s + 1)/(2*(s + 1 - 2*I)*(s + 1 + 2*I))"
    )


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: extalg.poles("1/(s + a)"), "a has no value.*--set a=1"),
        (lambda: extalg.poles("1/(s + exp(-s))"), "rational approximation"),
        (lambda: extalg.zeros(0), "zero everywhere"),
        (lambda: extalg.poles("1/s", digits=0), "digits"),
        (lambda: extalg.poles("1/(s^400 + 1)"), "up to 300"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(extalg.ExtalgError, match=message):
        call()


@pytest.mark.parametrize(
    ("polynomial", "expected"),
    [
        ("s + J", [-1j]),
        ("(s - 2*J)^2*(s + 3)*(s + 1 + 4*J)*s", [0, 2j, 2j, -3, -1 - 4j]),
        ("(s^2 + 2)*(s - pi*J)*(s - sqrt(3))", [2**0.5 * 1j, -(2**0.5) * 1j, 3**0.5, pi * 1j]),
        ("(s - 1 - J)*(s + 1 - J)", [-1 + 1j, 1 + 1j]),
    ],
)
def test_complex_coefficients(polynomial, expected):
    found = [complex(z) for z in extalg.zeros(polynomial.replace("J", "sqrt(-1)"))]
    assert found == pytest.approx(expected, rel=1e-14)
    assert [(z.real == 0, z.imag == 0) for z in found] == [
        (z.real == 0, z.imag == 0) for z in expected
    ]


@pytest.mark.parametrize("power", range(10, 45, 3))
@pytest.mark.parametrize("other", ["(s^3 + s + 7)", "(s + 7*pi)"])
def test_a_small_part_of_a_root_has_its_digits(power, other):
    damped = extalg.zeros(f"(s^2 + 2e-{power}*s/3 + 1/2)*{other}")[0]
    assert float(damped.real) == pytest.approx(-(10.0**-power) / 3, rel=1e-14, abs=0)
    assert damped.real.rel_accuracy_bits() >= 50


def test_a_gain_whose_terms_cancel_has_its_digits():
    text = "3.14159265358979323846264338327950288"
    found = extalg.form(f"(pi - {text})/s", "zpk", digits=6).subs("s", 1)
    assert float(found) == pytest.approx(4.19717e-36, rel=1e-5, abs=0)


@pytest.mark.parametrize(
    ("polynomial", "omega", "q"),
    [
        ("5 + R*C*s + 5*(R*C*s)^2", "1/(R*C)", "5"),
        ("-5 - R*C*s - 5*(R*C*s)^2", "1/(R*C)", "5"),
        ("1 + (3 - K)*R*C*s + (R*C*s)^2", "1/(R*C)", "1/(3 - K)"),
        ("s^2 + s*w/Q0 + w^2", "w", "Q0"),
    ],
)
def test_omega_and_q_for_positive_values(polynomial, omega, q):
    (section,) = extalg.sections(NetworkFunction(1, polynomial).denominator)
    assert same(section.omega, omega) and same(section.q, q)
    assert all(formula(polynomial).subs("s", root).simplify() == 0 for root in section.roots)
    assert "sqrt(-C**2" not in str(section.roots)


def test_omega_and_q_follow_the_signs_of_the_values():
    def at_values(cards, **values):
        (section,) = extalg.sections(extalg.transfer(circuit(cards).symbolic(*values)).denominator)
        return section.omega.subs(values), section.q.subs(values)

    # The poles of s² - s + 4 are on the right, and those of -(s² + s + 4) on the left.
    gain = "V1 in 0;E1 out 0 in 0 {1/(s^2 + x*s + 4*x^2)};.param x=-1"
    assert at_values(gain, x=-1) == (2, -2)
    series = "V1 a 0;R1 a b -1;L1 b out -1;C1 out 0 -0.25"
    assert at_values(series, R1=-1, L1=-1, C1=sympy.Rational(-1, 4)) == (2, 2)
    gain = "V1 in 0;E1 out 0 in 0 {1/(x*s^2 + y*s + 4*x)};.param x=-1 y=-1"
    assert at_values(gain, x=-1, y=-1) == (2, 2)
    (section,) = extalg.sections("(a - b)*s^2 + s + 4*(a - b)")
    assert [section.q.subs({"a": a, "b": 2}) for a in (1, 3)] == [-2, 2]


@pytest.mark.parametrize("exponent", [10, 20, 40])
@pytest.mark.parametrize("centre", ["1", "sqrt(3)"])
def test_a_slow_ringing_has_the_digits_of_its_frequency(centre, exponent):
    found = extalg.poles(NetworkFunction(f"1/((s + {centre})^2 + 2e-{2 * exponent})"), digits=30)
    with flint.ctx.workprec(400):
        true = flint.arb(2).sqrt() / 10**exponent
        assert [abs(abs(pole.imag) / true - 1) < 1e-30 for pole in found] == [True, True]


def test_roots_are_found_up_to_the_very_degree_that_the_refusal_names():
    assert extalg.zeros(NetworkFunction("s^299*(s + 2)")) == [0] * 299 + [-2]
    with pytest.raises(extalg.LimitError, match="up to 300"):
        extalg.zeros(NetworkFunction("s^300*(s + 2)"))


def test_omega_and_q_of_a_section_with_a_long_coefficient():
    names = [f"b{k}" for k in range(60)]
    (section,) = extalg.sections(extalg.Polynomial(f"a*s^2 + ({' + '.join(names)})*s + c"))
    point = {sympy.Symbol(n): v for n, v in (dict.fromkeys(names, 1) | {"a": 4, "c": 9}).items()}
    # ω₀ = √(c/a) and Q = √(a·c)/b
    assert section.omega.xreplace(point) == sympy.Rational(3, 2)
    assert section.q.xreplace(point) == sympy.Rational(6, 60)
