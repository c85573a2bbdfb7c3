import pickle
import subprocess
import sys
from fractions import Fraction
from itertools import islice
from math import prod

import flint
import numpy as np
import pytest
import sympy
from hypothesis import given, settings

import extalg
from benchmarks.families import netlist
from extalg import NetworkFunction, Polynomial
from tests.oracles import formula, same
from tests.random_circuits import cases

pytestmark = pytest.mark.filterwarnings("ignore::extalg.ExtalgWarning")


@pytest.fixture(scope="module")
def huge():
    """A ladder behind an amplifier: 10^12 terms."""
    text = netlist("ladder30").replace("V1 in 0", "E1 in 0 x out 10\nV1 x 0")
    return extalg.transfer(extalg.parse(text).symbolic(), "V1", "V(out)")


def by_recurrence(values):
    """The same function by the chain recurrence, over any numbers."""
    voltage, current = 1, 0
    for k in range(30, 0, -1):
        current += values["s"] * values[f"C{k}"] * voltage
        voltage += values[f"R{k}"] * current
    return values["E1"] / (voltage + values["E1"])


POINT = {"s": Fraction(3, 7), "E1": Fraction(11)}
POINT |= {f"{letter}{k}": Fraction(k + ord(letter), 50) for letter in "RC" for k in range(1, 31)}


def test_arithmetic_without_expanding(huge):
    h = by_recurrence(POINT)
    assert huge.evaluate(POINT) == h
    assert ((1 - huge) / (huge**2 + "s") * Fraction(2, 3)).evaluate(POINT) == (1 - h) / (
        h * h + POINT["s"]
    ) * 2 / 3
    assert huge.numerator / huge.denominator == huge != huge + Fraction(1, 10**40)
    assert str(huge - huge) == "0" and str(huge / huge) == "1" and str((huge + 1) - huge) == "1"
    assert hash(huge * 2 / 2) == hash(huge)


@pytest.mark.parametrize("name", ["s", "R7", "E1"])
def test_derivative_without_expanding(huge, name):
    x = sympy.Symbol("x")
    field = sympy.QQ.frac_field(x)
    values = {n: field(sympy.Rational(v)) for n, v in POINT.items()} | {name: field(x)}
    slope = by_recurrence(values).diff(field(x)).as_expr().subs(x, POINT[name])
    assert huge.diff(name).evaluate(POINT) == slope


def test_coefficients_terms_and_limits_without_expanding(huge):
    den = huge.denominator
    assert den.degree() == 30
    assert den.coefficient(0) == "1 + E1"
    assert den.coefficient(1).term_count() == 30 * 31 // 2  # the Elmore delay
    assert sum(c.term_count() for c in den.coefficients()) == den.term_count() > 10**12
    terms = list(islice(den.terms(), 50))
    assert len({tuple(powers.items()) for _, powers in terms}) == 50
    assert all(c == 1 for c, _ in terms)
    assert huge.limit("E*") == 1 and huge.limit("R3") == 0
    with pytest.raises(extalg.SingularError, match="grows without bound with s"):
        (1 / huge).limit("s")


def test_lazy_terms_are_the_expanded_terms():
    den = extalg.transfer(extalg.parse(netlist("ladder9")).symbolic()).denominator
    poly = den.to_flint()
    names = poly.context().names()
    listed = {tuple(powers.get(n, 0) for n in names): c for c, powers in den.terms()}
    assert listed == {tuple(map(int, k)): int(c) for k, c in poly.terms()}


def test_substitution_without_expanding(huge):
    changed = huge.subs({"R1": "R2", "R2": "R1", "c3": "1/(x + s)"})
    swapped = POINT | {"R1": POINT["R2"], "R2": POINT["R1"], "C3": 1 / (2 + POINT["s"])}
    given = {n: v for n, v in POINT.items() if n != "C3"} | {"x": 2}
    assert changed.evaluate(given) == by_recurrence(swapped)
    assert "at most" in str(changed)


def test_assignments_compute_the_function(huge):
    values = dict(POINT)
    text = huge.to_assignments()
    assert len(text.splitlines()) < 200
    exec(text, values)
    assert values["H"] == by_recurrence(POINT)


