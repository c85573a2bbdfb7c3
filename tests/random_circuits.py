"""Random circuits of every element type, as plain tuples for the oracle and as a `Circuit`."""

from fractions import Fraction
from itertools import combinations
from random import Random
from typing import NamedTuple

from hypothesis import strategies

import extalg
from tests.oracles import nodal_solve

ALL_KINDS = "R R C C L L V I E F G H N O T GY Y Z W".split()
_CLASSES = {
    "R": extalg.Resistor,
    "C": extalg.Capacitor,
    "L": extalg.Inductor,
    "W": extalg.Short,
    "V": extalg.VoltageSource,
    "I": extalg.CurrentSource,
    "E": extalg.VCVS,
    "G": extalg.VCCS,
    "F": extalg.CCCS,
    "H": extalg.CCVS,
    "N": extalg.Nullor,
    "O": extalg.OpAmp,
    "T": extalg.Transformer,
    "GY": extalg.Gyrator,
    "Y": extalg.Admittance,
    "Z": extalg.Impedance,
}
_TERMINALS = {"E": 4, "G": 4, "N": 4, "T": 4, "GY": 4, "O": 3}


class Case(NamedTuple):
    parts: list
    circuit: extalg.Circuit
    source: str
    output: str
    point: dict
    """s, and the values of the symbols."""

    def expected(self):
        """The exact value at the point, or None if the circuit is singular there."""
        solution = nodal_solve(self.parts, self.point["s"], {self.source: 1})
        first, *second = self.output[2:-1].split(",")
        return solution and solution[first] - sum(solution[node] for node in second)


def build(random, kinds=ALL_KINDS, nodes=4, extra=5, symbolic=0.6):
    names = [str(n) for n in range(random.randint(2, nodes) + 1)]
    # A passive tree keeps the circuit in one piece.
    tree = [k for k in kinds if k in "RCL"]
    parts = [(random.choice(tree), (n, random.choice(names[:i]))) for i, n in enumerate(names) if i]
    for kind in [random.choice("VI"), *random.choices(kinds, k=random.randint(1, extra))]:
        ends = random.sample(names[1:], 1) if kind == "O" else random.sample(names, 2)
        parts.append((kind, (*ends, *random.sample(names, 2))[: _TERMINALS.get(kind, 2)]))
    labels = [f"{kind}{i}" for i, (kind, _) in enumerate(parts)]
    source = labels[len(names) - 1]
    rows = [
        (kind, label, at, random.choice(labels) if kind in "FH" else None)
        for (kind, at), label in zip(parts, labels, strict=True)
    ]
    pairs = combinations([row[1] for row in rows if row[0] == "L"], 2)
    rows += [("K", f"K{a}{b}", (), (a, b)) for a, b in pairs if random.random() < 0.6]

    point, elements, parts = {"s": Fraction(random.randint(1000, 9999), 1009)}, [], []
    for kind, name, at, other in rows:
        # Numbers are small, so that zeros and coincidences occur; symbols are generic.
        number = text = Fraction(
            random.choice([0, 1, 1, 1, 2, 2, 3, -1, 5, 7]), random.choice([1, 1, 2])
        )
        if kind not in ("N", "O", "W") and random.random() < symbolic:
            text = random.choice([name] * 6 + ["x"])
            number = point.setdefault(text, Fraction(random.randint(1000, 9999), 997))
        parts.append((kind, name, at, other, number))
        value = {"Y": f"({text})/(s + 2)", "Z": f"({text} + s)/(1 + s^2)"}.get(kind, text)
        if kind == "K":
            elements.append(extalg.Coupling(name, other, mutual=value))
        else:
            fields = [other] * (other is not None) + [value] * (kind not in ("N", "O", "W"))
            elements.append(_CLASSES[kind](name, *at, *fields))
    outputs = [f"V({random.choice(names[1:])})", "V({},{})".format(*random.sample(names, 2))]
    output = random.choice([*outputs, f"I({random.choice(labels)})"])
    return Case(parts, extalg.Circuit(elements), source, output, point)


def cases(solvable=True, **options):
    drawn = strategies.integers(0, 2**32).map(lambda seed: build(Random(seed), **options))
    return drawn.filter(lambda case: case.expected() is not None) if solvable else drawn
