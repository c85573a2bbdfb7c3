"""The source and the output of a network function, from their names or by default."""

import re

from extalg.circuit.circuit import Circuit
from extalg.circuit.elements import (
    GROUND,
    Current,
    CurrentSource,
    Element,
    Port,
    Quantity,
    Voltage,
    VoltageSource,
)
from extalg.errors import ExtalgError, excerpt, find_name, listing, name_of

TERMINAL = ".terminal"
"""An element with parts in parallel carries their whole current in a short with this suffix."""


def find_node(circuit: Circuit, name: object) -> str:
    text = str(name).strip()
    known = {node.casefold() for node in circuit.nodes}
    if text == GROUND or (text.casefold() == "gnd" and "gnd" not in known):
        return GROUND
    return find_name(text, circuit.nodes, "node")


def is_node(circuit: Circuit, name: str) -> bool:
    return name in circuit.nodes and name not in circuit.sources


def find_port(circuit: Circuit, port: object) -> Voltage:
    """Read a node (against ground), a pair of nodes, the text `a,b`, or the name of a source."""
    text = port.name if isinstance(port, Element) else str(port)
    if text in circuit and circuit[text].name in circuit.sources and not is_node(circuit, text):
        ends = circuit[text].nodes  # a current source drives its second node
        return Voltage(*(ends[::-1] if isinstance(circuit[text], CurrentSource) else ends))
    nodes = port if isinstance(port, tuple | list) else (_call(text) or ("", text.split(",")))[1]
    if len(nodes) not in (1, 2):
        raise ExtalgError(f"{excerpt(text)} is not a port: give a node or a pair of nodes")
    ends = Voltage(*(find_node(circuit, node) for node in nodes))
    if ends.plus == ends.minus:
        raise ExtalgError(f"the port {excerpt(text)} has one node at both ends: give two")
    return ends


def find_branch(circuit: Circuit, name: str | Element) -> str:
    name = name_of(name)
    branches = [branch for element in circuit for branch in element._branches()]
    if name in circuit and not circuit[name]._branches():
        raise ExtalgError(f"{circuit[name].name} carries no current: name another element")
    branch = find_name(name, branches, "element")
    return branch + TERMINAL if branch + TERMINAL in circuit._named else branch


def _call(text: str) -> tuple[str, list[str]] | None:
    match = re.fullmatch(r"\s*([VvIi])\s*\((.*)\)\s*", text, re.DOTALL)
    return match and (match[1].upper(), [part.strip() for part in match[2].split(",")])


def find_output(circuit: Circuit, output: str | None, source: str | None = None) -> Quantity:
    """Read `V(a)`, `V(a,b)` or `I(element)`."""
    text = str(_default_output(circuit, source) if output is None else output)
    match _call(text):
        case "V", [*nodes] if len(nodes) <= 2:
            return Voltage(*(find_node(circuit, node) for node in nodes))
        case "I", [name]:
            return Current(find_branch(circuit, name))
        case None if text.casefold() in map(str.casefold, circuit.nodes) and text not in circuit:
            return Voltage(find_node(circuit, text))
    raise ExtalgError(f"{excerpt(text)} is not an output: write V(a), V(a,b) or I(element)")


def _default_output(circuit: Circuit, source: str | None) -> str | Voltage:
    if circuit._context.output is not None:
        return circuit._context.output
    ports = [Voltage(*e.nodes) for e in circuit if isinstance(e, Port) and e.name != source]
    driven = circuit._named.get(source or "")
    fixed = driven.nodes if isinstance(driven, VoltageSource) and GROUND in driven.nodes else ()
    nodes = [Voltage(node) for node in circuit.nodes if node not in fixed]
    for choices in (ports, [v for v in nodes if v.plus.casefold().lstrip("/") == "out"], nodes):
        if len(choices) == 1:
            return choices[0]
    raise ExtalgError(
        "name the output (output=, --output): "
        + listing([*nodes[:10], *["..."] * (len(nodes) > 10), "V(a,b)", "I(element)"], 14, "or")
    )


def with_source(circuit: Circuit, source: str | None) -> tuple[Circuit, str]:
    """The circuit with the source in it, and that source's name.

    `V(a,b)` applies a voltage across two nodes, and `I(a,b)` drives a current into a.
    """
    text = _default_source(circuit) if source is None else name_of(source)
    if (call := _call(text)) and len(call[1]) <= 2:
        ends = Voltage(*(find_node(circuit, node) for node in call[1]))
        name = call[0] + str(ends)[1:]
        new = (
            VoltageSource(name, *ends, 0) if call[0] == "V" else CurrentSource(name, *ends[::-1], 0)
        )
        return circuit if name in circuit._named else circuit._probed(new), name
    if not circuit.sources:
        raise ExtalgError(
            f"there is no source {excerpt(text)}, nor any other: add a V or I element, or drive "
            "two nodes with the source V(a,b) or I(a,b)"
        )
    element = circuit[find_name(text, circuit.sources, "independent source")]
    if isinstance(element, Port):
        driver = VoltageSource(element.name, element.plus, element.minus, 0, origin=element.origin)
        circuit = circuit._probed(driver)
    return circuit, element.name


def _default_source(circuit: Circuit) -> str:
    if circuit._context.source is not None:
        return circuit._context.source
    sources = [circuit[name] for name in circuit.sources]

    def live(field: str) -> list[str]:
        values = {e.name: e._values().get(field) for e in sources}
        return [
            n
            for n, v in values.items()
            if v is not None and v.substitute(circuit._context.defaults)
        ]

    for names in (circuit.sources, live("ac"), [] if live("ac") else live("value")):
        if len(names) == 1:
            return names[0]
    if len(sources) == 2 and all(isinstance(source, Port) for source in sources):
        return sources[0].name
    if not sources:
        raise ExtalgError(
            "the circuit has no source: add a V or I element, or drive two nodes with the source "
            "V(a,b) or I(a,b)"
        )
    raise ExtalgError(f"name the source (source=, --source): {listing(circuit.sources, last='or')}")
