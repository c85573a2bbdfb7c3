"""Another library does the whole product, and not what is left after FLINT has solved it."""

from fractions import Fraction
from random import Random

import pytest
import sympy
from sympy.combinatorics import Permutation

import extalg
from extalg.backends import galgebra
from tests.random_circuits import build

pytestmark = [
    pytest.mark.filterwarnings("ignore::extalg.ExtalgWarning"),
    pytest.mark.parametrize("backend", ["sympy", "galgebra"]),
]
DIVIDER = extalg.parse("V1 in 0\nR1 in out\nR2 out 0")
METHODS = ["auto", "wedge", "nodal", "loop"]


@pytest.fixture(autouse=True)
def without_flint(monkeypatch):
    for name in (
        "linalg.minors.eliminate",
        "methods.tableau.System.eliminate",
        "backends.flint.wedge",
    ):
        monkeypatch.setattr(f"extalg.{name}", lambda *_: pytest.fail("FLINT did the work"))


@pytest.mark.parametrize("method", METHODS)
def test_a_fault_in_the_library_shows(backend, method, monkeypatch):
    def divider():
        return extalg.transfer(DIVIDER, method=method, backend=backend)

    assert divider() == "R2/(R1 + R2)"
    if backend == "sympy":  # each swap of generators doubles a term
        monkeypatch.setattr(Permutation, "signature", lambda self: 2 ** self.inversions())
    else:  # each term of a product is weighted by its place
        kind = type(galgebra.algebra(2).mv()[0])
        right = kind.__xor__

        def wrong(a, b):
            terms = enumerate(sorted(galgebra.to_terms(right(a, b)).items()), 1)
            return galgebra.from_terms(
                b.Ga, {blade: (k + sum(blade)) * x for k, (blade, x) in terms}
            )

        monkeypatch.setattr(kind, "__xor__", wrong)
    assert divider() != "R2/(R1 + R2)"


@pytest.mark.parametrize("method", METHODS[1:])
def test_random_circuits(backend, method):
    random = Random(5)
    for case in (build(random, nodes=3, extra=3) for _ in range(25)):
        if (expected := case.expected()) is not None:
            found = extalg.transfer(
                case.circuit, case.source, case.output, method=method, backend=backend
            )
            assert found.evaluate(case.point) == expected


def test_more_generators_than_galgebra_holds(backend):
    star = extalg.parse("\n".join(f"V{k} a{k} 0 1\nR{k} a{k} out {k}" for k in range(1, 21)))
    share = 1 / sum(Fraction(1, k) for k in range(1, 21))
    assert extalg.transfer(star, "V1", "V(out)", backend=backend) == share
    random = Random(1)
    order = random.sample(range(18), 18)
    matrix = sympy.Matrix(18, 18, lambda i, j: random.randint(1, 9) if abs(i - order[j]) < 3 else 0)
    assert extalg.determinant(matrix, backend=backend) == matrix.to_DM().det()
