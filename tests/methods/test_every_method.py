"""One table of circuits, and random ones, against every method."""

import pytest
from hypothesis import given, settings

import extalg
from extalg.methods.choice import METHODS
from tests.oracles import same
from tests.random_circuits import cases

pytestmark = pytest.mark.filterwarnings("ignore::extalg.ExtalgWarning")

FEEDBACK_AMPLIFIER = "I1 0 1;R1 1 2;R2 3 0;R3 4 0;R4 2 4 Rf;R5 2 3 h11;G8 4 3 2 3 {h21/h11}"
D0 = "((1 + h21)*(R2 + R3) + h11 + Rf)"
D11 = "((1 + h21)*(R3*(R1 + R2) + R2*(R1 + Rf)) + h11*(R1 + R3 + Rf) + R1*Rf)"
D14 = "((1 + h21)*R2*R3 + h11*R3 - h21*R3*Rf)"

TABLE = {
    "Yu, series RLC": ("V1 1 0 Vin;R1 1 2 R;L1 2 3 L;C1 3 0 C", "V(3)", "1/(L*C*s^2 + R*C*s + 1)"),
    "Yu, partly numeric": (
        "V1 1 0;R1 1 2 10;L1 2 3 L;C1 3 0 C",
        "V(3)",
        "1/(L*C*s^2 + 10*C*s + 1)",
    ),
    "Yu, in s alone": ("V1 1 0;R1 1 2 10;L1 2 3 1;C1 3 0 1u", "V(3)", "1/(s^2/10^6 + s/10^5 + 1)"),
    "Yu, current divider": ("I1 0 1 J;R1 1 0 {1/G1};R2 1 0 {1/G2}", "I(R1)", "G1/(G1 + G2)"),
    "Yu, FET stage": (
        "V1 4 2;R1 1 2;R2 2 0;R3 3 0;R4 1 3 {1/G4};G5 1 3 4 3 gm",
        "V(1)",
        "-gm*(R1 + R2)/(1 + G4*(R1 + R2 + R3) + gm*(R2 + R3))",
    ),
    "Teng, input impedance": (FEEDBACK_AMPLIFIER, "V(1)", f"{D11}/{D0}"),
    "Teng, transimpedance": (FEEDBACK_AMPLIFIER, "V(4)", f"{D14}/{D0}"),
    "Zhang, theorems 1 and 2": (
        "I1 0 1;R1 1 0 1;R2 1 2 1;R3 2 0 {1/2};C1 1 2 1;R4 1 0 {1/y};G1 2 0 1 0 gm",
        "V(2)",
        "(s + 1 - gm)/(3*s + 5 + y*(s + 3) + gm*(s + 1))",
    ),
    "Zhang, theorems 3 and 4": ("I1 0 1;C1 1 0 1;R1 1 2 1;L1 2 0 2", "V(2)", "2*s/(2*s^2 + s + 1)"),
    "bridge": (
        "V1 in 0;Ra in p;Rb p 0;Rc in n;Rd n 0;Rm p n",
        "V(p,n)",
        "Rm*(Rb*Rc-Ra*Rd)/(Rm*(Ra+Rb)*(Rc+Rd)+Ra*Rb*(Rc+Rd)+Rc*Rd*(Ra+Rb))",
    ),
    "Sallen-Key": (
        "V1 in 0;R1 in a;R2 a b;C1 a out;C2 b 0;E1 out 0 b 0",
        "V(out)",
        "E1/(1+s*(C2*(R1+R2)+C1*R1*(1-E1))+s^2*R1*R2*C1*C2)",
    ),
    "far apart": ("I1 0 a;R1 a b 1u;R2 b 0 1T", "V(a)", "10^12 + 1/10^6"),
    "F on a source": ("V1 in 0;Vs in a 0;R1 a 0;F1 out 0 Vs;R2 out 0", "V(out)", "-F1*R2/R1"),
    "F on the input": ("V1 in 0;R1 in 0;F1 out 0 V1;R2 out 0", "V(out)", "F1*R2/R1"),
    "F on a resistor": ("V1 in 0;R1 in 0;F1 out 0 R1;R2 out 0", "V(out)", "-F1*R2/R1"),
    "sign of G": ("V1 in 0;R1 in out;G1 out 0 in 0;R2 out 0", "V(out)", "R2*(1-G1*R1)/(R1+R2)"),
    "source current": ("V1 in 0;R1 in out;G1 out 0 in 0;R2 out 0", "I(V1)", "-(1+G1*R2)/(R1+R2)"),
    "H in a port": ("I1 0 p;Vs p a 0;R1 a b;H1 b 0 Vs", "V(p)", "R1 + H1"),
    "own control": ("V1 in 0;R1 in m;R2 m out;E1 out 0 out 0 100k", "V(out)", "0"),
    "island": ("V1 in 0;R1 in out;R2 out 0;R3 x y;R4 y z", "V(out)", "R2/(R1 + R2)"),
    "amplifier": ("V1 in 0;E1 out 0 in m;Rf out m;Rg m 0", "V(out)", "E1*(Rf+Rg)/(Rf+Rg+E1*Rg)"),
    "no input current": ("V1 in 0;E1 out 0 in m;Rf out m;Rg m 0", "I(V1)", "0"),
    "integrator": (
        "V1 in 0;R1 in m;R2 m out;C2 m out;E1 out 0 0 m",
        "V(out)",
        "-E1*R2/(R2+R1*(1+E1)*(1+s*R2*C2))",
    ),
    "ideal op-amp": (
        "V1 in 0;R1 in m;R2 m out;C2 m out;O1 0 m out",
        "V(out)",
        "-R2/(R1*(1+s*R2*C2))",
    ),
    "one symbol": (
        "V1 in 0;L1 in out 10m;C1 out 0 1u;R1 out 0",
        "V(out)",
        "R1/(R1+s/100+R1*s^2/10^8)",
    ),
    "compensated probe": (
        "V1 in 0;R1 in out 9k;C1 in out 1n;R2 out 0 1k;C2 out 0 9n",
        "V(out)",
        "1/10",
    ),
    "autotransformer": (
        "V1 in 0;L1 in out;L2 out 0;K1 L1 L2;RL out 0",
        "V(out)",
        "RL*(L2+M_K1)/(RL*(L1+L2+2*M_K1)+s*(L1*L2-M_K1^2))",
    ),
    "irrational mutual": (
        "V1 in 0;L1 in out 2;L2 out 0 3;K1 L1 L2 0.5;RL out 0",
        "V(out)",
        "RL*(3+sqrt(6)/2)/(RL*(5+sqrt(6))+s*(6-6/4))",
    ),
    "three tight windings": (
        "V1 in 0;L1 in 0 2;L2 a 0 3;L3 b c 5;K1 L1 L2 L3 1;R1 a 0;R2 b c",
        "V(b,c)",
        "sqrt(10)/2",
    ),
    "capacitors only": ("V1 in 0;C1 in out;C2 out 0", "V(out)", "C1/(C1 + C2)"),
    "zero ohms": ("V1 in 0;R1 in out 0;R2 out 0", "I(R1)", "1/R2"),
    "delay": ("V1 in 0;E1 a 0 in 0 {exp(-s*T)};R1 a b;C1 b 0", "V(b)", "exp(-s*T)/(1 + s*R1*C1)"),
}


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("name", TABLE)
def test_table(name, method):
    text, output, expected = TABLE[name]
    circuit = extalg.parse(text.replace(";", "\n"), dialect="list")
    function = extalg.transfer(circuit, text.split()[0], output, method=method)
    assert same(function, expected)
    assert str(function) == str(extalg.NetworkFunction(expected))


@pytest.mark.parametrize("method", METHODS)
@settings(max_examples=250)
@given(case=cases(solvable=False))
def test_random_circuits_agree_with_a_nodal_solve(method, case):
    expected = case.expected()
    if expected is None:
        with pytest.raises(extalg.SingularError):
            # A part that touches the rest at ground alone does not stop a transfer, so tie all in.
            ties = [extalg.VCCS(f"Gt{n}", 1, 1, n, 0, 1) for n in case.circuit.nodes]
            ties += [extalg.CCCS(f"Ft{p[1]}", 1, 1, p[1], 1) for p in case.parts if p[0] != "K"]
            extalg.transfer(case.circuit.add(*ties), case.source, case.output, method=method)
    else:
        function = extalg.transfer(case.circuit, case.source, case.output, method=method)
        assert function.evaluate(case.point) == expected
        assert function.numerator.evaluate(case.point) == expected * function.denominator.evaluate(
            case.point
        )
