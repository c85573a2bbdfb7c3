"""Diagrams as a sequence of assignments, one for each node: short however many the terms."""

from collections.abc import Callable, Iterable, Sequence

from extalg.algebra.expression import Expression
from extalg.algebra.printing import signed_sum
from extalg.diagrams.diagram import Diagram


def free_name(name: str, taken: Iterable[str]) -> str:
    """Lengthen a name until no other is that name, alone or followed by a number."""
    stems = {other.rstrip("0123456789") for other in taken}
    while name in stems:
        name += "_"
    return name


def straight_line(
    diagrams: Sequence[Diagram], write: Callable[[Expression], str], prefix: str
) -> tuple[list[tuple[str, str]], list[str]]:
    """Names with their formulas, and the formula of each diagram. Equal formulas are shared."""
    names: dict[str, str] = {}

    def named(formula: str) -> str:
        if formula.lstrip("-").isalnum() or formula.lstrip("-").isidentifier():
            return formula
        return names.setdefault(formula, f"{prefix}{len(names) + 1}")

    def times(weight: str, child: str, negated: int) -> str:
        negative = negated ^ weight.startswith("-") ^ child.startswith("-")
        factors = [text.lstrip("-") for text in (weight, child) if text.lstrip("-") != "1"]
        return "-" * negative + ("*".join(factors) or "1")

    results = []
    for diagram in diagrams:
        below = ["1"]
        for layer in reversed(diagram.layers):
            table = [named(write(weight)) for weight in layer.weights]
            below = [
                named(signed_sum(times(table[k >> 1], below[child], k & 1) for k, child in edges))
                for edges in layer.branches()
            ]
        results.append(below[0])
    return [(name, formula) for formula, name in names.items()], results
