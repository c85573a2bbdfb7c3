import numpy as np
import pytest
import sympy
from scipy import signal

import extalg
from benchmarks.families import netlist
from extalg import NetworkFunction
from tests.oracles import formula, same

TIMES = np.linspace(0, 6, 25)


def test_yu_rc_step_response():
    function = extalg.transfer(extalg.parse("V1 1 0\nR1 1 2 R\nL1 2 3 0\nC1 3 0 C"), "V1", "V(3)")
    assert extalg.step_response(function) == formula("1 - exp(-t/(R*C))")


@pytest.mark.parametrize(
    "text",
    [
        "1/(s + 1)^3",
        "(s - 2)/(s^2 + s + 4)^2",
        "s/(s^2 + 4*s + 1)^2",
        "1/(s*(s^2 + 9))",
        "1/(s^2 + 2*sqrt(2)*s + 2)",
        "1/((s^2 - 2)*(s + sqrt(2)))",
        "(s^2 + 1)/(s^3 + 2*s^2 + 3*s + 1)",
    ],
)
@pytest.mark.parametrize(
    ("ours", "theirs"),
    [(extalg.step_response, signal.step), (extalg.impulse_response, signal.impulse)],
)
def test_responses_agree_with_scipy(text, ours, theirs):
    system = [
        [float(c) for c in sympy.Poly(p, sympy.Symbol("s")).all_coeffs()]
        for p in sympy.fraction(formula(text))
    ]
    expected = theirs(system, T=TIMES)[1]
    formulas = [ours(text, digits=14)] + ([] if "s^3" in text else [ours(text)])
    for values in [
        ours(text, TIMES),
        *(sympy.lambdify(sympy.Symbol("t"), f)(TIMES) for f in formulas),
    ]:
        np.testing.assert_allclose(values, expected, atol=1e-9)


def test_close_poles_and_improper_functions():
    close = "1/((s + 1)*(s + 1 + 1e-40)*(s + 1 + 2e-40))"
    np.testing.assert_allclose(
        extalg.impulse_response(close, TIMES), TIMES**2 * np.exp(-TIMES) / 2, 1e-14
    )
    assert str(extalg.step_response("s^2/(s + 1)")) == "DiracDelta(t) - exp(-t)"
    with pytest.warns(extalg.ExtalgWarning, match="impulses at t = 0"):
        np.testing.assert_allclose(
            extalg.step_response("s^2/(s + 1)", [-1, 0, 1]), [0, -1, -np.exp(-1)]
        )
    with pytest.raises(extalg.ExtalgError, match=r"degree 3.*digits=6"):
        extalg.step_response("1/(s^3 + s + 1)")


def test_the_741_settles_at_its_gain():
    function = extalg.transfer(extalg.parse(netlist("op741")))
    assert extalg.step_response(function, [0, 1]) == pytest.approx(
        [0, float(function.evaluate({"s": 0}))]
    )


def test_magnitude_phase_and_group_delay():
    function, omega = NetworkFunction("s*(1 - s)/(1 + s)^6"), np.array([0.01, 1, 1e3])
    hertz = omega / (2 * np.pi)
    np.testing.assert_allclose(extalg.magnitude(function, hertz), omega / (1 + omega**2) ** 2.5)
    np.testing.assert_allclose(extalg.phase(function, hertz), np.pi / 2 - 7 * np.arctan(omega))
    np.testing.assert_allclose(
        extalg.group_delay(function, [0, *hertz]), [7, *(7 / (1 + omega**2))]
    )
    assert same(extalg.group_delay(function), "7/(1 + omega^2)")
    assert same(extalg.magnitude(function) ** 2, "omega^2/(1 + omega^2)^5")
    assert extalg.phase("1/(1 + s*T)").subs({"T": 1, "omega": 1}) == -sympy.pi / 4
    assert extalg.group_delay("exp(-2*s)", 5) == pytest.approx(2)


@pytest.mark.parametrize("bad", [np.nan, np.inf, -np.inf])
def test_frequencies_and_times_must_be_finite(bad):
    function = NetworkFunction("1/(1 + s)")
    with pytest.raises(extalg.ExtalgError, match="frequencies in hertz as finite"):
        function.frequency_response([1, bad])
    with pytest.raises(extalg.ExtalgError, match="times in seconds as finite"):
        extalg.step_response(function, [1, bad])


def test_the_phase_past_a_lossless_resonance_is_that_of_a_small_loss():
    hertz = np.array([0.5, 2]) / (2 * np.pi)
    assert extalg.phase(NetworkFunction("1/(s^2 + 1)"), hertz) == pytest.approx([0, -np.pi])
    notch = NetworkFunction("(s^2 + 1)/(s + 1)^2")
    assert extalg.phase(notch, hertz) == pytest.approx([0, np.pi] - 2 * np.arctan([0.5, 2]))
