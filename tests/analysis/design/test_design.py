"""Tolerance analysis, fitting and diagnosis."""

from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pytest
from hypothesis import assume, given, settings

import extalg
from benchmarks.families import netlist
from tests.oracles import ngspice_ac
from tests.random_circuits import cases

RC = extalg.parse("V1 in 0\nR1 in out 1k\nC1 out 0 1u")
DIVIDER = extalg.parse("V1 in 0\nR1 in out 1k\nR2 out 0 1k")
BUTTERWORTH = "1/((s + 1)*(s^2 + s*(sqrt(5) - 1)/2 + 1)*(s^2 + s*(sqrt(5) + 1)/2 + 1))"


def test_the_spread_of_a_divider():
    mask = extalg.Mask([0], 20 * np.log10(0.5), np.inf)
    found = extalg.tolerance(DIVIDER, {"R*": 0.1, "R?": "1%"}, mask=mask, samples=20_000)
    assert found.deviation == pytest.approx(0.25 * 0.01 * (2 / 3) ** 0.5)
    assert found.samples.std() == pytest.approx(found.deviation, rel=0.02)
    assert 0.4949 < found.lower <= 0.495 and 0.505 <= found.upper < 0.5051
    assert found.passing.low < 0.5 < found.passing.high < found.passing.low + 0.015
    normal = extalg.tolerance(
        DIVIDER, {"R*": "1%"}, frequencies=[0], samples=20_000, distribution="normal"
    )
    assert normal.samples.std() == pytest.approx(normal.deviation, rel=0.02)


def test_a_parameter_moves_its_elements_together():
    matched = extalg.parse("*\n.param r=1k\nV1 in 0\nR1 in out {r}\nR2 out 0 {r}")
    found = extalg.tolerance(matched, {"r": "5%"}, frequencies=[1])
    assert np.ptp(found.samples) < 1e-15 and found.upper - found.lower < 0.003


def test_the_extreme_need_not_lie_at_a_corner():
    resonant = extalg.parse("V1 in 0\nL1 in a 1\nC1 a out 1\nR1 out 0 0.2")
    found = extalg.tolerance(resonant, {"L1": "5%"}, frequencies=[1.01 / (2 * np.pi)])
    corners = [
        abs(extalg.transfer(resonant.subs({"L1": x})).frequency_response(found.frequencies))
        for x in (0.95, 1.05)
    ]
    assert max(corners) < 0.995 < found.samples.max() <= 1 <= found.upper < 1.5


@pytest.mark.parametrize("name", ["sallen_key", "biquads2", "ladder20"])
def test_samples_are_right_seeded_and_inside_the_bounds(name):
    circuit, hertz = extalg.parse(netlist(name)), np.geomspace(100, 1e6, 9)
    found = extalg.tolerance(
        circuit, {"R*": "1%", "C*": "2%"}, frequencies=hertz, samples=1500, seed=3
    )
    assert (found.lower <= found.samples).all() and (found.samples <= found.upper).all()
    assert np.isfinite(found.upper).all()
    exact = extalg.transfer(
        circuit.subs({n: v[1200] for n, v in found.values.items()})
    ).frequency_response(hertz)
    np.testing.assert_allclose(found.samples[1200], abs(exact), 1e-9)
    with ProcessPoolExecutor(2) as pool:
        again = extalg.tolerance(
            circuit,
            {"R*": "1%", "C*": "2%"},
            frequencies=hertz,
            samples=1500,
            seed=3,
            executor=pool,
        )
    assert (again.samples == found.samples).all()


@pytest.mark.filterwarnings("ignore")
@settings(max_examples=40)
@given(cases(symbolic=0))
def test_the_bounds_hold_on_random_circuits(case):
    assume(case.expected() and any(p[4] and p[0] in "RCL" for p in case.parts))
    found = extalg.tolerance(
        case.circuit, {"*": "4%"}, case.source, case.output, frequencies=[0.03, 0.4], samples=300
    )
    assert (found.lower <= found.samples).all() and (found.samples <= found.upper).all()