def test_pickle_and_summary(huge):
    copy = pickle.loads(pickle.dumps(huge))
    assert copy == huge and copy.evaluate({"s": 0}) == Fraction(10, 11)
    assert pickle.loads(pickle.dumps(huge.denominator)) == huge.denominator
    assert repr(huge).startswith("<network function of s and 61 symbols: 1 term")
    assert huge._repr_latex_() is None
    root = NetworkFunction("sqrt(2*x)/(β + exp(-s))")
    assert str(pickle.loads(pickle.dumps(root))) == str(root)


@settings(max_examples=60)
@given(cases())
def test_sympy_objects_are_those_that_sympy_builds(case):
    function = extalg.transfer(case.circuit, case.source, case.output)
    result = function.to_sympy()

    def rebuilt(node):
        return node.func(*map(rebuilt, node.args)) if node.args else node

    assert result == rebuilt(result)
    assert result.subs({sympy.Symbol(n): v for n, v in case.point.items()}) == case.expected()
    assert NetworkFunction(result) == NetworkFunction(str(function)) == function
    assert function.numerator.to_flint().gcd(function.denominator.to_flint()).is_constant()


def test_one_form_for_equal_functions():
    forms = ["(x - 1)/(2 - 2*x^2)", "-0.5/(x + 1)", "3/(-6*x - 6)"]
    assert {str(NetworkFunction(text)) for text in forms} == {"-1/(2*x + 2)"}
    assert str(NetworkFunction("1/sqrt(2)")) == "sqrt(2)/2"
    assert hash(NetworkFunction("x/(2*x)")) == hash(Fraction(1, 2))


def test_names_are_plain_symbols():
    function = NetworkFunction("E1*I + S*N + beta*lambda + β + X1.R1")
    assert function.to_sympy().free_symbols == set(sympy.symbols("E1 I S N beta lambda β X1.R1"))
    assert NetworkFunction(function.numerator.to_flint()) == function


def test_latex():
    assert NetworkFunction("beta/(1 + s*R1*C_in)").to_latex() == r"\frac{\beta}{1 + C_{in} R_{1} s}"
    name = Polynomial(sympy.Symbol(r"a%\input{x}$"))
    assert name.to_latex() == r"\mathrm{a\%\backslash{}input\{x\}\$}"


@pytest.mark.parametrize(
    ("value", "expected"),
    [
        (0.1, Fraction(1, 10)),
        (np.float32(0.1), Fraction(1, 10)),
        (np.int64(3), 3),
        (sympy.Float(0.1), Fraction(1, 10)),
        (flint.fmpq(2, 3), Fraction(2, 3)),
        ("4.7n", Fraction(47, 10**10)),
        ("sqrt(2)*sqrt(6)", 2 * sympy.sqrt(3)),
        (0.5 + 2j, sympy.Rational(1, 2) + 2 * sympy.I),
        ("sin(pi/6) + log10(1k)", Fraction(7, 2)),
        ("8^(1/3) + exp(1)", 2 + sympy.E),
    ],
)
def test_values_are_not_rounded(value, expected):
    assert NetworkFunction("x").evaluate({"x": value}) == expected


def test_atoms():
    delay = NetworkFunction("exp(-s*T)/(1 + sqrt(L*C)*s)")
    assert same(delay.diff("T"), formula("-s*exp(-s*T)/(1 + sqrt(L)*sqrt(C)*s)"))
    assert same(
        delay.diff("L"), formula("exp(-s*T)/(1 + sqrt(L)*sqrt(C)*s)").diff(sympy.Symbol("L"))
    )
    assert delay.evaluate({"s": 2, "T": 1, "L": 2, "C": 8}) == sympy.exp(-2) / 9
    assert delay**2 == "exp(-2*s*T)/(1 + sqrt(L*C)*s)^2"
    assert NetworkFunction("sin(x)^2 + cos(x)^2") == 1 and NetworkFunction("sqrt(x^2)") != "x"
    value = delay.frequency_response(0.125, {"T": 1, "L": 0, "C": 1})
    assert value == pytest.approx(np.exp(-0.25j * np.pi), rel=1e-15)


