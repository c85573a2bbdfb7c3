"""Responses and masks as numbers: what a simulator, a bench or a specification gives."""

import re
import warnings
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from extalg.circuit.circuit import Circuit
from extalg.circuit.elements import Quantity, Voltage, VoltageSource
from extalg.circuit.internal import context_of
from extalg.circuit.signals import find_output
from extalg.errors import ExtalgError, ExtalgWarning, excerpt, listing
from extalg.pickling import pickled, portable

_TERM = r"[vi]\w?\([^()]*\)|[^\s()/]+#branch"
_RATIO = re.compile(rf"(?i)\s*({_TERM})\s*/\s*({_TERM})\s*")


@portable
class Table(NamedTuple):
    """Frequencies in hertz, and an array for each trace: complex, or real for magnitudes alone.

    The trace named "" is that of the output.
    """

    frequencies: Any
    traces: Mapping[str, Any]


@portable
class Mask(NamedTuple):
    """Limits on the magnitude, in decibels, at some frequencies. An infinite one is no limit."""

    frequencies: Any
    lower: Any
    upper: Any


@portable
class Rounding(NamedTuple):
    """How far printing may have moved each point of a trace."""

    hertz: Any
    box: Any
    """The real part bounds the change of a value's real part, and the imaginary part likewise."""
    polar: bool
    """Whether the box is turned with the value, so that its sides are for magnitude and phase."""


class Traces(dict[str, Any]):
    """The traces of a file, with what its reader knows about each besides the values."""

    def __init__(self, *traces: Any) -> None:
        super().__init__(*traces)
        self.rounding: dict[str, Rounding] = {}
        self.doubts: dict[str, list[str]] = {}
        """What the reader had to assume. Agreement with the circuit settles that."""

    def __reduce__(self) -> tuple[Any, ...]:
        return pickled("traces_with", dict(self), self.rounding, self.doubts)


def traces_with(
    values: Mapping[str, Any], rounding: dict[str, Rounding], doubts: dict[str, list[str]]
) -> Traces:
    traces = Traces(values)
    traces.rounding, traces.doubts = rounding, doubts
    return traces


def warn_of_doubts(traces: Mapping[str, Any], names: Iterable[str]) -> None:
    doubts = traces.doubts if isinstance(traces, Traces) else {}
    for doubt in dict.fromkeys(doubt for name in names for doubt in doubts.get(name, ())):
        warnings.warn(doubt, ExtalgWarning, stacklevel=3)


def checked_table(table: object) -> Table:
    import numpy as np

    from extalg.values.arguments import real_array

    if isinstance(table, Mask):
        raise ExtalgError("this is a mask, with limits: give a table of the response itself")
    if not isinstance(table, Table):
        raise ExtalgError("give a Table(frequencies, traces): read_table makes one from a file")
    hertz = real_array(table.frequencies, "frequencies in hertz").ravel()
    traces = {str(name): np.ravel(values) + 0.0 for name, values in table.traces.items()}
    if not hertz.size or not traces:
        raise ExtalgError("the table has no points or no traces, so there is nothing to compare")
    if uneven := [name for name, values in traces.items() if values.size != hertz.size]:
        raise ExtalgError(f"the trace {listing(uneven)} needs one value for each frequency")
    warn_of_doubts(table.traces, traces)
    return Table(hertz, traces)


def checked_mask(mask: Mask) -> Mask:
    import numpy as np

    hertz = checked_table(Table(mask.frequencies, {"": mask.frequencies})).frequencies
    try:
        lower, upper = (np.zeros(hertz.shape) + limit for limit in mask[1:])
    except (TypeError, ValueError):
        raise ExtalgError(
            "give the mask one number for each frequency, with ±inf for no limit"
        ) from None
    if not (lower <= upper).all() or not np.isfinite([lower, upper]).any():
        raise ExtalgError("the mask has no limit, or a lower one above the upper: check it")
    return Mask(hertz, lower, upper)


