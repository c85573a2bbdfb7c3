import pickle

import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st

import extalg
from extalg import Multivector, generators, wedge
from tests.oracles import formula, same

coefficients = st.sampled_from(["1", "-2", "x", "y", "x*y - 1", "1/3", "sqrt(2)"])


def multivectors(grade=None):
    blades = st.lists(st.integers(1, 5), unique=True, min_size=grade or 0, max_size=grade or 3)
    return st.dictionaries(blades.map(tuple), coefficients, max_size=4).map(Multivector)


@given(multivectors(), multivectors(), multivectors())
def test_ring_laws(a, b, c):
    assert ((a ^ b) ^ c) == (a ^ (b ^ c))
    assert (a ^ (b + c)) == (a ^ b) + (a ^ c)
    assert ((a - b) ^ c) == (a ^ c) - (b ^ c)
    assert sum(a.grade(k) for k in a.grades) == a == pickle.loads(pickle.dumps(a))
    assert (a ^ b).contract(c) == a.contract(b.contract(c))


@given(st.data(), st.integers(1, 3), st.integers(1, 3))
def test_graded_laws(data, p, q):
    a, b, v = (data.draw(multivectors(grade)) for grade in (p, q, 1))
    assert (a ^ b) == (-1) ** (p * q) * (b ^ a)
    assert not v ^ v
    assert v.contract(a ^ b) == (v.contract(a) ^ b) + (-1) ** p * (a ^ v.contract(b))


def test_blades():
    e1, e2, e3 = generators(3)
    assert e1.contract(e1) == 1 and e1.contract(e2) == 0
    value = 2 + "x" * wedge(e3, e1) / 3
    assert value.coefficient(1, 3) == "-x/3" and value.coefficient(1, 1) == 0
    assert str(value) == "2 - 1/3*x*e1^e3"


@given(
    st.integers(1, 4).flatmap(
        lambda n: st.lists(
            st.lists(st.sampled_from(["0", "0", "1", "x", "y - 2", "1/x"]), min_size=n, max_size=n),
            min_size=n,
            max_size=n,
        )
    )
)
def test_determinants_agree_with_sympy(rows):
    matrix = sympy.Matrix([[formula(entry) for entry in row] for row in rows])
    assert same(extalg.determinant(rows), matrix.det(method="berkowitz"))
    chosen = list(range(len(rows)))[::-2]
    assert same(extalg.minor(rows, chosen, sorted(chosen)), matrix[chosen, sorted(chosen)].det())


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: extalg.determinant([[1, 2]]), "1×2, not square"),
        (lambda: extalg.determinant([[1, 2], [3]]), "row 1 has 1 entries"),
        (lambda: extalg.determinant([[1, None], [3, 4]]), r"entry \(0, 1\)"),
        (lambda: extalg.minor([[1]], [1], [0]), "no row 1"),
        (lambda: Multivector({(0,): 1}), "no generator"),
        (lambda: Multivector("1/x"), "not a polynomial"),
        (lambda: Multivector(1) * Multivector(1), "wedge product"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(extalg.ExtalgError, match=message):
        call()


def test_the_limit_on_nodes_bounds_the_pairs_of_blades():
    left, right = (Multivector({(k,): 1 for k in ks}) for ks in ([1, 2, 3], [4, 5, 6, 7]))
    with extalg.limits(nodes=12):
        assert left ^ right == Multivector({(i, j): 1 for i in (1, 2, 3) for j in (4, 5, 6, 7)})
    with extalg.limits(nodes=11), pytest.raises(extalg.LimitError, match="12 pairs of blades"):
        wedge(left, right)
