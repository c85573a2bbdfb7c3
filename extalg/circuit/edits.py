"""Opening and shorting elements."""

from collections.abc import Mapping
from dataclasses import replace

from extalg.circuit.circuit import Circuit
from extalg.circuit.elements import Admittance, Coupling, Element, Short
from extalg.circuit.signals import TERMINAL
from extalg.errors import ExtalgError


def replaced(circuit: Circuit, changes: Mapping[str, list[Element]]) -> Circuit:
    """With other elements in place of some. An inductor that goes leaves its couplings."""
    elements: list[Element] = []
    for element in circuit:
        if isinstance(element, Coupling) and element.name not in changes:
            left = tuple(name for name in element.inductors if name not in changes)
            elements += [replace(element, inductors=left)] if len(left) > 1 else []
        else:
            elements += changes.get(element.name, [element])
    gone = circuit._named.keys() - {element.name for element in elements} | changes.keys()
    return circuit._changed(elements, parameters=circuit._forgetting(gone))


def opened(circuit: Circuit, name: str) -> Circuit:
    """With no current through an element. Its name stays, as an admittance of zero."""
    element = circuit._named.get(circuit[name].name + TERMINAL, circuit[name])
    gaps: list[Element] = [Admittance(n, *ends, 0) for n, ends in element._branches().items()]
    return replaced(circuit, {element.name: gaps})


def shorted(circuit: Circuit, name: str) -> Circuit:
    """With a wire of the same name between the first two nodes of an element."""
    element = circuit[name]
    if len(branches := element._branches()) != 1:
        raise ExtalgError(
            f"{element.name} is not one branch: add a Short between two nodes instead"
        )
    return replaced(circuit, {element.name: [Short(element.name, *branches[element.name])]})