def trace_terms(circuit: Circuit, name: str, output: str | None = None) -> tuple[Quantity, ...]:
    """The quantity that a trace is, or the two of a ratio; none if it lies inside a device."""
    names = ratio.groups() if (ratio := _RATIO.fullmatch(name)) else [name]
    terms = [_quantity(circuit, term, output) for term in names]
    return () if None in terms else tuple(filter(None, terms))


def trace_quantity(circuit: Circuit, name: str, output: str | None = None) -> Quantity | None:
    """The quantity that a trace gives per unit of the source; `None` if it is inside a device."""
    terms = trace_terms(circuit, name, output)
    if len(terms) == 2:
        sources = [circuit[source] for source in circuit.sources]
        driven = [Voltage(*x.nodes) if isinstance(x, VoltageSource) else None for x in sources]
        if driven != [terms[1]]:
            raise ExtalgError(
                f"the trace {excerpt(name)} is a ratio, and not to the voltage of the circuit's "
                f"only source: give {terms[0]} per unit of the source"
            )
    return terms[0] if terms else None


def traces_of(
    circuit: Circuit, traces: Mapping[str, Any], wanted: Sequence[Quantity], output: str | None
) -> dict[Quantity, Any]:
    """The traces of the wanted quantities, or of all. `output` is that of a trace with no name."""
    names: dict[Quantity, str] = {}
    for name in traces:
        quantity = trace_quantity(circuit, name, output)
        if quantity is not None and names.setdefault(quantity, name) != name:
            both = listing(excerpt(n) for n in (names[quantity], name))
            raise ExtalgError(f"the table must have one trace of {quantity}, and has {both}")
    used = {q: name for q, name in names.items() if not wanted or q in wanted}
    unused = [excerpt(name) for name in traces if name not in used.values()]
    if unused and len(used) >= max(len(wanted), 1):
        message = f"the table's {listing(unused)} is not used: name it as an output to use it"
        warnings.warn(message, ExtalgWarning, stacklevel=4)
    return {quantity: traces[name] for quantity, name in used.items()}


def _quantity(circuit: Circuit, name: str, output: str | None) -> Quantity | None:
    """What a simulator's name for a trace means. Those inside a device mean nothing to us."""
    if not name:
        return find_output(circuit, output)
    text = re.sub(r"(?i)^i\((@.*)\)$", r"\1", name.strip())
    # ngspice turns a source with POLY into a code model, whose output branch is the source's.
    text = re.sub(r"(?i)a\$poly\$([^#]+)(?:(#branch)_1_0)?", r"\1\2", text)
    if re.fullmatch(r"(?i)@\S+\[(?!i\])\w+\]|v\([eg]\S*_int\d\)", text) or (
        text[:3].casefold() == "i(b" and text[2:-1] not in circuit and text[3:-1] in circuit
    ):
        return None  # ngspice's own parts for a behavioural source, or a device's current
    if match := re.fullmatch(r"(?i)(?:v\()?(.+)#branch\)?|@(.+)\[i\]", text):
        text = f"I({match[1] or match[2]})"
    if re.match(r"(?i)i[xcbedgs]\(", text) or (
        context_of(circuit).bias and "#" in text and text[2:-1] not in circuit.nodes
    ):
        return None
    kind, inside = (text[0], text[2:-1]) if re.fullmatch(r"(?i)[vi]\(.*\)", text) else ("V", text)
    # ngspice writes v.x1.v2 for our X1.V2, and LTspice x1:v2 for our X1.V2, XX1.V2 or X§X1.V2.
    *path, last = inside.split(":")
    spellings = [inside, re.sub(r"^\w\.", "", inside)]
    spellings += [".".join([*(start + part for part in path), last]) for start in ("", "X", "X§")]
    errors = []
    for spelling in dict.fromkeys(spellings):
        try:
            return find_output(circuit, f"{kind}({spelling})")
        except ExtalgError as error:
            errors.append(error)
    raise ExtalgError(f"the trace {excerpt(name)} is unknown: {errors[0]}")
