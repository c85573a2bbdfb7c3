"""Stability from the growth of modes, and margins that say when they do not decide it."""

from fractions import Fraction
from math import inf, log10, pi
from random import Random

import pytest
import sympy

import extalg
from extalg import ExtalgWarning, NetworkFunction, Polynomial

TANKS = "L1 a 0 {0};C1 a 0 1;L2 b 0 {0};C2 b 0 1"


def circuit(cards):
    return extalg.parse(cards.replace(";", "\n"))


@pytest.mark.parametrize(
    ("cards", "verdict"),
    [
        ("V1 in 0 AC 1;C1 in a 1n;C2 a out 1n;C3 out 0 1n", "marginal"),
        ("V1 a 0;L1 a 0 1;L2 a 0 2;L3 a 0 3", "marginal"),
        ("C1 a 0 1;C2 b 0 1;G1 0 b a 0 1", "unstable"),
        (
            "V1 in 0;R1 in m 1;C1 m a 1;X1 a 0 m extalg_opamp;R2 a n 1;C2 n b 1;X2 b 0 n extalg_opamp",
            "unstable",
        ),
        *((TANKS.format(x), "marginal") for x in ("1", "3", "{pi}", "{sqrt(2)}")),
        *(
            (TANKS.format(x) + ";G1 0 b a 0 1n", "unstable")
            for x in ("1", "3", "{pi}", "{sqrt(2)}")
        ),
        # Two repeated frequencies, at none or one of which a tank drives its twin.
        (TANKS.format(2) + ";L3 c 0 3;C3 c 0 1;L4 d 0 3;C4 d 0 1;G1 0 c a 0 1", "marginal"),
        (TANKS.format(2) + ";L3 c 0 3;C3 c 0 1;L4 d 0 3;C4 d 0 1;G1 0 c d 0 1", "unstable"),
        # A repeated root on the left does no harm, though its modes are not independent.
        ("C1 a 0 1;C2 b 0 1;R3 c 0 1;C3 c 0 1;R4 d 0 1;C4 d 0 1;G1 0 d c 0 1", "marginal"),
        ("L1 a b 1;C1 a b 2;L2 c d 2;C2 c d 1", "marginal"),
        ("V1 in 0;E1 a 0 in 0 {1/(s^2 + 2)};E2 b 0 in 0 {1/(s^2 + 2)}", "marginal"),
        ("V1 in 0;E1 a 0 in 0 {1/(s^2 + 2)};E2 b 0 a 0 {1/(s^2 + 2)}", "unstable"),
        ("V1 in 0;E1 a 0 in 0 {1/s^2}", "unstable"),
        ("V1 in 0;E1 a 0 in 0 {1/(s + sqrt(-2))};E2 b 0 in 0 {1/(s + sqrt(-2))}", "marginal"),
        ("V1 in 0;E1 a 0 in 0 {1/(s + sqrt(-2))};E2 b 0 a 0 {1/(s + sqrt(-2))}", "unstable"),
    ],
)
def test_a_circuit_is_unstable_only_if_a_mode_grows(cards, verdict):
    assert extalg.stability(circuit(cards)) == verdict


@pytest.mark.parametrize("seed", range(12))
def test_state_equations_with_a_known_jordan_form(seed):
    random, chained = Random(seed), seed % 2
    block = sympy.Matrix([[0, 1], [-random.choice([0, 2, 5]), 0]])
    block = block if block[1, 0] else sympy.zeros(2)
    jordan = sympy.diag(block, block, -1)
    jordan[0, 2] = jordan[1, 3] = chained
    lower = sympy.Matrix(5, 5, lambda i, j: random.randint(-2, 2) if i > j else int(i == j))
    basis = lower * lower.T
    matrix = basis * jordan * basis.inv()
    cards = [f"C{i} n{i} 0 1" for i in range(5)]
    cards += [f"G{i}{j} 0 n{i} n{j} 0 {matrix[i, j]}" for i in range(5) for j in range(5)]
    assert extalg.stability(circuit(";".join(cards))) == ("unstable" if chained else "marginal")


def test_the_modes_of_a_part_that_is_not_connected():
    apart = circuit("V1 in 0;R1 in out 1;C1 out 0 1;R2 x y -2;C2 x y 1;R3 p 0 1;C3 p 0 1")
    assert extalg.hidden_modes(apart) == [Fraction(1, 2), -1]
    assert extalg.stability(apart) == "unstable"


