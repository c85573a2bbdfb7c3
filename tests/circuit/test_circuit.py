import pickle
from fractions import Fraction

import pytest
import sympy

import extalg
from extalg import Capacitor, Circuit, Coupling, Inductor, Resistor, VoltageSource
from tests.oracles import same

MATCHED = """* matched parts
.param r=1k ratio=3 top={ratio*r}
V1 in 0 AC 1
R1 in out {top}
R2 out 0 {r}
C1 out 0 1n
"""


def test_built_in_python_equals_read_from_text():
    built = Circuit([VoltageSource("V1", "in", 0, ac=1), Resistor("R1", "in", 0, 4.7e3)])
    assert built == extalg.parse("R1 in 0 4k7\nV1 in 0 ac 1") == pickle.loads(pickle.dumps(built))
    assert built != built.subs({"r1": 1}) and built["r1"].value == 4700
    assert len(built.add(Capacitor("C1", "in", 0)).remove("R1")) == len(built) == 2
    with pytest.raises(AttributeError):
        built.elements = ()
    with pytest.raises(AttributeError):
        built["R1"].value = 1


def test_symbolic_keeps_the_numbers_as_nominal_values():
    circuit = extalg.parse(MATCHED)
    assert circuit.symbols == () and circuit.symbolic().symbols == ("C1", "R1", "R2", "V1")
    assert circuit.symbolic("r?", "c1").symbols == ("C1", "R1", "R2")
    assert circuit.symbolic().numeric() == circuit
    function = extalg.transfer(circuit.symbolic())
    assert function.evaluate({"s": 0}) == Fraction(1, 4)
    assert function.evaluate({"s": 0, sympy.Symbol("R1"): "1k"}) == Fraction(1, 2)


def test_parameters_become_shared_symbols():
    circuit = extalg.parse(MATCHED)
    function = extalg.transfer(circuit.symbolic("R"))
    assert same(function, "1/(4 + 3*r*s/10^9)") and function.evaluate({"s": 10**6}) == Fraction(
        1, 7
    )
    assert circuit.subs({"ratio": 9})["R1"].value == 9000
    assert circuit.symbolic("r").subs({"r": 2}).subs({"ratio": 5})["R1"].value == 10
    assert circuit.subs({"R1": 7}).subs({"r": 1})["R1"].value == 7


def test_a_symbolic_coupling_is_its_mutual_inductance():
    coils = [Inductor(f"L{k}", k, 0, k * k) for k in (1, 2, 3)]
    circuit = Circuit([*coils, Coupling("K1", ["l1", "L2", "L3"], 0.5)]).symbolic("K1")
    assert circuit.symbols == ("M_K1_L1_L2", "M_K1_L1_L3", "M_K1_L2_L3")
    function = extalg.transfer(circuit, "I(2)", "V(3)")
    assert function == "s*M_K1_L2_L3" and function.evaluate({"s": 1}) == 3


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Circuit([Resistor("R1", 1, 0), Resistor("R1", 2, 0)]), "R1 is used twice"),
        (lambda: Circuit("R1 a b 1"), "use parse"),
        (lambda: Circuit([extalg.CCCS("F1", 1, 0, "Vx")]), 'no element "Vx" for F1'),
        (
            lambda: Circuit(
                [Resistor("R1", 1, 0), Inductor("L1", 1, 0), Coupling("K", ["R1", "L1"])]
            ),
            "R1, which is no inductor",
        ),
        (lambda: Coupling("K", ["L1", "L1"]), "different inductors"),
        (lambda: Resistor("R1", 1.5, 0), "the node 1.5"),
        (lambda: Resistor("R1", 1, 0, "1,5k"), "write 1.5k"),
        (lambda: extalg.Impedance("Z1", 1, 0, "sqrt(s)"), r"sqrt\(s\), which is not rational"),
        (lambda: extalg.parse(MATCHED).symbolic("L*"), r'"L\*" matches no element'),
        (lambda: extalg.parse(MATCHED).subs({"R3": 1}), "did you mean"),
        (lambda: extalg.parse("R1 a 0 5\nR2 a 0 {2*R1}").symbolic("R1"), "R2 uses the symbol R1"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(extalg.ExtalgError, match=message):
        call()


def test_a_coupling_takes_a_coefficient_or_a_mutual_inductance_but_not_both():
    with pytest.raises(extalg.ExtalgError, match="a coefficient and a mutual inductance"):
        Coupling("K1", ("L1", "L2"), "0.5", mutual="1m")
