"""`extalg show`: a netlist as it was understood."""

import textwrap
from collections.abc import Iterable
from typing import Annotated

from extalg.algebra.expression import Expression
from extalg.circuit.elements import Element
from extalg.circuit.internal import context_of, references_of, values_of
from extalg.cli.display import WIDTH
from extalg.cli.options import Input, formats
from extalg.errors import find_name
from extalg.netlist.stand_ins import decimal
from extalg.netlist.writer import to_netlist
from extalg.plain_text import table


def show(given: Input, form: Annotated[str, formats("text", "netlist")] = "text") -> str:
    """Show the dialect, elements, nodes, symbols and sources, or write a flat netlist."""
    form, circuit = find_name(form, ("text", "netlist"), "format"), given.circuit()
    if form == "netlist":
        return to_netlist(circuit).rstrip("\n")
    defaults = context_of(circuit).defaults
    symbols = (f"{n}={_value(defaults[n])}" if n in defaults else n for n in circuit.symbols)
    facts = {
        "title": [circuit.title],
        "dialect": [str(context_of(circuit).dialect)],
        "nodes": circuit.nodes,
        "sources": circuit.sources,
        "output": [context_of(circuit).output or ""],
        "parameters": [name for name in circuit.parameters if "(" not in name],
        "symbols": symbols,
    }
    lines = [line for label, words in facts.items() for line in _wrapped(label, words)]
    rows = [("element", "type", "nodes", "value", "from"), *map(_row, circuit)]
    text = "\n".join([*lines, "", table(rows)])
    return "".join(c if c.isprintable() or c == "\n" else ascii(c)[1:-1] for c in text)


def _wrapped(label: str, words: Iterable[str]) -> list[str]:
    return textwrap.wrap(
        " ".join(words),
        WIDTH,
        initial_indent=f"{label}:".ljust(12),
        subsequent_indent=" " * 12,
        break_long_words=False,
        break_on_hyphens=False,
    )


def _value(value: Expression) -> str:
    return (decimal(value.rational) if value.rational is not None else None) or str(value)


def _row(element: Element) -> tuple[str, ...]:
    others = [
        n for v in references_of(element).values() for n in ([v] if isinstance(v, str) else v)
    ]
    values = (
        _value(value) if field == "value" else f"{field}={_value(value)}"
        for field, value in values_of(element).items()
        if value or field != "phase"
    )
    nodes = " ".join([*element.nodes, *others])
    return element.name, type(element).__name__, nodes, " ".join(values), element.origin
