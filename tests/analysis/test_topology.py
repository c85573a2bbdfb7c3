import pytest
import sympy
from hypothesis import given, settings

import extalg
from benchmarks.families import netlist
from tests.methods.test_every_method import D0, D11, D14
from tests.oracles import formula, nodal_solve, same
from tests.random_circuits import cases


def circuit(text):
    return extalg.parse(text.replace(";", "\n"))


def test_yu_rlc_network_as_a_flow_graph():
    network = circuit("V1 1 0 Vin;L2 2 0 L;R3 3 0 R;R4 1 2 {1/G};C5 2 3 C;I6 2 3 J")
    tree = ["V1", "L2", "R3"]
    assert extalg.Graph(network).cut_set_matrix(tree)[:, 3:] == [[1, 0, 0], [-1, 1, 1], [0, -1, -1]]
    graph, x = extalg.flow_graph(network, tree=tree), ["v(L2)", "v(R3)", "i(R4)", "i(C5)"]
    assert same(
        graph.gains[x, x],
        formula("Matrix([[0,0,s*L,-s*L], [0,0,0,R], [-G,0,0,0], [s*C,-s*C,0,0]])"),
    )
    assert same(
        graph.gains[x, ["V1", "I6"]] @ [["Vin"], ["J"]], formula("Matrix([-s*L*J, R*J, G*Vin, 0])")
    )
    den = "L*C*(1 + G*R)*s^2 + (G*L + R*C)*s + 1"
    expected = [
        "s*L*(G*(1 + s*R*C)*Vin - J)",
        "R*(s^2*L*C*G*Vin + (1 + s*G*L)*J)",
        "G*((s^2*L*C + s*R*C + 1)*Vin + s*L*J)",
        "s*C*(s*L*G*Vin - (R + s*L*(1 + G*R))*J)",
    ]
    assert same(graph.determinant(), den)
    for node, value in zip(x, expected, strict=True):
        assert same(
            graph.mason("V1", node).gain * "Vin" + graph.mason("I6", node).gain * "J",
            f"{value}/({den})",
        )


def test_teng_common_trees():
    closed = circuit(
        "R1 1 2;R2 3 0;R3 4 0;R4 2 4 Rf;R5 2 3 h11;R6 1 0 {1/Ys};G7 1 0 4 0 gm;G8 4 3 2 3 {h21/h11}"
    )
    graphs = extalg.TwoGraph(closed)
    assert graphs.current_graph.branches["G8"] == ("4", "3") and graphs.voltage_graph.branches[
        "G8"
    ] == ("2", "3")
    found = sorted(
        (sign * int("".join(name[1] for name in names)) for sign, names in graphs.trees()), key=abs
    )
    assert found == [
        1234,
        1235,
        1236,
        1245,
        1246,
        1247,
        1248,
        -1278,
        1345,
        1348,
        1356,
        1368,
        1456,
        1457,
        1468,
        1478,
        2346,
        2356,
        2456,
        2468,
        3456,
        3468,
    ]
    scale = "(h11*R1*R2*R3*Rf)"
    assert same(graphs.determinant(), f"({D0} + Ys*{D11} + gm*{D14})/{scale}")
    parts = extalg.TwoGraph(closed.remove("R6", "G7")).cofactors(1, 4)
    assert all(same(part, f"{d}/{scale}") for part, d in zip(parts, (D0, D11, D14), strict=True))


def test_wang_time_dependent_sources():
    network = circuit(
        "R1 1 3 {1/2};V1 3 0 {t**2};R2 1 4 1;V2 4 2 {sin(t)};I2 1 2 {exp(t)};R3 2 0 {1/3};R4 2 0 1;I4 2 0 {cos(t)}"
    )
    expected = formula(
        "Matrix([10*t^2 + 4*sin(t) - 4*exp(t) - cos(t), 2*t^2 - 2*sin(t) + 2*exp(t) - 3*cos(t)])/14"
    )
    system, solution = extalg.equations(network), extalg.solve(network)
    assert system.matrix == [[3, -1], [-1, 5]] and system.matrix.columns == ("V(1)", "V(2)")
    assert all(same(x, y) for x, y in zip(system.solve().values(), expected, strict=True))
    assert same(solution.voltages["1"], expected[0]) and same(solution.voltages["2"], expected[1])
    assert solution.tellegen() == 0
    wrong = solution._replace(currents=solution.currents | {"R1": 0})
    assert solution.tellegen(wrong) != 0
    odd = sympy.besselj(0, sympy.Symbol("t", positive=True))
    assert extalg.solve(network, {"v1": odd, "V2": 0, "I2": 0, "I4": "0"}).voltages["2"] == odd / 7


