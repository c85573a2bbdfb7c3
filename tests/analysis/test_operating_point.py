"""An analysis never moves the bias; a new value does, or the user is told."""

import numpy as np
import pytest

import extalg
from tests.oracles import ngspice_ac

MOS = """* a stage whose gate is biased by the source
VDD vdd 0 {supply}
V1 in 0 DC 1.2 AC 1
RG in 0 1Meg
RD vdd out 10k
CL out 0 1p
M1 out in 0 0 n w={w} l=2u
.param w=20u supply=5
.model n nmos vto=0.7 kp=110u lambda=0.04 tox=14n cgdo=0.2n
.options reltol=1e-6
"""
BIPOLAR = """* a stage with shunt feedback
VDD vdd 0 9
V1 in 0 DC 0.6 AC 1
RG in b 2k
RF out b 50k
RD vdd out 3k
Q1 out b 0 q
.model q npn bf=150 vaf=60 rb=100 cje=5p cjc=2p tf=1n
.options reltol=1e-6
"""
HERTZ = [1e3, 1e7]
CALLS = {
    "input_impedance": lambda c: extalg.input_impedance(c, "V1"),
    "input_impedance at the supply": lambda c: extalg.input_impedance(c, "VDD"),
    "output_impedance": lambda c: extalg.output_impedance(c, "out"),
    "thevenin": lambda c: extalg.thevenin(c, "out"),
    "norton": lambda c: extalg.norton(c, "out"),
    "port_parameters": lambda c: extalg.port_parameters(c, ["in", "out"], "Y").matrix.tolist(),
    "a voltage across nodes": lambda c: extalg.transfer(c, "V(out)", "I(V1)"),
    "a current into a node": lambda c: extalg.transfer(c, "I(out)", "V(out)"),
    "a port": lambda c: extalg.transfer(c.add(extalg.Port("P1", "out", 0)), "P1", "I(V1)"),
    "transfer_matrix": lambda c: extalg.transfer_matrix(c, ["V(out)"], ["I(RD)"]).tolist(),
    "opened": lambda c: extalg.return_difference(c, "RD", opened="V1"),
    "shorted": lambda c: extalg.return_difference(c, "RG", "1k", shorted="out"),
    "blackman": lambda c: extalg.blackman(c, "RD", "V1", "1k"),
    "null_return_difference": lambda c: extalg.null_return_difference(
        c, "RD", "V(out)", "I(V1)", 5
    ),
    "return_ratio_matrix": lambda c: extalg.return_ratio_matrix(c, ["RD", "RG"], "1k").tolist(),
    "network_cofactor": lambda c: extalg.network_cofactor(c, "I(out)", "V(out)"),
    "prepare": lambda c: extalg.prepare(c, "V(out)", "I(V1)").symbolic("RD").function,
    "hidden_modes": lambda c: [*extalg.hidden_modes(c, "V(out)", "I(V1)"), 1],
}


def numbers(result):
    if isinstance(result, list | tuple):
        return np.concatenate([numbers(part) for part in result])
    if isinstance(result, extalg.NetworkFunction):
        return result.frequency_response(HERTZ)
    return [complex(result)]


def simulated(text, output="v(out)", hertz=1e3):
    return ngspice_ac(text, output, f"lin 1 {hertz} {hertz}")[1][0]


@pytest.mark.parametrize("text", [MOS, BIPOLAR], ids=["MOS", "bipolar"])
@pytest.mark.parametrize("name", CALLS)
def test_the_bias_is_that_of_the_circuit_as_given(name, text, ngspice):
    circuit = extalg.parse(text)
    expected = numbers(CALLS[name](circuit.numeric()))
    np.testing.assert_allclose(numbers(CALLS[name](circuit)), expected, 1e-12)


@pytest.mark.parametrize("text", [MOS, BIPOLAR], ids=["MOS", "bipolar"])
def test_ports_agree_with_ngspice(text, ngspice):
    circuit = extalg.parse(text)
    impedance = extalg.input_impedance(circuit).frequency_response(1e7)
    assert impedance == pytest.approx(-1 / simulated(text, "i(v1)", 1e7), rel=1e-5)
    current, admittance = (x.frequency_response(1e3) for x in extalg.norton(circuit, "out"))
    shorted = text + "CS out x 1k\nVS x 0 0\n"  # a short for signals alone
    assert current == pytest.approx(simulated(shorted, "i(vs)"), rel=1e-5)
    assert current / admittance == pytest.approx(simulated(text), rel=1e-5)


