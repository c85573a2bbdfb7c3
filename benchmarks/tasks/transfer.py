"""From netlist text to a network function, with extalg and with the circuit peers."""

from fnmatch import fnmatchcase
from fractions import Fraction
from typing import Any

from benchmarks.families import netlist
from benchmarks.harness import Job

S = 12345
"""Answers are compared at this value of s, with every element at its value in the netlist."""


def cards(name: str) -> list[list[str]]:
    return [line.split() for line in netlist(name).splitlines()[1:-1]]


def is_symbolic(card: list[str], patterns: list[str]) -> bool:
    return card[0][0] not in "VI" and any(fnmatchcase(card[0], pattern) for pattern in patterns)


def sympy_value(expression: Any, values: dict[str, str]) -> complex:
    import sympy

    point = {x: sympy.Float(values.get(x.name, S), 60) for x in expression.free_symbols}
    return complex(expression.xreplace(point))


def function(name: str, patterns: list[str], method: str = "auto") -> Any:
    import extalg

    circuit = extalg.parse(netlist(name))
    circuit = circuit.symbolic(*patterns) if patterns else circuit
    result = extalg.transfer(circuit, output="V(out)", method=method)
    result.denominator.term_count()  # lowest terms are found on first use
    return result


def built(name: str, patterns: list[str], method: str = "auto") -> Job:
    function("ladder2", ["*"], method)
    return Job(lambda: function(name, patterns, method), lambda h: h.evaluate({"s": Fraction(S)}))


def to_sympy(name: str, patterns: list[str]) -> Job:
    function("ladder2", ["*"]).to_sympy()
    values = {card[0]: card[-1] for card in cards(name)}
    return Job(lambda: function(name, patterns).to_sympy(), lambda h: sympy_value(h, values))


def lcapy(name: str, patterns: list[str], together: bool = False) -> Job:
    """As it comes, a ladder is a nested fraction; `together` makes it one quotient."""
    import lcapy
    import sympy

    def solve(name: str) -> Any:
        source, *parts = cards(name)
        lines = []
        for k, card in enumerate(parts):  # some of our names are SymPy's or Lcapy's own
            label, nodes = f"{card[0][0]}{k}", [n.replace("_", "x") for n in card[1:-1]]
            if label[0] == "G":
                nodes[:2] = nodes[1::-1]
            value = label if is_symbolic(card, patterns) else f"{{{Fraction(card[-1])}}}"
            lines.append(" ".join([label, *nodes, value]))
        circuit = lcapy.Circuit("\n".join(lines))
        ask = circuit.transfer if source[0] == "V1" else circuit.transimpedance
        result = ask("in", 0, "out", 0).sympy
        return sympy.together(result) if together else result

    solve("ladder2")
    values = {f"{card[0][0]}{k}": card[-1] for k, card in enumerate(cards(name)[1:])}
    return Job(lambda: solve(name), lambda h: sympy_value(h, values))
