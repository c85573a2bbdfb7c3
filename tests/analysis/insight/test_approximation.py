import itertools

import numpy as np
import pytest

import extalg
from benchmarks.families import netlist
from tests.oracles import ngspice_ac

BAND_PASS = "V1 in 0 AC 1;Rs in a 0.01;L1 a b 1m;RL b c 0.3;C1 c out 1n;Cp a c 1f;R1 out 0 0.7;Co out 0 10p;Rleak c out 1G"
TWIN_T = "V1 in 0 AC 1;R1 in a 2k;R2 a out 2k;C3 a 0 2n;C1 in b 1n;C2 b out 1n;R3 b 0 1k;RL out 0 10Meg;CL out 0 1p"
LOSSY_NOTCH = (
    "V1 in 0 AC 1;R1 in out 1k;L1 out a 1m;R2 a b 0.05;C1 b 0 1n;R3 out 0 1Meg;C2 out 0 1p"
)


def worst(text, found, hertz):
    exact = extalg.transfer(extalg.parse(text)).frequency_response(hertz)
    return abs(found.function.frequency_response(hertz) / exact - 1).max()


def test_the_741_in_forty_terms():
    found = extalg.approximate(
        extalg.parse(netlist("op741")), "V1", "V(out)", band=(1, 1e5), tolerance=0.05
    )
    assert found.function.numerator.term_count() + found.function.denominator.term_count() <= 40
    assert {"CC", "RF", "RS1"} < {*found.function.symbols} and "RPI13" in found.opened
    assert worst(netlist("op741"), found, np.geomspace(1, 1e5, 2000)) == pytest.approx(
        found.error, rel=1e-3
    )
    assert found.error <= 0.05


@pytest.mark.parametrize("tolerance", [0.1, 0.01])
@pytest.mark.parametrize(
    ("cards", "centre"),
    [(BAND_PASS, 1e6), (TWIN_T, 5e5), (LOSSY_NOTCH, 1e6)],
    ids=["band-pass", "twin-T", "notch"],
)
def test_the_tolerance_holds_on_a_dense_grid(cards, centre, tolerance):
    text, offsets = cards.replace(";", "\n"), np.geomspace(1e-9, 0.5, 3000)
    found = extalg.approximate(extalg.parse(text), band=(1e3, 1e6), tolerance=tolerance)
    hertz = np.concatenate(
        [np.geomspace(1e3, 1e6, 3000), centre / (2 * np.pi) * (1 + np.append(offsets, -offsets))]
    )
    assert worst(text, found, hertz) <= found.error * 1.001 <= tolerance * 1.001
    assert found.opened or cards is TWIN_T


def test_a_mos_amplifier_against_ngspice(ngspice):
    text = netlist("mos_amplifier")
    found = extalg.approximate(extalg.parse(text), band=("1k", "10Meg"))
    hertz, expected = ngspice_ac(text, sweep="dec 200 1k 10meg")
    assert abs(found.function.frequency_response(hertz) / expected - 1).max() <= 0.05
    assert "M1.gm" in found.function.symbols and len(found.function.symbols) < 20