def test_an_edit_moves_the_bias_and_the_test_source_does_not(ngspice):
    analysis = extalg.prepare(extalg.parse(BIPOLAR), "V(out)", "I(V1)").subs({"RD": "1k"})
    probed = BIPOLAR.replace("3k", "1k").replace("AC 1", "") + "CS out x 1k\nVS x 0 AC 1\n"
    found = analysis.function.frequency_response(1e3)
    assert found == pytest.approx(simulated(probed, "i(v1)"), rel=1e-5)
    opened = extalg.prepare(extalg.parse(BIPOLAR)).open("RF").function.frequency_response(1e3)
    assert opened == pytest.approx(simulated(BIPOLAR.replace("RF", "*RF")), rel=1e-5)


def test_a_device_goes_with_its_last_element(ngspice):
    circuit = extalg.parse(BIPOLAR + "D1 out 0 d\n.model d d\n").remove("D1.gd")
    found = extalg.transfer(circuit).frequency_response(1e3)
    assert found == pytest.approx(simulated(BIPOLAR), rel=1e-5)
    with pytest.raises(extalg.ExtalgError, match="inside a device"):
        circuit.add(extalg.Resistor("RX", "Q1#b", 0, "1k")).numeric()


@pytest.mark.parametrize(("name", "old"), [("RD", "10k"), ("w", "20u")])
def test_a_fit_holds_in_the_real_circuit(name, old, ngspice):
    found = extalg.fit(extalg.parse(MOS), [name], "-4", band=(1, 2))
    assert found.met
    assert simulated(MOS.replace(old, str(found.values[name]))).real == pytest.approx(-4, rel=1e-4)
    assert extalg.transfer(found.circuit).frequency_response(1) == pytest.approx(-4, rel=1e-4)


def test_a_gain_that_the_real_circuit_cannot_have_is_not_met(ngspice):
    found = extalg.fit(extalg.parse(MOS), ["RD"], "-20", band=(1, 2))
    real = simulated(MOS.replace("10k", str(found.values["RD"])))
    assert not found.met and found.worst == pytest.approx(abs(np.log(real / -20)), rel=1e-3)


def test_tolerance_says_how_far_off_the_held_bias_is(ngspice):
    circuit = extalg.parse(BIPOLAR)
    with pytest.warns(extalg.ExtalgWarning, match="nominal bias") as caught:
        found = extalg.tolerance(circuit, {"RF": "20%"}, frequencies=[1e3], samples=2)
    true = [abs(simulated(BIPOLAR.replace("50k", str(x)))) for x in found.values["RF"]]
    off = abs(20 * np.log10(true / found.samples[:, 0])).max()
    assert f"up to {off:.2g} dB" in str(caught[0].message)
    extalg.tolerance(extalg.parse(MOS), {"CL": "20%"}, frequencies=[1e7], samples=2)  # no warning
    for name in ("w", "VDD"):
        with pytest.raises(extalg.ExtalgError, match="through the bias alone"):
            extalg.tolerance(extalg.parse(MOS), {"CL": "1%", name: "1%"}, frequencies=[1])


def test_a_fault_is_explained_only_at_its_own_bias(ngspice):
    circuit, hertz = extalg.parse(MOS), [1e3, 1e6, 1e7]

    def diagnosed(board):
        table = extalg.Table(hertz, {"V(out)": extalg.transfer(board).frequency_response(hertz)})
        return extalg.diagnose(circuit, measurements=table, elements=["RD", "CL"])

    assert diagnosed(circuit.subs({"CL": "3p"})).verdict == "explained"
    with pytest.warns(extalg.ExtalgWarning, match="at its own bias"):
        assert diagnosed(circuit.numeric().subs({"RD": "40k"})).verdict == "unexplained"


