"""A diagram as tables of integers, with the loops in Python and C that evaluate them."""

from typing import NamedTuple

from extalg.algebra.expression import Expression
from extalg.diagrams.diagram import Diagram


class Tables(NamedTuple):
    sizes: list[int]
    """The number of edges in each layer, from the last."""
    edges: list[int]
    """Parent, label and child of each."""
    width: int


def tabulated(diagram: Diagram, weights: list[Expression]) -> Tables:
    """Its weights are added to the list, to which the labels then refer."""
    edges = []
    for layer in reversed(diagram.layers):
        edges += [x for p, k, c in layer.edges for x in (p, k + 2 * len(weights), c)]
        weights += layer.weights
    layers = diagram.layers[::-1]
    return Tables([len(x.edges) for x in layers], edges, max(x.parents for x in layers))


PYTHON_PASS = '''
def x_pass(sizes, edges, weights):
    """The sum over all paths of a layered graph, as a value and a binary exponent."""
    values, exponent, edges = {0: 1.0}, 0, iter(edges)
    for size in sizes:
        above = {}
        for _, parent, label, child in zip(range(size), edges, edges, edges):
            term = weights[label >> 1] * values[child]
            above[parent] = above.get(parent, 0.0) + (-term if label & 1 else term)
        shift = math.frexp(max(abs(value) for value in above.values()))[1]
        values = {node: value * 2.0**-shift for node, value in above.items()}
        exponent += shift
    return values[0], exponent
'''
C_PASS = """
/* The sum over all paths of a layered graph, as a value and a binary exponent. */
static double complex NAME_pass(int layers, const int *sizes, const int *edge,
                                const double complex *weights, int *exponent)
{
    double complex values[WIDTH] = {1}, above[WIDTH];
    for (int layer = 0; layer < layers; layer++) {
        int width = 0, shift;
        double largest = 0;
        for (int k = 0; k < sizes[layer]; k++, edge += 3) {
            double complex term = weights[edge[1] >> 1] * values[edge[2]];
            while (width <= edge[0]) above[width++] = 0;
            above[edge[0]] += edge[1] & 1 ? -term : term;
        }
        for (int k = 0; k < width; k++) largest = fmax(largest, cabs(above[k]));
        frexp(largest, &shift);
        for (int k = 0; k < width; k++) values[k] = above[k] * ldexp(1, -shift);
        *exponent += shift;
    }
    return values[0];
}
"""
