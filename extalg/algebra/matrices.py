"""Determinants and minors of a user's matrix."""

from collections.abc import Sequence
from typing import Any

from extalg.algebra import minors
from extalg.algebra.expression import Expression
from extalg.algebra.function import NetworkFunction
from extalg.algebra.polynomial import Polynomial
from extalg.algebra.values import exact
from extalg.errors import ExtalgError


class _Matrix:
    """A matrix read from rows of values or from SymPy, which gives results of the same kind."""

    def __init__(self, matrix: Any) -> None:
        self.from_sympy = type(matrix).__module__.startswith("sympy.")
        try:
            table = [list(row) for row in (matrix.tolist() if self.from_sympy else matrix)]
        except (TypeError, AttributeError):
            raise ExtalgError("give the matrix as a list of rows, or as a SymPy matrix") from None
        self.width = len(table[0]) if table else 0
        self.rows: list[minors.Row] = []
        for i, row in enumerate(table):
            if len(row) != self.width:
                raise ExtalgError(f"row {i} has {len(row)} entries: give it {self.width}, as row 0")
            self.rows.append({j: v for j, entry in enumerate(row) if (v := _entry(entry, i, j))})

    def result(self, value: Expression) -> Any:
        if self.from_sympy:
            return value.to_sympy()
        whole = all(entry.den.is_one() for row in self.rows for entry in row.values())
        return Polynomial(value) if whole else NetworkFunction(value)


def _entry(value: Any, row: int, column: int) -> Expression:
    try:
        return exact(value)
    except ExtalgError as error:
        raise type(error)(f"entry ({row}, {column}): {error}") from None


def determinant(matrix: Any) -> Any:
    """The exact determinant, by the wedge product of the rows.

    A list of rows gives a `Polynomial`, or a `NetworkFunction` if an entry has a denominator.
    A SymPy matrix gives a SymPy expression.

    >>> determinant([["a", "b"], ["c", "d"]])
    a*d - b*c
    """
    read = _Matrix(matrix)
    if len(read.rows) != read.width:
        raise ExtalgError(
            f"the matrix is {len(read.rows)}×{read.width}, not square: use minor for a part of it"
        )
    return read.result(minors.determinant(read.rows))


def minor(matrix: Any, rows: Sequence[int], columns: Sequence[int]) -> Any:
    """The determinant of the given rows and columns, counted from 0 and in the order given.

    >>> minor([["a", "b", "c"], ["x", "y", "z"]], [0, 1], [0, 2])
    a*z - c*x
    """
    read, rows, columns = _Matrix(matrix), list(rows), list(columns)
    if len(rows) != len(columns):
        raise ExtalgError(
            f"a minor needs as many rows as columns, not {len(rows)} and {len(columns)}"
        )
    for kind, chosen, count in (("row", rows, len(read.rows)), ("column", columns, read.width)):
        for index in chosen:
            if index not in range(count):
                raise ExtalgError(f"there is no {kind} {index!r}: choose from 0 to {count - 1}")
    return read.result(minors.determinant(minors.submatrix(read.rows, rows, columns)))