def test_response_keeps_its_digits_under_cancellation():
    function = NetworkFunction("(s^2 + 39.4784176)^12")
    with flint.ctx.workprec(300):
        expected = float((flint.arb("39.4784176") - 4 * flint.arb.pi() ** 2) ** 12)
    assert function.frequency_response([[1.0]])[0, 0] == pytest.approx(expected, rel=1e-14, abs=0)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda f: f.evaluate({"s": -2, "tau": 0.5}), "has a pole at s = -2 and tau = 1/2"),
        (lambda f: f.evaluate({"s": 1}), "tau has no value.*--set tau=1"),
        (lambda f: f.subs({"tua": 1}), "did you mean tau"),
        (lambda f: f.subs({"tau": "1M"}), "write m or Meg"),
        (lambda f: f.subs({"tau": float("nan")}), "not a finite number"),
        (lambda f: f.subs({"tau": [1]}), "is not a value"),
        (lambda f: f.subs({"tau": "__import__('os')"}), "not an expression"),
        (lambda f: f.frequency_response([1j], {"tau": 1}), "finite real numbers"),
        (lambda f: (f / "s").frequency_response([0], {"tau": 1}), "pole at 0 Hz"),
        (lambda f: f / (f - f), "identically zero"),
        (lambda f: f.denominator.subs({"tau": "1/x"}), "not a polynomial"),
        (lambda f: NetworkFunction("sqrt(x)").subs({"x": -1}), "under a square root"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(extalg.ExtalgError, match=message):
        call(NetworkFunction("1/(1 + s*tau)"))


def test_a_cancelled_factor_is_no_pole():
    probe = extalg.parse("V1 in 0\nR1 in out 9k\nC1 in out 1n\nR2 out 0 1k\nC2 out 0 9n")
    assert extalg.transfer(probe).evaluate({"s": Fraction(-(10**6), 9)}) == Fraction(1, 10)


def test_flint_polynomials_are_copies():
    polynomial = Polynomial("x + 1")
    polynomial.to_flint().imul(2)
    assert polynomial == "x + 1"
    assert prod([polynomial, polynomial - 2]) == Polynomial("x^2 - 1")


def test_the_main_path_loads_no_heavy_library():
    script = (
        "import sys, extalg; c = extalg.parse('V1 a 0\\nR1 a b 1k\\nC1 b 0 {2*c}').symbolic();"
        "print(extalg.transfer(c), {'sympy', 'galgebra', 'numpy', 'networkx'} & {*sys.modules})"
    )
    done = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    )
    assert done.stdout == "1/(1 + C1*R1*s) set()\n"


def test_like_terms_count_together_in_the_scale_of_a_large_denominator():
    den = extalg.transfer(extalg.parse(netlist("ladder30")).symbolic()).denominator
    function = 1 / (den + den * 2)  # a ladder's denominator starts with 1, so this one with 3
    assert function.denominator.coefficient(0) == 1 and function.numerator == Fraction(1, 3)


def test_a_large_polynomial_in_s_alone_keeps_the_scale_of_its_fractions():
    den = extalg.transfer(extalg.parse(netlist("ladder30")).symbolic()).denominator
    in_s = den.subs({n: v for n, v in POINT.items() if n[0] in "RC"})
    value = sum(c * POINT["s"] ** powers.get("s", 0) for c, powers in in_s.terms())
    assert value == POINT["E1"] / by_recurrence(POINT) - POINT["E1"]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("a*b*c/((1 + a)*(2 + b)*(x + 3*c))", "1/3"),
        ("(1 + a + b)/(a + b + x)", "1"),
        ("x/(a + b + c)", "0"),
        ("(a + b)/(a*b + c*a + c*b)", "0"),
        ("b/(a + b + c)", None),  # 0 if a or c is the fastest, and 1 if b is
        ("a*b/(a^2 + b^2)", None),  # 0 if either is faster, and 1/2 if they are equal
        ("1/(a - b + 1)", None),
        ("(a + b^2)/(1 + a*b)", None),
    ],
)
@pytest.mark.parametrize("order", ["abc", "bca", "cab"])
def test_several_infinite_values_need_one_limit_at_all_rates(text, expected, order):
    function = extalg.NetworkFunction(text)
    values = {name: "inf" for name in order if name in function.symbols}
    if expected is None:
        with pytest.raises(extalg.ExtalgError, match=r"grows faster|without bound"):
            function.subs(values)
    else:
        assert function.subs(values) == extalg.NetworkFunction(expected)
