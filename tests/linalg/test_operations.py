import subprocess
import sys

import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from sympy import I, Matrix, cos, exp, sin, sqrt

import extalg
from extalg.backends import BACKENDS
from tests.methods.test_every_method import TABLE
from tests.oracles import same

x, y = sympy.symbols("x y")
p, n, f = sympy.Symbol("p", positive=True), sympy.Symbol("n", integer=True), sympy.Function("f")
entries = st.sampled_from([0, 0, 1, -2, x, y / 3, 1 / (x + 1), sqrt(2), I, sin(x), p])
matrices = st.integers(0, 3).flatmap(
    lambda k: st.lists(entries, min_size=k * k, max_size=k * k).map(lambda e: Matrix(k, k, e))
)


@pytest.mark.filterwarnings("ignore::extalg.ExtalgWarning")
@pytest.mark.parametrize("backend", BACKENDS)
@pytest.mark.parametrize("name", TABLE)
def test_the_table_on_every_back_end(name, backend):
    text, output, expected = TABLE[name]
    circuit = extalg.parse(text.replace(";", "\n"), dialect="list")
    for method in ["auto", "loop"] + ["wedge"] * (backend != "galgebra" or len(circuit.nodes) < 4):
        function = extalg.transfer(circuit, text.split()[0], output, method=method, backend=backend)
        assert str(function) == str(extalg.NetworkFunction(expected))


def test_galgebra_leaves_no_trace():
    script = (
        "import sympy, extalg, sys; x = sympy.Symbol('x'); m = sympy.Matrix([[x, 1], [2, x]]); before = repr(m), sympy.Basic.__repr__, sympy.Basic.__str__;"
        "assert 'galgebra' not in sys.modules; print(repr(extalg.determinant(m, backend='galgebra')), before == (repr(m), sympy.Basic.__repr__, sympy.Basic.__str__))"
    )
    done = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    )
    assert (done.stdout, done.stderr) == ("x**2 - 2 True\n", "")


@settings(max_examples=40)
@given(matrices, st.sampled_from(BACKENDS))
def test_against_sympy(matrix, backend):
    determinant = matrix.det(method="berkowitz")
    assert same(extalg.determinant(matrix, backend=backend), determinant)
    if matrix.rows > 1:
        adjugate = extalg.adjugate(sympy.SparseMatrix(matrix), backend=backend)
        assert isinstance(adjugate, sympy.SparseMatrix) and same(adjugate, matrix.adjugate())
        assert same(extalg.cofactor(matrix, 0, 1), matrix.cofactor(0, 1))
        assert same(
            extalg.characteristic_polynomial(matrix, n),
            (n * sympy.eye(matrix.rows) - matrix).det(method="berkowitz"),
        )
        if not same(determinant, "0"):
            assert same(
                matrix * extalg.linear_solve(matrix, [y] * matrix.rows),
                sympy.ones(matrix.rows, 1) * y,
            )


def test_huge_terms_that_cancel_are_not_taken_for_zero():
    c, s = sympy.cosh(400), sympy.sinh(400)
    assert extalg.determinant(Matrix([[c, s], [s, c]])) == c**2 - s**2
    assert extalg.determinant(sympy.SparseMatrix(2, 2, lambda i, j: x ** (i * j))) == x - 1


def test_dense_numeric_matrices_are_eliminated():
    hilbert = Matrix(25, 25, lambda i, j: sympy.Rational(1, i + j + 1))
    assert extalg.inverse(hilbert) * hilbert == sympy.eye(25)
    assert extalg.determinant(hilbert) == hilbert.to_DM().det()


def test_the_users_own_symbols_come_back():
    other = sympy.Symbol("p")
    assert extalg.determinant(Matrix([[p, other], [other, p]])) == p**2 - other**2
    assert extalg.determinant(Matrix([[0.1, f(x)], [1, exp(0.5 * x)]])) == exp(x / 2) / 10 - f(x)


@pytest.mark.parametrize(
    "rows",
    [
        [[sqrt(2), 2], [1, sqrt(2)]],
        [[I, 1], [-1, I]],
        [[sqrt(x), x], [1, sqrt(x)]],
        [[2 ** sympy.Rational(1, 3), 2], [1, 4 ** sympy.Rational(1, 3)]],
        [[sin(2 * x), 2 * sin(x)], [cos(x), 1]],
        [[sin(f(x)), 1 + cos(f(x))], [1 - cos(f(x)), sin(f(x))]],
        [[exp(x + y), exp(x)], [exp(y), 1]],
        [[sympy.log(p * 2), 1], [sympy.log(p) + sympy.log(2), 1]],
        [[sqrt(3 + 2 * sqrt(2)), 1], [1 + sqrt(2), 1]],
    ],
)
def test_relations_between_atoms_keep_a_matrix_singular(rows):
    assert extalg.determinant(Matrix(rows)) == 0
    with pytest.raises(extalg.SingularError, match="singular"):
        extalg.inverse(Matrix(rows))


@pytest.mark.parametrize(
    "pair",
    [
        (abs(x), x),
        (sympy.conjugate(x), x),
        (f(x), f(y)),
        ((-1) ** n, 1),
        (cos(x / 10**40), 1),
        (sympy.Max(p - 5, 0), 0),
        (abs(p - 5), 5 - p),
        (sympy.Heaviside(x - 5), 0),
        (sympy.Integral(sin(x * y), (y, 0, p)), 0),
        (sympy.MatrixSymbol("A", 2, 2)[0, 1], 1),
    ],
)
def test_what_is_only_sometimes_singular_is_not(pair):
    assert extalg.determinant(Matrix([pair, [1, 1]])) == pair[0] - pair[1]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: extalg.inverse(sympy.ones(2, 3)), "2×3, not square"),
        (
            lambda: extalg.determinant(Matrix([[1, sympy.Symbol("A", commutative=False)], [1, 1]])),
            r"\(0, 1\).*commutative",
        ),
        (lambda: extalg.determinant(Matrix([[x * sympy.oo]])), "not finite"),
        (lambda: extalg.linear_solve(sympy.eye(2), [1]), "give it 2"),
        (lambda: extalg.characteristic_polynomial(Matrix([[x]]), x), "no new symbol"),
        (lambda: extalg.to_galgebra(extalg.generators(20)[-1]), "20 generators"),
        (
            lambda: extalg.transfer(
                extalg.parse("I1 0 a\nR1 a 0"), method="trees", backend="sympy"
            ),
            "FLINT alone",
        ),
    ],
)
def test_refusals(call, message):
    with pytest.raises(extalg.ExtalgError, match=message):
        call()
