from fractions import Fraction

import numpy as np
import pytest
import sympy

import extalg
from benchmarks.families import netlist
from tests.oracles import formula, ngspice_ac, same

H = formula("E1/(1+s*(C2*(R1+R2)+C1*R1*(1-E1))+s^2*R1*R2*C1*C2)")
R1, C2, s = sympy.symbols("R1 C2 s")


@pytest.fixture(scope="module")
def function():
    return extalg.transfer(extalg.parse(netlist("sallen_key")).symbolic())


@pytest.fixture(scope="module")
def amplifier():
    return extalg.transfer(extalg.parse(netlist("op741")).symbolic())


def test_increment(function):
    changed = H.subs({R1: formula("R1 + dR1"), C2: formula("C2 + dC2")})
    assert same(extalg.increment(function, "r1", "C2"), changed - H)


def test_bilinear_form(function):
    n0, n1, d0, d1 = extalg.extract(function, "E1")
    assert (n0, n1, d1) == (0, 1, "-s*C1*R1") and same(
        d0, sympy.denom(H).subs(sympy.Symbol("E1"), 0)
    )


def test_first_and_second_order(function):
    assert same(extalg.sensitivity(function, "R1"), R1 * H.diff(R1) / H)
    assert same(extalg.sensitivity(function, "R1", relative=False), H.diff(R1))
    assert same(extalg.sensitivity(function, "R1", "C2"), R1 * C2 * H.diff(R1, C2) / H)
    assert same(extalg.sensitivity(function, "R1", "R1", relative=False), H.diff(R1, 2))
    assert extalg.sensitivity(function, "V1") == 0


@pytest.mark.parametrize("names", [["R"], ["R", "C"], ["C", "C"]])
@pytest.mark.parametrize("relative", [True, False])
def test_magnitude_and_phase(names, relative):
    r, c = symbols = sympy.symbols("R C", positive=True)
    wanted = [symbols["RC".index(name)] for name in names]
    scale = sympy.prod(wanted) if relative else 1
    magnitude, phase = 1 / sympy.sqrt(1 + (2 * r * c) ** 2), -sympy.atan(2 * r * c)
    expected = {
        "magnitude": scale * magnitude.diff(*wanted) / (magnitude if relative else 1),
        "phase": scale * phase.diff(*wanted),
    }
    for of, value in expected.items():
        result = extalg.sensitivity(
            extalg.NetworkFunction("1/(1 + s*R*C)"), *names, of=of, relative=relative
        )
        assert (
            sympy.simplify(result.evaluate({"s": 2j, "R": 3, "C": 5}) - value.subs({r: 3, c: 5}))
            == 0
        )


def test_a_parameter_sums_its_elements():
    circuit = extalg.parse("*\n.param r=1k\nV1 in 0\nR1 in out {r}\nR2 out 0 {r*r}\nC1 out 0 1n")
    point = {"s": 10**6}
    by_element = extalg.sensitivities(extalg.transfer(circuit.symbolic()), values=point)
    by_parameter = extalg.sensitivity(extalg.transfer(circuit.symbolic("r")), "r").evaluate(point)
    assert by_parameter == by_element["R1"] + 2 * by_element["R2"]


def test_atoms_pass_their_slope_on():
    function = extalg.NetworkFunction("sqrt(L)*exp(-s*T)")
    values = {"L": 2, "T": 3}
    assert extalg.sensitivities(function, values=values | {"s": 5}) == {
        "L": Fraction(1, 2),
        "T": -15,
    }
    assert extalg.sensitivities(function, 1, values)["T"] == pytest.approx(-6j * np.pi)


def test_all_sensitivities_of_the_741(amplifier):
    """A voltage ratio is unchanged by the impedance level, and s stands only with capacitances."""
    found = extalg.sensitivities(amplifier, values={"s": 1000})
    total = {letter: sum(v for name, v in found.items() if name[0] == letter) for letter in "RCG"}
    assert len(found) == 125 and total["R"] == total["C"] + total["G"]
    assert total["C"] == extalg.sensitivity(amplifier, "s").evaluate({"s": 1000})
    change = extalg.increment(amplifier, "CC").evaluate({"s": 1000, "dCC": "10p"})
    assert change == amplifier.evaluate({"s": 1000, "CC": "40p"}) - amplifier.evaluate({"s": 1000})


def test_sensitivity_agrees_with_a_difference_in_ngspice(amplifier, ngspice):
    runs = [netlist("op741").replace("30e-12", value) for value in ("30.003e-12", "29.997e-12")]
    (frequencies, high), (_, low) = (ngspice_ac(text, sweep="dec 1 1k 1meg") for text in runs)
    found = extalg.sensitivities(amplifier, frequencies)["CC"]
    np.testing.assert_allclose(found, np.log(high / low) / 2e-4, 1e-4)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda f: extalg.sensitivity(f, "R11"), "did you mean R1"),
        (lambda f: extalg.sensitivity(f - f, "R1"), "is zero"),
        (lambda f: extalg.sensitivities(f * "s", [0]), "at 0 Hz"),
        (lambda f: extalg.sensitivities(f / "s", values={"s": 0}), "pole"),
        (lambda f: extalg.extract(f * f, "R1"), "degree 2 in R1"),
        (lambda f: extalg.increment(f + "dR1", "R1"), "is taken"),
        (lambda f: extalg.increment(extalg.Circuit(), "R1"), "call transfer first"),
    ],
)
def test_refusals(function, call, message):
    with pytest.raises(extalg.ExtalgError, match=message):
        call(function)