def test_a_long_formula_is_said_to_be_long():
    text = netlist("ladder8")
    with pytest.warns(extalg.ExtalgWarning, match="long formula"):
        found = extalg.approximate(extalg.parse(text), band=(1, 1e6), tolerance=1e-3)
    assert worst(text, found, np.geomspace(1, 1e6, 500)) <= 1e-3


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"band": (5, 1)}, "low < high"),
        ({"tolerance": 5}, "between 0 and 1"),
        ({}, "C1 has no value"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(extalg.ExtalgError, match=message):
        extalg.approximate(extalg.parse("V1 in 0\nR1 in out 1\nC1 out 0"), **options)


def test_largest_terms():
    small = extalg.transfer(extalg.parse(netlist("mesh2x3")).symbolic()).denominator.coefficient(2)
    values = {
        name: extalg.parse(netlist("mesh2x3"))[name].value.to_sympy() for name in small.symbols
    }
    sizes = sorted((term.subs(values) for term in small.to_sympy().args), reverse=True)
    assert [term.evaluate() for term in extalg.largest_terms(small, 30)] == sizes[:30]
    huge = extalg.transfer(extalg.parse(netlist("op741")).symbolic()).denominator.coefficient(1)
    sizes = [abs(term.evaluate()) for term in extalg.largest_terms(huge, 20)]
    assert len(sizes) == 20 and all(a >= b * (1 - 1e-9) for a, b in itertools.pairwise(sizes))


def test_close_roots_get_no_formula():
    function = extalg.transfer(
        extalg.parse(
            "V1 a 0\nR1 a b 1\nC1 b 0 1\nR2 b c 2\nC2 c 0 1\nR3 c out 1\nC3 out 0 1u"
        ).symbolic()
    )
    ((formula, root, error),) = extalg.root_formulas(function.denominator, 0.01)
    assert formula == "-1/(R3*C3)" and error == pytest.approx(abs(-1e6 / root - 1))


SHARED = ".param R=1k C=1u\nV1 in 0 AC 1\nR1 in a {R}\nC1 a 0 {C}\nR2 a out {R}\nC2 out 0 {C}"


def test_chosen_symbols_are_kept():
    circuit = extalg.parse(SHARED + "\nR3 out 0 1G")
    found = extalg.approximate(circuit.symbolic("R", "C"), band=(1, 1e4))
    assert found.function == "1/(1 + 3*R*C*s + (R*C*s)^2)" and found.opened == ("R3",)
    found = extalg.approximate(circuit.symbolic("C2"), band=(1, 1e4))
    assert found.function == "1/(1 + s/1000 + 2000*C2*s + C2*s^2)"


def test_a_tied_value_stays_tied(ngspice):
    circuit = extalg.parse(
        "VDD d 0 5\nV1 g 0 DC 1 AC 1\nM1 out g 0 0 n w=10u l=1u\nM2 out g 0 0 n w=30u l=1u\n"
        "RD d out 1k\n.model n nmos vto=0.5 kp=100u"
    )
    found = extalg.approximate(circuit.subs({"M2.gm": "2*M1.gm"}))
    assert found.function == "-3*M1.gm*RD"
    assert float(found.function.evaluate()) == pytest.approx(-3 * 100e-6 * 10 * 0.5 * 1e3)


@pytest.mark.parametrize(
    ("source", "expected"), [("I(out,0)", "R1/(1 + s*R1*C1)"), ("V(in,out)", "-1")]
)
def test_a_source_across_two_nodes(source, expected):
    circuit = extalg.parse("V1 in 0 AC 1\nR1 in out 1k\nC1 out 0 1u")
    assert extalg.approximate(circuit, source, "V(out)").function == expected


@pytest.mark.parametrize("value", ["2147483629", "{1/2147483629}", "{2*2147483629}"])
def test_no_value_upsets_the_prime(value):
    text = f"V1 in 0\nR1 in out {value}\nR2 out 0 {value}\nR3 out 0 1e20"
    found = extalg.approximate(extalg.parse(text))
    assert found.function == "R2/(R1 + R2)" and found.opened == ("R3",)


def test_a_peak_between_the_points_of_the_search_is_within_the_tolerance():
    """Without the series branch the error peaks at 1/40, at a frequency that the search lacks."""
    text = "I1 0 out AC 1\nR1 out 0 1\nR2 out a 40\nC2 a b 1\nL2 b 0 390"
    hertz = np.geomspace(1e-4, 1, 2001)
    for tolerance in (0.015, 0.024, 0.0248, 0.02499):
        found = extalg.approximate(extalg.parse(text), band=(1e-4, 1), tolerance=tolerance)
        s = 2j * np.pi * hertz
        exact = 1 / (1 + 1 / (40 + 1 / s + 390 * s))
        assert abs(found.function.frequency_response(hertz) / exact - 1).max() <= tolerance


def test_an_error_from_a_plain_grid_is_said_to_be_so():
    text = "V1 in 0\nE1 a 0 in 0 {exp(-s*1m)}\nR1 a out 1\nR2 out 0 1k\nE2 b 0 in 0 1\nR3 b out 1k"
    with pytest.warns(extalg.ExtalgWarning, match="plain grid"):
        extalg.approximate(extalg.parse(text), band=(1, 100))


def test_the_error_is_that_at_the_top_of_its_peak():
    """Without the series branch the error is R1 over its impedance: 1/40 at its resonance."""
    text = "I1 0 out AC 1\nR1 out 0 1\nR2 out a 40\nC2 a b 1\nL2 b 0 390"
    found = extalg.approximate(extalg.parse(text), band=(1e-4, 1), tolerance=0.03)
    assert found.function == "R1" and found.error == pytest.approx(1 / 40, rel=1e-8)
    assert found.frequency == pytest.approx(1 / (2 * np.pi * 390**0.5), rel=1e-4)


@pytest.mark.parametrize("source", ["V1 in 0", "I1 0 in"])
def test_a_circuit_is_simplified_whatever_drives_it(source):
    text = f"{source}\nR1 in out 1k\nR2 out 0 1k\nR3 out 0 1G"
    found = extalg.approximate(extalg.parse(text))
    assert found.opened == ("R3",)
    assert found.function == ("R2/(R1 + R2)" if source[0] == "V" else "R2")


def test_largest_terms_count_the_powers():
    polynomial = extalg.Polynomial("a^3 + 5*a + 20*b^2")  # 27, 15 and 5
    assert extalg.largest_terms(polynomial, 3, {"a": 3, "b": 0.5}) == ["a^3", "5*a", "20*b^2"]
