import numpy as np
import pytest

import extalg
from tests.oracles import ngspice_ac


def solver(sign):
    """A nodal solver for R, C and G, with the given sign on G."""

    def solve(netlist, frequencies):
        cards = [line.split() for line in netlist.splitlines()[2:-1]]
        nodes = list(
            dict.fromkeys(["0", "in", "out", *(node for card in cards for node in card[1:-1])])
        )
        for s in 2j * np.pi * frequencies:
            y = np.zeros((len(nodes), len(nodes)), complex)
            for name, *ends, value in cards:
                u, v = (
                    np.eye(len(nodes))[nodes.index(a)] - np.eye(len(nodes))[nodes.index(b)]
                    for a, b in (ends[:2], ends[-2:])
                )
                y += (
                    np.outer(u, v)
                    * {"R": 1 / float(value), "C": s * float(value), "G": sign * float(value)}[
                        name[0]
                    ]
                )
            yield np.linalg.solve(y[2:, 2:], -y[2:, 1])[0]

    return lambda *arguments: list(solve(*arguments))


def test_a_planted_sign_error_is_found_and_shrunk():
    options = {"kinds": "RRCG", "nodes": 7, "count": 30}
    assert extalg.differential_test(solver(1), **options) is None
    failure = extalg.differential_test(solver(-1), **options)
    cards = failure.problem.netlist.splitlines()[2:-1]
    assert len(cards) <= 3 and any(card[0] == "G" for card in cards) and "gives" in failure.reason
    assert failure.original == extalg.random_problem(failure.seed, kinds="RRCG", nodes=7)
    assert "KeyError" in extalg.differential_test(solver(1), kinds="RL").reason


@pytest.mark.parametrize("seed", range(6))
def test_ngspice_agrees_with_the_answers(seed, ngspice):
    problem = extalg.random_problem(seed, nodes=6, kinds="RRCLLEFGHK")
    hertz, expected = ngspice_ac(problem.netlist + ".options noopac\n", sweep="dec 1 1k 1meg")
    np.testing.assert_allclose(problem.function.frequency_response(hertz), expected, 1e-6)


def test_a_solver_that_gives_no_number_fails():
    failure = extalg.differential_test(lambda _, hertz: hertz * np.nan, count=1)
    assert failure is not None and "nan" in failure.reason
