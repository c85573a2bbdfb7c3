"""The comparisons. In each row the first task is ours, and the others are set against it."""

from typing import Any, NamedTuple

ALL = ["*"]


class Row(NamedTuple):
    label: str
    tasks: list[tuple[Any, ...] | None]
    quick: bool = False
    """Whether it is small enough for the quick mode."""


class Table(NamedTuple):
    name: str
    title: str
    columns: list[str]
    rows: list[Row]
    same_answer: bool = True


def _quotient(name: str, patterns: list[str], label: str = "", quick: bool = False) -> Row:
    tasks = [(f"transfer.{tool}", name, patterns) for tool in ("to_sympy", "lcapy")]
    nested = ("transfer.lcapy", name, patterns, True) if name.startswith("ladder") else None
    return Row(label or name, [*tasks, nested], quick)


TABLES = [
    Table(
        "sympy",
        "From netlist text to a SymPy quotient of polynomials, all elements symbolic",
        ["extalg", "Lcapy, as it comes", "Lcapy, then `together`"],
        [
            _quotient("ladder4", ALL, quick=True),
            *(_quotient(n, ALL) for n in ("k5", "ladder8", "mesh2x3")),
        ],
    ),
    Table(
        "build",
        "From netlist text to the function in lowest terms and its term count, all symbolic",
        ["extalg"],
        [Row(n, [("transfer.built", n, ALL)], n == "op741") for n in ("op741", "k9", "mesh6x6")],
    ),
    Table(
        "scaling",
        "The same, for a circuit ten times as long",
        ["short", "long"],
        [
            Row(f"{short}, {long}", [("transfer.built", n, ALL) for n in (short, long)])
            for short, long in [("ladder100", "ladder1000")]
        ],
        same_answer=False,
    ),
]