@pytest.mark.parametrize("method", ["least-squares", "minimax"])
def test_a_ladder_becomes_a_butterworth_filter(method):
    ladder = extalg.parse(
        "V1 in 0\nL1 in a 1\nC2 a 0 1\nL3 a b 1\nC4 b 0 1\nL5 b out 1\nRL out 0 1"
    )
    found = extalg.fit(ladder, ["L*", "C*"], BUTTERWORTH, method=method)
    assert found.met and found.worst < 1e-8
    table = {"L1": 1.5451, "C2": 1.6944, "L3": 1.3820, "C4": 0.8944, "L5": 0.3090}
    assert found.values == pytest.approx(table, abs=1e-4)
    function = extalg.transfer(extalg.parse(extalg.to_netlist(found.circuit)))
    coefficients = [
        float(c.evaluate() / function.numerator.evaluate())
        for c in function.denominator.coefficients()
    ]
    assert coefficients == pytest.approx([1, 3.2361, 5.2361, 5.2361, 3.2361, 1], abs=1e-4)


def test_least_squares_minimax_bounds_and_masks():
    points = extalg.Table([1, 2, 3], {"V(out)": [0.1, 0.1, 0.8]})

    def gain(**options):
        return float(extalg.transfer(extalg.fit(DIVIDER, "R2", **options).circuit).evaluate())

    assert gain(target=points) == pytest.approx(0.2) and not extalg.fit(DIVIDER, "R2", points).met
    assert gain(target=points, method="minimax") == pytest.approx(0.08**0.5)
    assert gain(target=points, bounds={"R*": ("500", "2k")}) == pytest.approx(1 / 3)
    assert gain(target=extalg.Mask([1], -35, -25), method="minimax") == pytest.approx(10**-1.5)
    assert extalg.fit(RC, "C1", extalg.Mask([1e3, 1e5], [-1, -np.inf], [0, -20])).met
    assert not extalg.fit(RC, "C1", extalg.Mask([1e3, 2e3], [-1, -np.inf], [0, -20])).met


def test_testability():
    assert extalg.diagnose(RC, ["V(out)"])[:3] == (1, (("C1", "R1"),), ())
    assert extalg.diagnose(RC, ["V(out)", "I(V1)"])[:3] == (2, (), ())
    assert extalg.diagnose(RC.add(extalg.Resistor("R2", "in", 0, 1)), ["V(out)"]).invisible == (
        "R2",
    )
    # A gain, ω₀ and Q; the gain is E1 itself.
    assert extalg.diagnose(extalg.parse(netlist("sallen_key")))[:2] == (
        3,
        (("C1", "C2", "R1", "R2"),),
    )


def measured(text, outputs):
    runs = {name: ngspice_ac(text, name, "dec 4 100 1meg") for name in outputs}
    return extalg.Table(runs[outputs[0]][0], {name: run[1] for name, run in runs.items()})


@pytest.mark.parametrize(
    ("name", "old", "new", "element", "value"),
    [
        ("sallen_key", "C2 b 0 15n", "C2 b 0 22n", "C2", 22e-9),
        ("sallen_key", "C1 a out 15n", "*", "C1", "open"),
        ("sallen_key", "R2 a b 11k", "V2 a b 0", "R2", "short"),
        ("biquads2", "R22 a2 bp2 10e2", "R22 a2 bp2 13e2", "R22", 1300),
        ("biquads2", "C12 b1 lp1 12e-10", "C12 b1 lp1 8e-10", "C12", 8e-10),
    ],
)
def test_a_planted_fault_is_found(name, old, new, element, value, ngspice):
    text = netlist(name)
    found = extalg.diagnose(
        extalg.parse(text), measurements=measured(text.replace(old, new), ["v(out)"])
    )
    expected = value if isinstance(value, str) else pytest.approx(value, rel=0.01)
    assert found.verdict == "explained" and found.candidates[0].values[element] == expected
    assert element != "C12" or "R13" in found.candidates[0].values  # they act only as a product
    assert found.candidates[1].residual > 1e-3