def test_a_polynomial_is_tested_itself():
    denominator = NetworkFunction("1/((s + 1)^3 + k)").denominator
    assert extalg.routh_hurwitz(denominator) == [1, 3, "(8 - k)/3", "k + 1"]
    assert extalg.routh_hurwitz(Polynomial("-2*s - 4")) == [-2, -4]
    assert extalg.stability(denominator, {"k": 9}) == "unstable"
    assert extalg.poles(Polynomial("s^2 + s - 2")) == [1, -2] == extalg.zeros("s^2 + s - 2")
    for call in (extalg.routh_hurwitz, extalg.stability):
        with pytest.warns(ExtalgWarning, match="give it as a Polynomial"):
            call(extalg.network_determinant(circuit("R1 a 0 -1;C1 a 0 1")))
        with pytest.raises(extalg.ExtalgError, match="zero everywhere"):
            call(Polynomial(0))


@pytest.mark.parametrize("call", [extalg.routh_hurwitz, extalg.margins])
def test_criteria_for_real_coefficients_refuse_others(call):
    with pytest.raises(extalg.ExtalgError, match="real coefficients"):
        call("2/(s + 1 + sqrt(-1))")


@pytest.mark.parametrize(
    ("gain", "doubt", "verdict"),
    [
        ("2/(s - 1)", "1 pole on the right", "stable"),  # 1 + T has its zero at -1
        ("0.5/(s - 1)", "1 pole on the right", "unstable"),
        ("4*(s + 1)^2/s^3", "less gain", "stable"),  # s³ + 4s² + 8s + 4
        ("0.1/(1 + s/50 + s^2)", "1 at 2 frequencies", "stable"),
        ("3*(1 - s)/(1 + s)", "never falls to 1", "unstable"),  # 4 - 2s
        ("-s/2", "without bound", "unstable"),
        ("20*s^3/(s^3 + 6*s^2 + 5*s + 1)", "signs", "stable"),  # it oscillates at 29
    ],
)
def test_margins_that_do_not_decide_say_so(gain, doubt, verdict):
    with pytest.warns(ExtalgWarning, match=f"{doubt}.*closed loop is {verdict}"):
        assert len(extalg.margins(gain)) == 6


@pytest.mark.parametrize(
    "gain", ["4/(1 + s)^3", "9/(1 + s)^3", "2/(1 + s)^7", "1/s", "0.5/(1 + s)", "0"]
)
def test_ordinary_margins_come_without_a_warning(gain, recwarn):
    extalg.margins(gain)
    assert not recwarn.list


def test_margins_at_and_next_to_zero():
    assert extalg.margins("29*s^3/(s^3 + 6*s^2 + 5*s + 1)")[:2] == (0, 0)
    assert extalg.margins("8/(1 + s)^3")[:3] == (0, 0, pytest.approx(3**0.5 / 2 / pi))
    close = extalg.margins("8*(1 - 1e-90)/(1 + s)^3").gain_margin
    assert close == pytest.approx(20 * log10(sympy.E) * 1e-90, rel=1e-12, abs=0)


def test_a_phase_crossover_at_infinity():
    """Twice this gain sends the pole of the closed loop through infinity to the right."""
    found = extalg.margins("(1 - s)/(2*(1 + s))")
    assert (found.gain_margin, found.phase_crossover) == (pytest.approx(20 * log10(2)), inf)


def test_the_margin_of_a_conditionally_stable_loop_is_the_one_nearest_to_zero():
    # The phase is −180° where atan(ω) − atan(ω/6) = 45°: at ω = 2 and 3, with |T| = k/64 and k/121.5.
    with pytest.warns(ExtalgWarning, match="do not decide stability"):
        found = extalg.margins(NetworkFunction("110*(s + 1)^2/(s^3*(s + 6)^2)"))
    assert [size for _, size in found.phase_crossovers] == pytest.approx(
        [20 * log10(64 / 110), 20 * log10(121.5 / 110)]
    )
    assert found.gain_margin == pytest.approx(20 * log10(121.5 / 110))
    assert found.phase_crossover == pytest.approx(3 / (2 * pi))


def test_a_repeated_pole_on_the_right_counts_each_time():
    with pytest.warns(ExtalgWarning, match="T has 2 poles on the right"):
        extalg.margins(NetworkFunction("10*(s + 1)/(s - 1)^2"))
