"""Unusual values, names and orders of calls, against results worked out by algebra."""

from fractions import Fraction

import numpy as np
import pytest

import extalg
from extalg import ExtalgError, NetworkFunction, Resistor, transfer


def circuit(cards):
    return extalg.parse("title\n" + cards.replace(";", "\n"))


DIVIDER = "V1 in 0 AC 1;R1 in out 1k;R2 out 0 3k"
COUPLED = "V1 in 0 AC 1;R1 in a 50;L1 a 0 1m;L2 out 0 4m;K1 L1 L2 0.5;RL out 0 50"


@pytest.mark.parametrize("method", ["auto", "wedge", "nodal", "eigenpoly", "mason", "trees"])
def test_a_root_may_lead_a_denominator(method):
    lag = circuit("V1 in 0 AC 1;E1 out 0 in 0 Laplace=1/(1+sqrt(2)*s);R1 out 0 1")
    expected = [1, 1 / (1 + 2**0.5 * 2j * np.pi)]
    assert transfer(lag, method=method).frequency_response([0, 1]) == pytest.approx(expected)


def test_parameters_with_roots_convert():
    pair = circuit("V1 in 0 AC 1;R1 in a 1;L1 a 0 1;L2 out 0 2;K1 L1 L2 0.5;RL out a 1")
    z, y = (extalg.port_parameters(pair, np.array(["in", "out"]), kind) for kind in "ZY")
    assert z.to("Y").matrix[np.int64(0), np.int64(0)] == y.matrix[0, 0]


def test_a_coupling_is_set_as_a_coefficient_when_symbolic_too():
    function = transfer(circuit(COUPLED).symbolic().subs({"K1": "0.9"}))
    # s·M·RL / ((R1 + s·L1)(RL + s·L2) − s²M²), with s·M = 1.8
    assert function.evaluate({"s": 1000}) == Fraction(90) / (51 * 54 - Fraction(9, 5) ** 2)


def test_an_opened_element_has_no_value_to_set():
    opened = extalg.prepare(circuit(DIVIDER)).open("R2")
    for edit in (lambda: opened.subs({"R2": "3k"}), lambda: opened.symbolic("R2")):
        with pytest.raises(ExtalgError, match="R2"):
            edit()


def test_the_indefinite_matrix_of_a_floating_network_has_no_ground():
    triangle = extalg.Circuit([Resistor("R1", 1, 2), Resistor("R2", 2, 3), Resistor("R3", 1, 3)])
    cofactor = extalg.indefinite_admittance(triangle).cofactor("1", "1")
    assert cofactor == NetworkFunction("(R1 + R2 + R3)/(R1*R2*R3)")


@pytest.mark.parametrize("nodes", [("OUT", 0), ("out", "gnd")])
def test_an_added_element_does_not_dangle_from_another_spelling(nodes):
    with pytest.raises(ExtalgError, match="writes the node"):
        circuit(DIVIDER).add(Resistor("R3", *nodes, "3k"))


def test_a_parameter_behind_a_nominal_value_is_set_first():
    divider = circuit(".param r=1k;" + DIVIDER.replace("1k", "{r}"))
    assert transfer(divider.subs({"r": "3k"}).symbolic()).evaluate() == Fraction(1, 2)
    with pytest.raises(ExtalgError, match="set parameters before"):
        divider.symbolic().subs({"r": "3k"})


def test_two_trees_take_single_nodes():
    graph = extalg.Graph([(1, 2), (2, 0), (1, 0), (12, 1)])
    assert len([*graph.two_trees("12", 0)]) == 5


def test_a_loop_gain_of_one_has_the_whole_phase_margin():
    assert extalg.margins(NetworkFunction("1/(1+s)")).phase_margin == 180


def test_magnitudes_are_compared_with_mixed_signs():
    assert NetworkFunction("abs(a*b)") != NetworkFunction("a*b")


def test_edits_keep_a_source_across_nodes():
    prepared = extalg.prepare(circuit("R1 in out 1k;R2 out 0 3k"), "V(in)", "V(out)")
    assert prepared.subs({"R1": "2k"}).function == Fraction(3, 5)


def test_sensitivity_to_a_symbol_under_a_root():
    function = transfer(circuit(COUPLED).symbolic("L1"))
    assert (
        extalg.sensitivity(function, "L1") == NetworkFunction("L1") * function.diff("L1") / function
    )


def test_a_shared_factor_is_no_pole():
    function = transfer(circuit("V1 in 0 AC 1;C1 in out 1n;C2 out 0 3n").symbolic())
    found = extalg.sensitivities(function, values={"s": 0})
    assert found == {"C1": Fraction(3, 4), "C2": Fraction(-3, 4)}