def test_values_health_and_two_faults(ngspice):
    text = netlist("sallen_key")
    circuit, changed = (
        extalg.parse(text),
        text.replace("1.586", "1.2").replace("a b 11k", "a b 15k"),
    )
    assert extalg.diagnose(circuit, measurements=measured(text, ["v(out)"])).verdict == "healthy"
    one = measured(changed, ["v(out)"])
    assert extalg.diagnose(circuit, measurements=one).verdict == "unexplained"
    assert extalg.diagnose(circuit, measurements=one, mode="values").values == pytest.approx(
        {"E1": 1.2}
    )
    found = extalg.diagnose(
        circuit, measurements=measured(changed, ["v(out)", "i(v1)"]), mode="values"
    )
    assert found.values == pytest.approx(
        {"R1": 11e3, "R2": 15e3, "C1": 15e-9, "C2": 15e-9, "E1": 1.2}
    )


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: extalg.tolerance(RC, {"L*": "1%"}, frequencies=[1]), "matches no element"),
        (lambda: extalg.tolerance(RC, {"R*": 5}, frequencies=[1]), "not below 100"),
        (lambda: extalg.tolerance(RC, {"V1": "1%"}, frequencies=[1]), "nothing that has a value"),
        (lambda: extalg.fit(RC, ["*"], extalg.Table([1], {"": [0.5]})), "1 numbers cannot set 2"),
        (lambda: extalg.fit(RC, ["C1"], "1/(1 + s)", bounds={"C1": (-1, 1)}), "sign of its value"),
        (
            lambda: extalg.fit(
                extalg.parse("V1 in 0\nC1 in out 1\nR1 out 0 1"),
                ["C1"],
                extalg.Table([0, 1], {"": [1, 1]}),
            ),
            "does not converge",
        ),
        (
            lambda: extalg.diagnose(RC, measurements=extalg.Table([1], {"out": [0.5]})),
            "too few measurements",
        ),
        (
            lambda: extalg.diagnose(RC, ["V(in)"], extalg.Table([1], {"out": [0.5j]})),
            "no trace of V",
        ),
    ],
)
def test_refusals(call, message):
    with pytest.raises(extalg.ExtalgError, match=message):
        call()


def circuit(text):
    return extalg.parse(text.replace(";", "\n"))


def board(changed, hertz):
    return extalg.Table(hertz, {"out": extalg.transfer(changed).frequency_response(hertz)})


@pytest.mark.parametrize("ohms", [50, 5])
def test_a_fault_in_a_sharp_resonance(ohms):
    tuned = circuit(f"V1 in 0;L1 in a 10m;C1 a out 10n;R1 out 0 {ohms}")
    found = extalg.diagnose(
        tuned, measurements=board(tuned.subs({"C1": "9n"}), np.linspace(14e3, 18e3, 41))
    )
    assert found.candidates[0].values == pytest.approx({"C1": 9e-9})


def test_values_that_can_change_places_are_a_group():
    stages = circuit("V1 in 0;R1 in a 1k;C1 a 0 100n;E1 b 0 a 0 1;R2 b out 1k;C2 out 0 47n")
    found = extalg.diagnose(
        stages,
        measurements=board(stages.subs({"C1": "30n"}), [100, 500, 1e3, 3e3, 1e4]),
        elements=["C*"],
        mode="values",
    )
    assert (found.groups, found.values) == ((("C1", "C2"),), {})


def test_a_coupling_keeps_its_coefficient():
    coils = circuit("V1 in 0;R1 in a 10;L1 a 0 1m;L2 out 0 4m;K1 L1 L2 0.9;R2 out 0 100")
    plain, named = (
        extalg.tolerance(coils, {"L*": "2%"} | more, frequencies=[1e5]) for more in ({}, {"K1": 0})
    )
    assert plain.deviation == pytest.approx(named.deviation)
    found = extalg.diagnose(
        coils, measurements=board(coils.subs({"L2": "5m"}), [1e2, 1e3, 1e4, 1e5])
    )
    assert found.candidates[0].values == pytest.approx({"L2": 5e-3})


def test_high_orders_keep_their_digits_and_their_range():
    line = ";".join(f"L{k} n{k - 1} n{k} 50u;C{k} n{k} 0 20n" for k in range(1, 26))
    found = extalg.tolerance(
        circuit(f"V1 in 0;RS in n0 50;{line};RL n25 0 50"),
        {"RL": "1%"},
        "V1",
        "V(n25)",
        frequencies=[3e5],
        samples=100,
    )
    assert (found.lower <= found.samples).all() and (found.samples <= found.upper).all()
    long = extalg.tolerance(extalg.parse(netlist("ladder100")), {"R*": "1%"}, frequencies=[10])
    assert long.deviation == pytest.approx(long.samples.std(), rel=0.1)