def test_a_finished_function_says_that_it_holds_the_bias(ngspice):
    function = extalg.transfer(extalg.parse(MOS).symbolic("RD", "CL"))
    function.frequency_response(1, {"CL": "1n", "RD": "10k"})  # neither moves it
    with pytest.warns(extalg.ExtalgWarning, match=r"with RD = 40000 M1.gds would be"):
        function.frequency_response(1, {"RD": "40k"})
    with pytest.warns(extalg.ExtalgWarning, match="keep their nominal bias"):
        function.subs({"RD": "40k"}).evaluate({"s": 0})


@pytest.mark.parametrize(
    "change",
    [
        lambda h: h.subs({"RD": "RG/10"}).evaluate({"s": 0}),
        lambda h: h.subs({"RD": "x"}).evaluate({"s": 0, "x": "100k"}),
        lambda h: h.evaluate({"s": 0, "RD": "inf"}),
        lambda h: h.limit("RD").evaluate({"s": 0}),
        lambda h: extalg.increment(h, "RD").evaluate({"s": 0, "dRD": "90k"}),
        lambda h: extalg.sensitivities(h, [1]),
        lambda h: extalg.sensitivity(h, "RD"),
    ],
)
def test_every_way_to_a_new_value_says_so(change, ngspice):
    function = extalg.transfer(extalg.parse(MOS).symbolic("RD", "RG"))
    with pytest.warns(extalg.ExtalgWarning, match="nominal bias|held fixed"):
        change(function)


def test_a_capacitance_that_moves_is_noticed(ngspice):
    varactor = "*\nV1 in 0 10 AC 1\nR1 in out 10k\nR2 out 0 10k\nD1 0 out d\n.model d d cjo=100p"
    with pytest.warns(extalg.ExtalgWarning, match="D1.cd would be 1.77 times"):  # √(6/1.909)
        extalg.transfer(extalg.parse(varactor).symbolic("R2")).frequency_response(1, {"R2": "1k"})


def test_two_biases_do_not_cancel_unseen(ngspice):
    first, second = (extalg.transfer(extalg.parse(MOS).subs({"w": w})) for w in ("20u", "10u"))
    with pytest.warns(extalg.ExtalgWarning, match="two operating points"):
        (first - second).evaluate({"s": 0})


def test_an_infinite_capacitor_is_open_for_the_bias(ngspice):
    text = BIPOLAR.replace("b 0 q", "b e q") + "RE e 0 200\nCE e 0 {}\n"
    found = extalg.transfer(extalg.parse(text.format("inf"))).frequency_response(1e3)
    assert found == pytest.approx(simulated(text.format(10)), rel=1e-5)


def test_a_drift_of_the_bias_is_told_from_one_percent(ngspice):
    # In saturation gm = kp·(w/l)·(Vgs − vto)·(1 + λ·Vds), with Vds = (5 − I·RD)/(1 + λ·I·RD) and
    # I = 137.5 µA. So gm goes as 1/(1 + λ·I·RD): 1.055/1.0605 at 11k, and 1.055/1.0825 at 15k.
    function = extalg.transfer(extalg.parse(MOS).symbolic("RD"))
    function.frequency_response(1, {"RD": "11k"})  # no warning
    with pytest.warns(extalg.ExtalgWarning, match=r"M1.gm would be 0.975 times"):
        function.frequency_response(1, {"RD": "15k"})


def test_the_drift_of_the_bias_counts_every_earlier_change(ngspice):
    function = extalg.transfer(extalg.parse(BIPOLAR).symbolic("RD", "RF"))
    with pytest.warns(extalg.ExtalgWarning, match="with RD = 6000 and RF = 30000"):
        function.subs({"RD": "6k"}).subs({"RF": "30k"}).frequency_response(1)


def test_a_fit_that_moves_the_bias_follows_the_phase_too(ngspice):
    changed = MOS.replace("out 10k", "out 8k").replace("0 1p", "0 2p")
    hertz, gain = ngspice_ac(changed, sweep="lin 1 10meg 10meg")
    found = extalg.fit(extalg.parse(MOS), ["RD", "CL"], extalg.Table(hertz, {"out": gain}))
    assert found.values == pytest.approx({"RD": 8e3, "CL": 2e-12}, rel=1e-4, abs=0)
