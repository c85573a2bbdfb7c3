import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st

import extalg
from extalg import FlowGraph
from tests.oracles import formula, same


def test_yu_masons_rule_and_the_closed_graph():
    graph = FlowGraph(
        [
            (0, 1, 1),
            (1, 2, "a"),
            (2, 3, "b"),
            (3, 4, "c"),
            (2, 1, "d"),
            (3, 2, "e"),
            (4, 3, "f"),
            (1, 4, "g"),
        ]
    )
    num, den = "a*b*c + g*(1 - b*e)", "1 - a*d - b*e - c*f - d*e*f*g + a*d*c*f"
    assert [loop.gain for loop in graph.loops()] == ["a*d", "b*e", "c*f", "d*e*f*g"]
    assert [[x.gain for x in pair] for pair in graph.non_touching(2)] == [["a*d", "c*f"]]
    assert not list(graph.non_touching(3))
    working = graph.mason(0, 4)
    assert [path.gain for path in working.paths] == ["g", "a*b*c"] and working.cofactors == (
        "1 - b*e",
        1,
    )
    assert same(working.gain, f"({num})/({den})") and same(working.determinant, den)
    assert same(graph.closed(0, 4).determinant(), f"{den} + F*({num})")


def test_yu_fet_stage():
    gains = formula(
        "Matrix([[0,0,0,-R1,-R1,0,0], [0,0,0,-R2,-R2,0,0], [0,0,0,R3,R3,0,0], [G4,G4,-G4,0,0,0,0], [0,0,0,0,0,0,gm], [1,1,0,0,0,0,0], [0,1,-1,0,0,0,0]])"
    )
    working, den = FlowGraph.from_matrix(gains).mason(7, 6), "1 + G4*(R1 + R2 + R3) + gm*(R2 + R3)"
    assert same(working.determinant, den) and same(working.gain, f"-gm*(R1 + R2)/({den})")


def test_yu_paths_in_their_order():
    graph = FlowGraph(
        [(1, 2), (1, 3), (1, 5), (2, 5), (3, 2), (3, 6), (4, 6), (4, 3), (5, 4), (5, 6)]
    )
    found = ["".join(map(str, path.nodes)) for path in graph.paths(1, 6)]
    assert found == ["156", "1546", "15436", "136", "13256", "132546", "1256", "12546", "125436"]


@given(st.lists(st.sampled_from([0, 0, 2, -3, sympy.Symbol("x")]), min_size=16, max_size=16))
def test_the_gain_is_an_entry_of_the_inverse(entries):
    gains = sympy.Matrix(4, 4, entries)
    graph, matrix = FlowGraph.from_matrix(gains), sympy.eye(4) - gains
    by_sets = sum(
        (-1) ** k * sympy.prod(x.gain.to_sympy() for x in group)
        for k in range(5)
        for group in graph.non_touching(k)
    )
    assert same(graph.determinant(), matrix.det()) and same(by_sets, matrix.det())
    for sink in (1, 3) if matrix.det() else ():
        assert same(graph.mason(1, sink).gain, matrix.cofactor(0, sink - 1) / matrix.det())


def test_refusals():
    with pytest.raises(extalg.LimitError, match="more than 20,000 loops: use the default method"):
        FlowGraph.from_matrix([[1] * 12] * 12).determinant()
    with pytest.raises(extalg.SingularError, match="is zero"):
        FlowGraph([(1, 1, 1)]).mason(1, 1)
    with pytest.raises(extalg.ExtalgError, match='no node "3"'):
        FlowGraph([(1, 2)]).mason(1, 3)