def test_wang_mutual_inductance():
    network = circuit(
        "L1 2 3 L11;L2 3 4 L22;K1 L1 L2 {M/sqrt(L11*L22)};R3 4 0 {1/G3};R4 2 0 {1/G4};R5 5 1 {1/G5};V5 5 0 V0;C6 1 2;C7 3 1;I7 1 3 I0;C8 2 0"
    )
    text = "Matrix([[G5 + s*(C6 + C7), -s*C6, -s*C7, 0], [-s*C6, w*L22 + G4 + s*(C6 + C8), -w*(L22 + M), w*M], [-s*C7, -w*(M + L22), w*(L11 + 2*M + L22) + s*C7, -w*(L11 + M)], [0, w*M, -w*(L11 + M), w*L11 + G3]])"
    system = extalg.equations(network)
    assert same(system.matrix, formula(text, w=formula("1/(s*(L11*L22 - M^2))")))
    assert same(system.excitation, formula("Matrix([G5*V0 - I0, 0, I0, 0])"))


@settings(max_examples=60)
@given(cases(symbolic=0))
def test_every_form_of_equations_has_the_solution_of_a_plain_solve(case):
    drives = {name: value for kind, name, _, _, value in case.parts if kind in ("V", "I")}
    expected = nodal_solve(case.parts, case.point["s"], drives)
    ends = extalg.Graph(case.circuit).branches
    for form in ("nodal", "modified", "loop", "cut-set"):
        for unknown, value in extalg.equations(case.circuit, form).solve().items():
            name = unknown[2:-1]
            wanted = (
                expected[ends[name][0]] - expected[ends[name][1]]
                if unknown[0] == "v"
                else expected[name]
            )
            assert value.evaluate(case.point) == wanted
    solution = extalg.solve(case.circuit)
    for name, value in (solution.voltages | solution.currents).items():
        assert value.subs("s", case.point["s"]) == expected[name]


def test_loop_equations_and_phasors():
    network = circuit("V1 a 0 AC 2 90;R1 a b;L1 b 0;R2 b 0;V2 c 0 5;R3 c 0")
    system = extalg.equations(network.remove("V2", "R3"), "loop", tree=["V1", "L1"])
    assert system.matrix == [["R1 + s*L1", "-s*L1"], ["-s*L1", "R2 + s*L1"]]
    assert system.excitation == [[2j], [0]]
    assert extalg.solve(network).voltages["c"] == 0
    with pytest.warns(extalg.ExtalgWarning, match="Laplace transform"):
        extalg.solve(network, {"V1": "sin(t)"})


def test_indefinite_admittance_matrix():
    network = circuit("R1 b e;G1 c e b e;R2 c 0;R3 e 0;C1 b c")
    matrix = extalg.indefinite_admittance(network)
    assert len({str(matrix.cofactor(i, j)) for i in range(4) for j in range(4)}) == 1
    impedance = matrix.cofactor(["b", "0"], ["c", "0"]) / matrix.cofactor("0", "0")
    assert impedance == extalg.transfer(network, "I(b)", "V(c)")
    with pytest.raises(extalg.ExtalgError, match="no admittance matrix with V1"):
        extalg.indefinite_admittance(network.add(extalg.VoltageSource("V1", "b", 0)))


@pytest.mark.parametrize(
    ("name", "method", "message"),
    [
        ("k9", "trees", "at least 4,782,969"),
        ("op741", "trees", "at least"),
        ("op741", "mason", "loops"),
    ],
)
def test_too_much_to_list_points_to_the_default(name, method, message):
    with pytest.raises(extalg.LimitError, match=f"({message}).*default method"):
        extalg.transfer(extalg.parse(netlist(name)).symbolic(), method=method)


@pytest.mark.parametrize(
    ("output", "gain"),
    [("V(0,out)", "-R2"), ("V(in,out)", "R1"), ("V(out)", "R2"), ("I(V1)", "-1")],
)
def test_the_outputs_of_a_flow_graph_keep_their_signs(output, gain):
    graph = extalg.flow_graph(circuit("V1 in 0;R1 in out;R2 out 0"), output)
    assert same(graph.mason("V1", output).gain, f"{gain}/(R1 + R2)")


def test_as_many_trees_as_the_limit_are_listed():
    # By Cayley's formula, the complete graph on five nodes has 5³ trees.
    complete = circuit(";".join(f"R{a}{b} {a} {b} 1" for a in range(5) for b in range(a)))
    with extalg.limits(terms=1250):
        assert extalg.TwoGraph(complete).determinant() == 125
    with extalg.limits(terms=1249), pytest.raises(extalg.LimitError, match="125 common trees"):
        extalg.TwoGraph(complete).determinant()
