"""How many independent modes a network has at some of its natural frequencies.

With M(s) the matrix of Kirchhoff's current law and the branch laws, the modes e^(zt) are the null
space of M(z). If they are as many as z is repeated in det M, there is no mode t·e^(zt).

The frequencies are the roots of a polynomial f, and need not be known: elimination works on
remainders modulo f. A pivot that is zero at only some of the roots splits f in two.
"""

from extalg.algebra.expression import ONE, ZERO, Expression
from extalg.algebra.ring import LAPLACE
from extalg.budget import report
from extalg.circuit.elements import Current, Quantity
from extalg.circuit.network import Network
from extalg.functions.partial_fractions import inverse_modulo
from extalg.functions.roots import divide, gcd

Row = dict[int | str, Expression]
"""By the number of a node, for its voltage, or the name of a branch, for its current."""


def independent_modes(network: Network, frequencies: Expression) -> int:
    """Their number, summed over the roots of a polynomial that has no repeated ones."""
    return _nullity(_equations(network), frequencies)


def _equations(network: Network) -> list[Row]:
    def add(row: Row, quantity: Quantity, coefficient: Expression) -> None:
        if isinstance(quantity, Current):
            row[quantity.branch] = row.get(quantity.branch, ZERO) + coefficient
            return
        for node, sign in zip(network.pair(quantity), (1, -1), strict=True):
            if node:
                row[node] = row.get(node, ZERO) + coefficient * sign

    at_nodes: list[Row] = [{} for _ in range(len(network.nodes) + 1)]
    laws: list[Row] = []
    for name, branch in network.branches.items():
        for node, sign in zip(network.pair(branch.ends), (ONE, -ONE), strict=True):
            add(at_nodes[node], Current(name), sign)
        laws.append({})
        for coefficient, (_, quantity) in zip(network.cleared[name][0], branch.law, strict=True):
            add(laws[-1], quantity, coefficient)
    return at_nodes[1:] + laws


def _nullity(matrix: list[Row], modulus: Expression) -> int:
    """The number of rows that depend on the others, summed over the roots of the modulus."""

    def reduced(row: Row) -> Row:
        return {j: rest for j, entry in row.items() if (rest := divide(entry, modulus)[1])}

    def cost(row: Row) -> tuple[int, int]:
        """Constant pivots need no inverse, and short rows cause little fill."""
        return min((entry.degree(LAPLACE) for entry in row.values()), default=0), len(row)

    rows, count = [reduced(row) for row in matrix], 0
    costs = [cost(row) for row in rows]
    while rows:
        report("counting modes", len(matrix) - len(rows), len(matrix))
        top = rows.pop(place := costs.index(min(costs)))
        del costs[place]
        if not top:
            count += modulus.degree(LAPLACE)
            continue
        column = min(top, key=lambda j: (top[j].degree(LAPLACE), isinstance(j, int)))
        if (common := gcd(top[column].numerator, modulus)).degree(LAPLACE):
            parts = common, divide(modulus, common)[0].numerator
            return count + sum(_nullity([top, *rows], part) for part in parts)
        inverse = inverse_modulo(top.pop(column), modulus)
        top = reduced({j: entry * inverse for j, entry in top.items()})
        for i, row in enumerate(rows):
            if column in row:
                lead = row.pop(column)
                row |= reduced({j: row.pop(j, ZERO) - lead * entry for j, entry in top.items()})
                costs[i] = cost(row)
    return count
