"""From netlist text to a network function."""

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
