"""The columns of a table or a raw file, put together into traces or a mask. Each one is used."""

import re
from collections.abc import Sequence
from math import inf, pi
from typing import Any

from extalg.analysis.design.measurements import Mask, Rounding, Table, Traces
from extalg.errors import ExtalgError, excerpt, listing
from extalg.tables.cells import Column, complex_array, from_decibels, from_polar
from extalg.tables.headings import Heading

Parts = dict[str, Column]

_ANGLES = ("deg", "rad", "phase")
_IN_DEGREES = 20  # a phase without a unit that passes this is hardly in radians
_NGSPICE_PHASE = re.compile(r"\b([vi]p|c?ph)\(")
_WRAPPED_PHASE = re.compile(r"(?i)(v\()?([vi]p|ph)\(")
_SAME = 1e-6  # columns that say the same may differ by this, and by their rounding


def frequencies(column: Column, scale: float, name: str) -> Column:
    """In hertz. `scale` is that of the title, for cells that have no unit of their own."""
    import numpy as np

    values = column.values
    if column.unit not in ("", "Hz"):
        raise ExtalgError(f"{name}: the frequencies are in {column.unit}: give them in Hz")
    if (wrong := (values.imag != 0) | ~np.isfinite(values) | (values.real < 0)).any():
        raise ExtalgError(
            f"{name}: the frequency of point {wrong.argmax() + 1} is {values[wrong][0]:g}, but "
            "must be real, finite and not negative: mend it, or run the simulation again"
        )
    scale = 1 if column.unit else scale
    return Column(column.title, values.real * scale, column.rounding.real * scale)


def _part(heading: Heading, column: Column, name: str) -> tuple[str, Column]:
    """Which part a column is, by its title and by the unit of its cells."""
    import numpy as np

    part, unit, place = heading.part, column.unit, f"{name}: the column {excerpt(column.title)}"
    if part and np.iscomplexobj(column.values):
        if column.polar or column.values.imag.any():
            raise ExtalgError(
                f"{place} names one part, but holds complex numbers: head it with the trace alone"
            )
        column = column._replace(values=column.values.real, rounding=column.rounding.real)
    if not unit:
        values, rounding = (x * heading.scale if heading.scale != 1 else x for x in column[1:3])
        return part, column._replace(values=values, rounding=rounding)
    fitting = {
        "db": ("", "db", "mag", "lower", "upper"),
        "deg": ("", "deg", "phase"),
        "rad": ("", "rad", "phase"),
        "V": () if heading.trace[:2].casefold() == "i(" else ("", "mag", "re", "im"),
        "A": () if heading.trace[:2].casefold() == "v(" else ("", "mag", "re", "im"),
    }
    if part not in fitting.get(unit, ()):
        raise ExtalgError(f"{place} has cells in {unit}, which its title rules out: mend either")
    if unit in ("V", "A"):  # a reading of a meter is a magnitude
        return part or ("" if (column.values < 0).any() else "mag"), column
    return part if part in ("lower", "upper") else unit, column


def _grouped(columns: Sequence[tuple[Heading, Column]], name: str) -> dict[str, Parts]:
    import numpy as np

    found: dict[str, Parts] = {}
    spellings: dict[str, str] = {}
    for heading, given in columns:
        part, column = _part(heading, given, name)
        node = re.sub(r"^v\(([^()]*)\)$", r"\1", heading.trace.casefold())
        parts = found.setdefault(spellings.setdefault(node, heading.trace), {})
        if not np.array_equal(parts.setdefault(part, column).values, column.values, equal_nan=True):
            raise ExtalgError(
                f"{name}: the column {excerpt(column.title)} is ambiguous, as an earlier one has "
                "other values for it: give each trace and part one column"
            )
    if "" in found and len(found) == 2:  # V(out) dB, then just phase
        (other,) = found.keys() - {""}
        if not found[""].keys() & found[other].keys() and found[""].keys() <= {*_ANGLES, "im"}:
            found[other] |= found.pop("")
    return found


def _phase_unit(column: Column, name: str) -> tuple[str, bool]:
    """The unit of a phase that names none, and whether that is sure."""
    largest = abs(column.values).max(initial=0)
    if largest > 1.001 * pi and _WRAPPED_PHASE.match(column.title):
        return "deg", True
    if largest > _IN_DEGREES:
        return "deg", not re.search("cph|unwrap", column.title)
    if _NGSPICE_PHASE.search(column.title):
        return (
            "rad",
            False,
        )  # unless ngspice was told `set units=degrees`, of which it leaves no sign
    raise ExtalgError(
        f"{name}: the phase is ambiguous: put deg or rad in its header, or use --phase-unit"
    )


