from itertools import combinations

import pytest
from hypothesis import given
from hypothesis import strategies as st

import extalg
from extalg import Graph

K4 = Graph([(4, 1), (1, 2), (1, 3), (3, 2), (2, 4), (3, 4)])


def test_wang_incidence_and_loop_matrices():
    augmented = [
        [-1, 1, 1, 0, 0, 0],
        [0, -1, 0, -1, 1, 0],
        [0, 0, -1, 1, 0, 1],
        [1, 0, 0, 0, -1, -1],
    ]
    assert K4.incidence_matrix(reduced=False) == augmented
    reduced = K4.incidence_matrix()
    assert reduced == augmented[:3] and Graph.from_incidence(augmented) == K4
    assert (
        K4.tree_count()
        == len({*map(frozenset, K4.trees())})
        == (reduced @ reduced.T).determinant()
        == 16
    )
    assert reduced[:, ["2", "4", "5"]].determinant() == -1
    assert len(list(K4.loops())) == 7
    loops = K4.loop_matrix([2, 3, 6])
    assert loops.rows == ("1", "4", "5")
    assert loops == [[1, 0, 1, 0, 0, 1], [0, -1, 1, 1, 0, 0], [0, 1, -1, 0, 1, -1]]
    assert loops[:, list("236145")] == [
        [0, 1, 1, 1, 0, 0],
        [-1, 1, 0, 0, 1, 0],
        [1, -1, -1, 0, 0, 1],
    ]


def test_wang_theta_graph():
    theta = Graph([(1, 2), (3, 2), (3, 4), (4, 1), (2, 5), (1, 5)])
    assert {"".join(sorted(loop)) for loop in theta.loops()} == {"156", "23456", "1234"}
    every_loop = extalg.Matrix([[1, 0, 0, 0, 1, -1], [0, -1, 1, 1, -1, 1], [1, -1, 1, 1, 0, 0]])
    assert not (every_loop @ theta.incidence_matrix().T).to_sympy().norm()
    assert theta.loop_matrix().to_sympy().col_join(every_loop.to_sympy()).rank() == 2


@given(st.lists(st.tuples(st.integers(0, 5), st.integers(0, 5)), min_size=1, max_size=9))
def test_random_graphs(edges):
    graph = Graph(edges)
    a, b, q = (
        m.to_sympy()
        for m in (graph.incidence_matrix(), graph.loop_matrix(), graph.cut_set_matrix())
    )
    assert (b * a.T).is_zero_matrix and (q * b.T).is_zero_matrix
    assert b.rank() + q.rank() == len(edges) and q.rank() == a.rank()
    subsets = combinations(range(len(edges)), a.rows)
    expected = {
        frozenset(str(k + 1) for k in subset) for subset in subsets if a[:, list(subset)].det()
    }
    trees = list(map(frozenset, graph.trees()))
    assert len(trees) == graph.tree_count() and {*trees} == expected


def test_two_trees_give_the_transfer_impedance():
    unit = extalg.Circuit(
        extalg.Resistor(f"R{n}", *(x.replace("4", "0") for x in ends), 1)
        for n, ends in K4.branches.items()
    )
    assert extalg.transfer(unit, "I(1)", "V(2)") * 16 == len(list(K4.two_trees([1, 2], [4]))) == 4
    assert extalg.transfer(unit, "I(1)", "V(1)") * 16 == len(list(K4.two_trees([1], [4]))) == 8


def test_a_proper_tree():
    circuit = extalg.parse("I1 a c\nL1 a b\nR1 b c\nL2 c 0\nR2 b 0\nC1 b 0\nV1 a 0")
    assert Graph(circuit).tree() == ("R1", "C1", "V1")


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: K4.loop_matrix([2, 3, 4]), "branch 4 closes a loop"),
        (lambda: K4.tree([2, 3]), "misses node 4: add a branch such as 1"),
        (lambda: K4.tree([7]), 'no branch "7"'),
        (lambda: Graph.from_incidence([[1], [1]]), "column 1 is no branch"),
        (lambda: Graph([1, 2]), "pair of nodes"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(extalg.ExtalgError, match=message):
        call()


def test_dot_escapes_names():
    text = Graph({'a"]; x -> y [label="': ("\\", "<b>\n")}).to_dot()
    assert text.splitlines()[2] == r'  "\\" -> "<b> " [label="a\"]; x -> y [label=\""];'
