"""Responses and masks as numbers: what a simulator, a bench or a specification gives."""

import re
import warnings
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

from extalg.circuit.circuit import Circuit
from extalg.circuit.elements import Quantity, Voltage, VoltageSource
from extalg.circuit.internal import context_of
from extalg.circuit.signals import find_output
from extalg.errors import ExtalgError, ExtalgWarning, described, excerpt, listing
from extalg.pickling import pickled, portable
from extalg.values.arguments import real_array, real_number

_TERM = r"[vi]\w?\([^()]*\)|[^\s()/]+#branch"
_RATIO = re.compile(rf"(?i)\s*({_TERM})\s*/\s*({_TERM})\s*")


@portable
class Table(NamedTuple):
    """Responses at some frequencies: measured, simulated or wanted.

    `read_table` and `simulate` return one, and `fit`, `diagnose` and `verify` take one.

    Attributes
    ----------
    frequencies : a list or an array, in hertz.
    traces : for each name, such as "V(out)" or "I(V1)", one value for each frequency. The values
        are complex, or real for magnitudes alone (not in decibels). The trace named "" is that of
        the output.

    Examples
    --------
    >>> import extalg
    >>> divider = extalg.parse("V1 in 0 AC 1\\nR1 in out 1k\\nR2 out 0 1k")
    >>> extalg.verify(divider, extalg.Table([10, "1k"], {"V(out)": [0.5, 0.5]})).passed
    True
    """

    frequencies: Any
    traces: Mapping[str, Any]


@portable
class Mask(NamedTuple):
    """Limits on the magnitude of a response, for `fit`, `tolerance` and `plot_envelope`.

    Attributes
    ----------
    frequencies : a list or an array, in hertz. The limits hold at these only, and not in between.
    lower, upper : the limits in decibels: one for each frequency, or one for all. An infinite
        one is no limit.

    Examples
    --------
    This low-pass loses 0.02 dB at 10 Hz, and 36 dB at 10 kHz:

    >>> from math import inf
    >>> import extalg
    >>> circuit = extalg.parse("V1 in 0 AC 1\\nR1 in out 1k\\nC1 out 0 1u")
    >>> mask = extalg.Mask([10, "10k"], lower=[-1, -inf], upper=[0, -30])
    >>> extalg.tolerance(circuit, {"C1": "10%"}, mask=mask).passing.estimate
    1.0
    """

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


def _floats(given: Any, what: str) -> Any:
    """A flat array from numbers or their text. Floats may be complex, and need not be finite."""
    import numpy as np

    with suppress(ValueError):  # rows of different lengths
        if (array := np.ravel(given)).dtype.kind in "OU":
            cells = np.array(given, object).ravel()
            array = np.array(
                [x if isinstance(x, float | complex) else real_number(x, what) for x in cells]
            )
        if array.dtype.kind in "iufc":
            return array + 0.0
    raise ExtalgError(f"{what} is {described(given)}: give a list of numbers")


def _expected(kind: str, given: object) -> ExtalgError:
    return ExtalgError(f"give a {kind}, not {described(given)}: read_table makes one from a file")


def checked_frequencies(frequencies: Any) -> Any:
    """A flat array in hertz, which is not empty."""
    if not (hertz := real_array(frequencies, "frequencies in hertz").ravel()).size:
        raise ExtalgError("there are no frequencies: give at least one, in hertz")
    return hertz


def checked_table(table: object) -> Table:
    if isinstance(table, Mask):
        raise ExtalgError("this is a mask, with limits: give a table of the response itself")
    if not isinstance(table, Table):
        raise _expected("Table(frequencies, traces)", table)
    hertz = real_array(table.frequencies, "frequencies in hertz").ravel()
    if not hasattr(table.traces, "items"):
        raise ExtalgError("give the table's traces as a dictionary, such as {'V(out)': [1, 0.5]}")
    traces = {str(n): _floats(x, f"the trace {excerpt(str(n))}") for n, x in table.traces.items()}
    if not hertz.size or not traces:
        raise ExtalgError("the table has no points or no traces, so there is nothing to compare")
    if uneven := [name for name, values in traces.items() if values.size != hertz.size]:
        raise ExtalgError(f"the trace {listing(uneven)} needs one value for each frequency")
    warn_of_doubts(table.traces, traces)
    return Table(hertz, traces)


def checked_mask(mask: object) -> Mask:
    import numpy as np

    if not isinstance(mask, Mask):
        raise _expected("Mask(frequencies, lower, upper)", mask)
    hertz = checked_frequencies(mask.frequencies)
    limits = [_floats(limit, "a limit of the mask") for limit in (mask.lower, mask.upper)]
    if any(limit.size not in (1, hertz.size) or np.iscomplexobj(limit) for limit in limits):
        raise ExtalgError("give the mask one number for each frequency, with ±inf for no limit")
    lower, upper = (np.zeros(hertz.shape) + limit for limit in limits)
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
