import numpy as np
import pytest
import sympy
from hypothesis import assume, given, settings

import extalg
from tests.oracles import same
from tests.random_circuits import cases

AMPLIFIER = "R1 1 3 100\nC1 3 2 1e-9\nR2 3 0 2000\nE1 4 0 3 0 -7\nR3 4 2 330\nL1 2 0 1e-4"
KINDS = ["Z", "Y", "H", "G", "ABCD"]


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("kind", KINDS)
def test_two_ports_agree_with_lcapy(kind):
    import lcapy

    text = "R1 1 3\nC1 3 2\nR2 3 0\nE1 4 0 3 0 A\nR3 4 2"
    expected = sympy.Matrix(
        getattr(lcapy.Circuit(text).twoport(1, 0, 2, 0), f"{kind[0]}params").sympy
    )
    expected = expected.xreplace({x: sympy.Symbol(x.name) for x in expected.free_symbols})
    circuit = extalg.parse(text)
    assert same(extalg.port_parameters(circuit, [1, 2], kind), expected)
    assert all(
        same(extalg.port_parameters(circuit, [1, 2], k).to(kind), expected) for k in [*KINDS, "S"]
    )


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    ("ports", "ohms"), [([1, 2], [50, 50]), ([1, 2], [75, 50]), ([1, 2, (3, 2)], [50, 30, 600])]
)
def test_s_parameters_agree_with_scikit_rf(ports, ohms):
    import skrf

    def at_1mhz(kind):
        matrix = extalg.port_parameters(extalg.parse(AMPLIFIER), ports, kind, reference=ohms).matrix
        return np.array([[[x.frequency_response(1e6) for x in row] for row in matrix.tolist()]])

    np.testing.assert_allclose(at_1mhz("S"), skrf.network.z2s(at_1mhz("Z"), np.array(ohms)), 1e-9)


@settings(max_examples=40)
@given(cases(kinds="R C L L T Y Z".split(), nodes=6, extra=10, symbolic=0.2))
def test_passive_networks_are_reciprocal(case):
    try:
        matrix = extalg.port_parameters(case.circuit, [1, 2, (1, 2)], "S").matrix
    except extalg.SingularError:
        assume(False)
    assert matrix == matrix.T


@pytest.mark.parametrize(
    ("connection", "first", "second"),
    [
        ("series", "1 x 2 y", "x 0 y 0"),
        ("parallel", "1 0 2 0", "1 0 2 0"),
        ("series-parallel", "1 x 2 0", "x 0 2 0"),
        ("parallel-series", "1 0 2 y", "1 0 y 0"),
        ("cascade", "1 0 x 0", "x 0 2 0"),
    ],
)
def test_interconnections_equal_the_wired_circuit(connection, first, second):
    block = "*\n.subckt t a b c d\nR1 a m {r}\nC1 m b 1\nG1 n b m b {r}\nR2 m n 2\nX1 n b c d extalg_transformer value=1\n.ends\n"

    def parameters(cards):
        return extalg.port_parameters(extalg.parse(block + cards), [1, 2], "H")

    joined = extalg.connect(*(parameters(f"X1 1 0 2 0 t r={r}") for r in "pq"), connection)
    assert joined.to("H") == parameters(f"X1 {first} t r=p\nX2 {second} t r=q")


def test_an_ideal_amplifier_names_the_sets_that_exist():
    circuit = extalg.parse("V1 in 0 AC 1\nE1 out 0 in m\nRf out m\nRg m 0")
    with pytest.raises(extalg.SingularError, match=r"Z parameters.*use G, ABCD or S"):
        extalg.port_parameters(circuit, ["in", "out"])
    found = extalg.port_parameters(circuit, ["V1", "out"], "g")
    assert found.matrix == [[0, 0], ["E1*(Rf+Rg)/(Rf+Rg+E1*Rg)", 0]]
    with pytest.raises(extalg.SingularError, match=r"Y parameters.*use G, ABCD or S"):
        found.to("Y")
    with pytest.raises(extalg.SingularError, match="is infinite"):
        extalg.input_impedance(circuit)
    with pytest.raises(extalg.SingularError, match="is zero: use the Thevenin"):
        extalg.norton(circuit, "out")


def test_equivalents():
    dependent = extalg.parse("I1 0 p 2\nVs p a 0\nR1 a b 3\nH1 b 0 Vs 7")
    assert extalg.thevenin(dependent, "p") == (20, 10) and extalg.norton(dependent, "p") == (
        2,
        "1/10",
    )
    assert extalg.input_impedance(dependent) == 10
    assert extalg.port_parameters(dependent, ["I1"])[0, 0] == 10
    divider = extalg.parse("V1 in 0 E\nR1 in out\nR2 out 0\nI1 0 out J")
    assert extalg.thevenin(divider, ("out", 0)) == ("R2*(E + J*R1)/(R1 + R2)", "R1*R2/(R1 + R2)")
    assert (
        extalg.output_impedance(divider, "in") == 0
        and extalg.input_impedance(divider, "in") == "R1 + R2"
    )


def test_a_cascade_keeps_the_outer_reference_impedances():
    def series(ohms, reference):
        circuit = extalg.parse(f"R1 a b {ohms}\nR2 b 0 1e30")
        return extalg.port_parameters(circuit, ["a", "b"], "ABCD", reference=reference)

    joined = extalg.connect(series(10, [50, 60]), series(20, [70, 200]), "cascade").to("S")
    reflections = [float(joined[k, k].evaluate()) for k in (0, 1)]
    assert reflections == pytest.approx([(230 - 50) / (230 + 50), (80 - 200) / (80 + 200)])


def test_the_port_of_a_current_source_is_positive_where_the_current_enters():
    circuit = extalg.parse("I1 0 a J\nR1 a b\nR2 b 0")
    assert same(extalg.thevenin(circuit, "I1").voltage, "J*(R1 + R2)")
    assert same(extalg.port_parameters(circuit, ["I1", "b"])[1, 0], "R2")