def test_a_mask_with_a_point_at_a_zero():
    assert extalg.fit(
        circuit("V1 in 0;C1 in out 1u;R1 out 0 1k"),
        "R1",
        extalg.Mask([0, 1e3], [-np.inf, -1], [-40, 1]),
    ).met


def test_a_normal_tolerance_is_three_sigma_and_cut_off_there():
    found = extalg.tolerance(
        DIVIDER, {"R1": "3%"}, frequencies=[0], distribution="normal", samples=2000
    )
    sigma = 0.01 * 0.98658  # what cutting a normal law off at 3σ leaves of its deviation
    changes = found.values["R1"] / 1000 - 1
    assert abs(changes).max() <= 0.03 and changes.std() == pytest.approx(sigma, rel=0.05)
    assert found.deviation == pytest.approx([sigma / 4], rel=1e-4)


def test_the_residual_of_a_fit_is_the_root_mean_square():
    found = extalg.fit(DIVIDER, "R2", extalg.Table([1, 2, 3], {"V(out)": [0.1, 0.1, 0.8]}))
    errors = np.log([2, 2, 1 / 4])  # the best gain is the geometric mean, 0.2
    assert found.residual == pytest.approx(np.sqrt(np.mean(errors**2)))
    assert found.worst == pytest.approx(np.log(4))


def test_a_whole_turn_of_phase_is_an_error_of_a_fit():
    lag = np.linspace(0, 2 * np.pi, 9)
    found = extalg.fit(DIVIDER, "R2", extalg.Table(1 + lag, {"out": 0.5 * np.exp(-1j * lag)}))
    assert found.worst == pytest.approx(2 * np.pi)


@pytest.mark.parametrize(("fault", "gain"), [("open", 1 / 3), ("short", 1 / 2)])
def test_a_coil_is_open_when_large_and_short_when_small(fault, gain):
    bridged = circuit("V1 in 0;R1 in a 1k;R2 a out 1k;L1 a out 100m;R3 out 0 1k")
    flat = extalg.Table([1e2, 1e3, 1e4], {"out": [gain + 0j] * 3})
    found = extalg.diagnose(bridged, measurements=flat, elements=["L1"])
    assert found.candidates[0].values == {"L1": fault}


@pytest.mark.parametrize("points", [2, 50])
def test_more_measurements_within_the_noise_are_no_less_healthy(points):
    hertz = np.geomspace(10, 1e4, points)
    high = 1.0005 / (1 + 2j * np.pi * hertz * 1e-3)
    found = extalg.diagnose(RC, measurements=extalg.Table(hertz, {"out": high}))
    assert found.verdict == "healthy" and found.residual == pytest.approx(0.0005 / 1.0005)


def test_a_value_that_the_noise_hides_is_not_reported():
    hertz = np.array([1e2, 1e3, 1e4])  # C1 turns the phase by 3e-5 at most
    table = extalg.Table(hertz, {"out": 1 / (1.5 + 2j * np.pi * hertz * 1e-9 / 2)})
    loaded = circuit("V1 in 0;R1 in out 1k;R2 out 0 1k;C1 out 0 1p")
    options = {"measurements": table, "elements": ["R2", "C1"], "mode": "values"}
    assert extalg.diagnose(loaded, **options).values == pytest.approx({"R2": 2000})
    quiet = extalg.diagnose(loaded, noise=1e-7, **options)
    assert quiet.values == pytest.approx({"R2": 2000, "C1": 0.5e-12}, rel=1e-4, abs=0)


def test_the_bounds_allow_for_a_change_at_right_angles_to_the_response():
    coil = circuit("I1 0 out;R1 out a 1;L1 a 0 1")
    omega = np.array([0.1, 0.5, 2])
    found = extalg.tolerance(coil, {"L1": "20%"}, frequencies=omega / (2 * np.pi), samples=1)
    assert (found.lower <= np.hypot(1, 0.8 * omega)).all()
    assert (np.hypot(1, 1.2 * omega) <= found.upper).all()


def test_the_bounds_hold_for_a_value_that_is_not_linear_in_its_parameter():
    squared = circuit("*;.param n=1;I1 0 out;R1 out 0 {n*n}")
    found = extalg.tolerance(squared, {"n": "10%"}, frequencies=[0], samples=1)
    assert 0.7 < found.lower <= 0.9**2 and 1.1**2 <= found.upper < 1.3