def _trace(parts: Parts, name: str) -> Column:
    """One trace from its parts, which are in Cartesian form, linear, and in radians."""
    import numpy as np

    sizes: list[str] = [key for key in ("mag", "db") if key in parts]
    angles = [key for key in _ANGLES if key in parts]
    if "" in parts and np.iscomplexobj(parts[""].values):
        used, trace = [""], parts[""]
    elif {"re", "im"} <= parts.keys():
        used, (real, imaginary) = ["re", "im"], (parts["re"], parts["im"])
        trace = Column("", *map(complex_array, real[1:3], imaginary[1:3]))
    elif sizes and angles:
        used = [sizes[0], angles[0]]
        trace = Column("", *from_polar(*parts[sizes[0]][1:3], *parts[angles[0]][1:3]), polar=True)
    elif sizes and len(sizes) == len(parts):
        used, trace = sizes[:1], parts[sizes[0]]
    else:
        titles = listing(excerpt(column.title) for column in parts.values())
        cause = "is ambiguous" if "" in parts else "is not enough to tell the trace"
        raise ExtalgError(
            f"{name}: {titles} {cause}: give columns headed re and im, or dB (or mag) and deg, "
            "as in re V(out)"
        )
    for key in (key for key in parts if key not in used):
        _check_spare(key, parts[key], trace, name)
    return trace


def _check_spare(part: str, column: Column, trace: Column, name: str) -> None:
    """A column that the trace does not need must say the same as those that it does."""
    import numpy as np

    if not part:
        raise ExtalgError(
            f"{name}: the column {excerpt(column.title)} is ambiguous: say which part it is, as "
            "in mag V(out)"
        )
    values, size, rounding = trace.values, abs(trace.values), column.rounding
    with np.errstate(all="ignore"):
        if part in _ANGLES:
            apart, rounding = size * np.exp(1j * column.values) - values, size * rounding
        else:
            apart = {"re": values.real, "im": values.imag}.get(part, size) - column.values
        wrong = abs(apart) > _SAME * size + rounding + abs(trace.rounding)
    if (wrong := wrong | (np.isnan(column.values) & np.isfinite(values))).any():
        raise ExtalgError(
            f"{name}: the column {excerpt(column.title)} contradicts the trace's other columns at "
            f"point {wrong.argmax() + 1}: mend or remove it, or check the unit of phase"
        )


def _mask(hertz: Column, found: dict[str, Parts], name: str) -> Mask:
    import numpy as np

    columns = {(trace, key): x for trace, parts in found.items() for key, x in parts.items()}
    limits = [columns.pop(("", key), None) for key in ("lower", "upper")]
    if columns:
        raise ExtalgError(
            f"{name} has the limits of a mask, and also "
            f"{listing(excerpt(x.title) for x in columns.values())}: give each a file of its own"
        )
    lower, upper = (
        np.full(len(hertz.values), none) if column is None else column.values
        for column, none in zip(limits, (-inf, inf), strict=True)
    )
    return Mask(hertz.values, lower, upper)


def assemble(
    hertz: Column, columns: Sequence[tuple[Heading, Column]], name: str, phase_unit: str | None
) -> Table | Mask:
    """What the file `name` holds. `phase_unit` is for phases that name none."""
    found = _grouped(columns, name)
    if found.get("", {}).keys() & {"lower", "upper"}:
        return _mask(hertz, found, name)
    traces = Traces()
    for trace, parts in found.items():
        place = f"{name}, {trace or 'the output'}"
        doubts: list[str] = []
        for key, column in parts.items():
            unit = (phase_unit or key) if key == "phase" else key
            if unit == "phase":
                unit, sure = _phase_unit(column, place)
                doubts += [
                    f"{name}: {excerpt(column.title)} is taken to be in {unit}: give --phase-unit "
                    "to confirm or change that"
                ] * (not sure)
            parts[key] = _in_plain_units(column, unit)
        whole = _trace(parts, place)
        traces[trace] = whole.values
        traces.rounding[trace] = Rounding(hertz.rounding, whole.rounding, whole.polar)
        traces.doubts[trace] = doubts + _repeated_sweep(hertz.values, name)
    return Table(hertz.values, traces)


def _in_plain_units(column: Column, unit: str) -> Column:
    if unit == "db":
        return Column(column.title, *from_decibels(column.values, column.rounding))
    if unit == "deg":
        return Column(column.title, column.values * (pi / 180), column.rounding * (pi / 180))
    return column


def _repeated_sweep(hertz: Any, name: str) -> list[str]:
    """Steps that no line announces. They may also be one measurement, taken several times."""
    runs = int((hertz == hertz[0]).sum()) if hertz.size else 0
    if runs < 2 or not (
        hertz.size % runs == 0 and (hertz.reshape(runs, -1) == hertz[: hertz.size // runs]).all()
    ):
        return []
    return [f"{name} goes through its frequencies {runs} times: if these are steps, keep only one"]
