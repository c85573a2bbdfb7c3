"""Unusual arguments that the first release took. Each still means what it meant."""

from math import inf

import pytest

import extalg
from extalg import Circuit, FlowGraph, Graph, Matrix

RC = extalg.parse("V1 in 0 AC 1\nR1 in out 1k\nC1 out 0 1u")
H = extalg.transfer(RC.symbolic())
M = Matrix([["a", "b"], ["c", "d"]], rows=["x", "y"])
TRIANGLE = {"a": ("1", "2"), "b": ("2", "0"), "c": ("1", "0")}


def fitted(free, **options):
    return extalg.fit(RC, free, "1/(1 + s/250)", **options).values


def test_they_need_no_warning():
    assert extalg.poles(H, values=[]) == extalg.poles(H)
    assert extalg.solve(RC, ()) == extalg.solve(RC)
    assert extalg.transfer_matrix(RC.symbolic(), [None], [None])[0, 0] == H
    assert extalg.flow_graph(RC, None).nodes == extalg.flow_graph(RC, "V(out)").nodes
    assert len(extalg.largest_terms(H.denominator, inf, {"s": 1})) == 2
    assert extalg.largest_terms(H.denominator, -1, {"s": 1}) == []
    assert extalg.root_formulas(H.denominator, 0) == extalg.root_formulas(H.denominator)
    assert extalg.sensitivity(H, "R1", relative=None) == H.diff("R1", True)
    assert extalg.random_problem("one").netlist == extalg.random_problem("one").netlist
    assert Circuit(RC, title=None).title == ""
    assert fitted("R1", within=inf, bounds=()) == pytest.approx({"R1": 4000})


@pytest.mark.parametrize(
    ("short", "plain"),
    [
        (lambda: Matrix(["ab", "cd"], rows="xy"), M),
        (lambda: extalg.linear_solve(M, "pq"), extalg.linear_solve(M, ["p", "q"])),
        (lambda: Graph({"a": "12", "b": "20", "c": "10"}).loop_matrix(), Graph(TRIANGLE).loop_matrix()),
        (lambda: Graph(TRIANGLE).loop_matrix("bc"), Graph(TRIANGLE).loop_matrix(["b", "c"])),
        (lambda: [*FlowGraph([("a", "b")], nodes="cba").nodes], ["c", "b", "a"]),
    ],
)  # fmt: skip
def test_text_that_is_read_letter_by_letter_is_warned_of(short, plain):
    with pytest.warns(extalg.ExtalgWarning, match="letter by letter"):
        assert repr(short()) == repr(plain)


def test_the_values_of_a_dictionary_of_names_are_not_lost_in_silence():
    with pytest.warns(extalg.ExtalgWarning, match="only the keys count"):
        assert fitted({"R1": "2k"}) == pytest.approx({"R1": 4000})
