"""Expanded determinants of SymPy matrices, conversions included."""

from typing import Any

import sympy

from benchmarks.harness import Job
from benchmarks.tasks.transfer import cards


def matrix(name: str) -> Any:
    """A generic or Vandermonde matrix, or a circuit's nodal matrix in conductances."""
    size = int(name[-1])
    if name.startswith("generic"):
        return sympy.Matrix(size, size, sympy.symbols(f"a:{size}:{size}"))
    if name.startswith("vandermonde"):
        return sympy.Matrix([[x**k for k in range(size)] for x in sympy.symbols(f"x:{size}")])
    source, *parts = cards(name)
    grounded = {"0", "in"} if source[0] == "V1" else {"0"}
    nodes = list(
        dict.fromkeys(node for card in parts for node in card[1:3] if node not in grounded)
    )
    result = sympy.zeros(len(nodes))
    for label, a, b, _ in parts:
        vector = sympy.Matrix([(node == a) - (node == b) for node in nodes])
        result += (
            vector * vector.T * sympy.Symbol(label) * (sympy.Symbol("s") if label[0] == "C" else 1)
        )
    return result


def by_domain(given: Any) -> Any:
    """The constant term of the characteristic polynomial is its fastest way."""
    from sympy.polys.matrices import DomainMatrix

    converted = DomainMatrix.from_Matrix(given)
    return converted.domain.to_sympy(converted.charpoly()[-1] * (-1) ** given.rows)


def by_symengine(given: Any) -> Any:
    import symengine

    return sympy.sympify(symengine.Matrix(given).det().expand())


def determinant(name: str, tool: str) -> Job:
    import extalg

    tools = {"extalg": extalg.determinant, "domain": by_domain, "symengine": by_symengine}
    work = tools.get(tool) or (lambda given: given.det(method=tool).expand())
    work(matrix("generic2"))
    given = matrix(name)
    point = {x: k * k % 31 + k for k, x in enumerate(sorted(given.free_symbols, key=str), 2)}
    return Job(lambda: work(given), lambda result: float(result.xreplace(point)))
