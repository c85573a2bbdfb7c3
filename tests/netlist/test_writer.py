import numpy as np
import pytest
from hypothesis import given, settings

import extalg
from tests.netlist.test_forms import CARDS, read
from tests.oracles import ngspice_ac
from tests.random_circuits import cases

ODD = """*|V1 in 0 AC 1|R1 in $N_1 {1/3}|R2 $N_1 Net-(a) 0|X1 Net-(a) 0 p q extalg_transformer value=2
X2 p q u q extalg_gyrator value={pi}|C1 u q 1m|L1 u q 2m|L2 v 0 3m|K1 L1 L2 0.5
X3 v m extalg_impedance value={(s^2+1k)/(s+30)}|X4 w 0 m extalg_opamp|R3 m w 1k|F1 0 out R3 2|R4 out 0 5"""


@settings(max_examples=100)
@given(cases(solvable=False))
def test_random_circuits_read_back_equal(case):
    assert extalg.parse(extalg.to_netlist(case.circuit)) == case.circuit


def test_nominal_values_are_written_too():
    circuit = read(ODD)
    copy = extalg.parse(extalg.to_netlist(circuit.symbolic()))
    assert copy == circuit.symbolic()
    assert extalg.transfer(copy.numeric()) == extalg.transfer(circuit)


@pytest.mark.parametrize(
    "text", [ODD, *(f"*|V1 in 0 AC 1|{cards}" for cards, _ in CARDS)], ids=range(len(CARDS) + 1)
)
def test_ngspice_runs_what_we_write(text, ngspice):
    circuit = read(text)
    written = extalg.to_netlist(circuit)
    assert extalg.parse(written) == circuit
    if {*circuit.symbols} - {*circuit.sources} or "exp(" in text:
        assert "No simulator can run this" in written
        return
    frequencies, expected = ngspice_ac(written, sweep="dec 1 0.1 1k")
    response = extalg.transfer(circuit, "V1", "V(out)").frequency_response(frequencies)
    np.testing.assert_allclose(response, expected, 1e-7)


def test_text_cannot_become_a_card():
    circuit = extalg.Circuit([extalg.Resistor("R1", "`x`", 0, 1)], title="a\n.control\nshell x")
    lines = [line for line in extalg.to_netlist(circuit).splitlines() if line[0] != "*"]
    assert lines == ["R1 x_0 0 1", ".options noopac", ".end"]
    with pytest.raises(extalg.ExtalgError, match="cannot be written"):
        extalg.to_netlist(extalg.Circuit([extalg.Resistor("R1", "a\n.control", 0, 1)]))


def test_nodes_that_differ_only_in_case_are_not_merged_by_writing():
    circuit = extalg.Circuit([extalg.Resistor("R1", "a", "A", 1), extalg.Resistor("R2", "A", 0, 1)])
    with pytest.raises(extalg.ExtalgError, match="differ only in letter case"):
        extalg.to_netlist(circuit)
