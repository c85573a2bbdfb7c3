"""Responses and masks from raw files, and from tables as simulators and spreadsheets save them."""

import csv
import os
import re
from cmath import rect
from math import inf, radians
from pathlib import Path
from typing import Any

from extalg.analysis.measurements import Mask, Table
from extalg.errors import ExtalgError, excerpt, find_name
from extalg.interop.raw import encoding_of, read_raw
from extalg.netlist.decoding import decode, lines_of, read_bytes

_LARGEST_FILE = 2**29
_NUMBER = r"[-+]?(?:(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?|nan|inf)"
_FREQUENCY = re.compile(
    r"(?i)(freq(?:uency|uenz)?\.?|f|omega|)[\s_/(\[]*(hz|khz|mhz|ghz|rad/s)?[)\]]?"
)
_UNITS = {"hz": 1, "khz": 1e3, "mhz": 1e6, "ghz": 1e9, "rad/s": 1 / 6.283185307179586}
_PARTS = {
    "lower": "min|minimum|lower|low",
    "upper": "max|maximum|upper|high",
    "db": "db|decibels?",
    "deg": "deg|degrees?|°",
    "rad": "rad|radians?",
    "re": "re|real",
    "im": "im|imag|imaginary",
    "phase": "phase|ph|cph|angle|arg",
    "mag": "mag|magnitude|abs|amplitude",
}
_SPICE_PARTS = {"db": "db", "p": "phase", "r": "re", "i": "im", "m": "mag", "": ""}


def _split(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        return re.sub(r",\s+", ",", line).split()
    if delimiter == "," and '"' not in line:
        return [cell.strip() for cell in re.split(r",(?![^()]*\))", line)]
    try:
        return [
            cell.strip()
            for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
        ]
    except csv.Error:
        return [line]


def _cell(text: str) -> complex | float | None:
    text = text.replace("−", "-").lstrip("'").strip().casefold()
    if re.fullmatch(_NUMBER, text):
        return float(text)
    if match := re.fullmatch(rf"\(({_NUMBER})db,({_NUMBER})\W?\)", text):
        return rect(10 ** min(float(match[1]) / 20, 308), radians(float(match[2])))
    if re.fullmatch(r"[-+]?\d+,\d+(e[-+]?\d+)?", text):
        return float(text.replace(",", "."))
    if match := re.fullmatch(rf"\(?({_NUMBER}), ?({_NUMBER})\)?", text) or re.fullmatch(
        rf"\(?({_NUMBER})(?=[-+])({_NUMBER})[ij]\)?", text
    ):
        return complex(float(match[1]), float(match[2]))
    return None


def _grid(text: str, name: str) -> tuple[list[str], list[list[Any]]]:
    """The header and the rows. Titles above them, comments and empty rows are left out."""
    numbered = [
        (k, x)
        for k, x in enumerate(lines_of(text), 1)
        if x.strip(' \t\f,;"-') and not re.match(r"\s*(\*|#(?![A-Z/0]+[!?]|N/A))", x)
    ]

    def is_data(line: str, delimiter: str) -> bool:
        numeric = [_cell(cell) is not None for cell in _split(line, delimiter) if cell]
        return sum(numeric) > max(len(numeric) / 2, 1)

    found = next(
        ((at, d) for at, (_, x) in enumerate(numbered) for d in "\t;, " if is_data(x, d)), None
    )
    if found is None:
        raise ExtalgError(
            f"{name} has no rows of numbers: give a raw file, or a table of frequencies and values"
        )
    start, delimiter = found
    above = [_split(line.lstrip("#* "), delimiter) for _, line in numbered[:start]]
    above = above or [
        _split(x.lstrip("#* "), delimiter)
        for x in lines_of(text)[: numbered[0][0] - 1]
        if x.strip()
    ]
    headed = [
        k
        for k, cells in enumerate(above)
        if any(cell and _FREQUENCY.fullmatch(cell) for cell in cells)
    ]
    if not headed:
        raise ExtalgError(
            f"{name} has no header with a frequency column, so its columns are ambiguous: add one, "
            "such as frequency,re V(out),im V(out) (in ngspice, set wr_vecnames)"
        )
    header, body = above[headed[-1]], numbered[min(start, headed[-1] + 1) :]
    if headed[-2:-1] == [headed[-1] - 1] and len(above[headed[-2]]) == len(
        header
    ):  # a row of units
        header = [
            f"{title} {unit}".strip() for title, unit in zip(above[headed[-2]], header, strict=True)
        ]
    return _numbers(header, [(k, _split(x, delimiter)) for k, x in body], name)


def _numbers(
    header: list[str], lines: list[tuple[int, list[str]]], name: str
) -> tuple[list[str], list[list[Any]]]:
    """The columns that hold numbers. One of remarks is left out."""
    lines, width = (
        [(k, cells) for k, cells in lines if cells != header],
        len([*filter(None, header)]),
    )
    for number, cells in lines:
        if len(cells) < width or any(cells[len(header) :]):
            raise ExtalgError(
                f"{name}:{number}: the row is cut off, or has too many columns: mend or remove it"
            )
    texts = {
        k: [cells[k] if k < len(cells) else "" for _, cells in lines] for k in range(len(header))
    }
    kept = [
        k
        for k, column in texts.items()
        if _meaning(header[k])[1] or not any(column) or any(_cell(x) is not None for x in column)
    ]
    for k in kept:
        for (number, _), text in zip(lines, texts[k], strict=True):
            if text and _cell(text) is None:
                raise ExtalgError(
                    f"{name}:{number}: {excerpt(text)} is not a number: mend or remove the row"
                )
    # 1,000 is one only where commas are the decimal signs, and 1.000 where points are.
    marked = [
        x for k in kept for x in texts[k] if re.fullmatch(r"(?i)[-+]?\d+[.,]\d+(e[-+]?\d+)?", x)
    ]
    grouped = [x for x in marked if re.fullmatch(r"[-+]?[1-9]\d{0,2}[.,]\d{3}", x)]
    if len({"," in x for x in marked}) > 1 or (marked and grouped == marked and "," in marked[0]):
        raise ExtalgError(
            f"{name}: {excerpt((grouped or marked)[0])} is ambiguous: save the numbers with one "
            "decimal sign, and without separators of thousands"
        )
    rows = [[_cell(texts[k][i]) for k in kept] for i in range(len(lines))]
    return [header[k] for k in kept], rows


def _meaning(title: str) -> tuple[str, str]:
    """The trace that a column belongs to, and which part of it the column is."""
    trace, part = "", ""
    if match := re.search(r"(?i)(?<![a-z])([vi])(db|[prim]|)\s*(\([^()]*\))|\S+#branch", title):
        trace, part = (
            (match[1] + match[3], _SPICE_PARTS[match[2].casefold()]) if match[1] else (match[0], "")
        )
        title = title.replace(match[0], " ")
    words = [
        w
        for w in re.findall(r"°|[^\W_]+", title.casefold())
        if w not in ("h", "gain", "part", "in", "v", "a", "limit")
        or (w != "h" and w == title.casefold() != "gain")
    ]
    parts = [key for key, pattern in _PARTS.items() if any(re.fullmatch(pattern, w) for w in words)]
    rest = [w for w in words if not any(re.fullmatch(pattern, w) for pattern in _PARTS.values())]
    if trace and (rest or re.search(r"[*+]|^\s*-\s|[vi]\(", title, re.IGNORECASE)):
        return title, "?"
    if {"lower", "upper"} & {*parts} and (
        trace or rest or {*parts} - {"lower", "upper", "db"} or "/" in title
    ):
        return title, "?"  # a mask is in decibels, and for the output
    return trace or (title if not parts else "_".join(rest)), parts[0] if parts else part


def _columns(path: Path, data: bytes) -> tuple[Any, dict[str, dict[str, Any]]]:
    import numpy as np

    header, rows = _grid(decode(data, path.name), path.name)
    hertz, found = None, dict[str, dict[str, Any]]()
    for k, title in enumerate(header):
        cells = [row[k] for row in rows]
        if title.casefold() == "index" or (not title and (k == 0 or not any(cells))):
            continue
        trace, part = _meaning(title)
        blank = {"lower": -inf, "upper": inf}.get(part)
        if blank is None and None in cells:
            raise ExtalgError(
                f"{path.name}: the column {excerpt(title)} has an empty cell: fill it"
            )
        values = np.array([blank if cell is None else cell for cell in cells])
        if title and (unit := _FREQUENCY.fullmatch(title)):
            written = unit[2] or ("rad/s" if unit[1].casefold() == "omega" else "Hz")
            values = values.real * (1e-3 if written == "mHz" else _UNITS[written.casefold()])
            if hertz is None or np.array_equal(hertz, values):
                hertz = values
                continue
            part = "?"
        parts = found.setdefault(
            next((n for n in found if n.casefold() == trace.casefold()), trace), {}
        )
        if not part and "" in parts and header[k - 1] == title:  # ngspice names both halves alike
            parts["re"], part = parts.pop(""), "im"
        if part in parts or part == "?" or not title:
            raise ExtalgError(
                f"{path.name}: the column {excerpt(title)} is ambiguous: give each trace and "
                "part one column"
            )
        parts[part] = values
    return hertz, found


def _trace(parts: dict[str, Any], name: str, phase_unit: str | None) -> Any:
    import numpy as np

    if "phase" in parts:
        if not (unit := phase_unit or ("deg" if abs(parts["phase"]).max() > 20 else None)):
            raise ExtalgError(
                f"{name}: the phase is ambiguous: put deg or rad in its header, or use --phase-unit"
            )
        parts = {unit if key == "phase" else key: values for key, values in parts.items()}
    if parts.keys() == {""} and np.iscomplexobj(parts[""]):
        return parts[""]
    if parts.keys() == {"re", "im"} or parts.keys() > {"re", "im"}:
        return parts["re"] + 1j * parts["im"]
    if len(parts.keys() & {"db", "mag"}) != 1 or not parts.keys() <= {"db", "mag", "deg", "rad"}:
        raise ExtalgError(
            f"{name}: the columns are ambiguous: head them re and im, or dB (or mag) and deg, "
            "as in re V(out)"
        )
    with np.errstate(over="ignore"):
        size = 10 ** (parts["db"] / 20) if "db" in parts else parts["mag"]
    angle = np.radians(parts["deg"]) if "deg" in parts else parts.get("rad")
    return size if angle is None else size * np.exp(1j * angle)


def read_table(path: str | os.PathLike[str], *, phase_unit: str | None = None) -> Table | Mask:
    """The AC traces of a raw file or a table, in floats; or a mask, if its columns are min and max.

    `phase_unit`, `deg` or `rad`, is for a phase column whose header does not give one.
    """
    import numpy as np

    data = read_bytes(file := Path(path), _LARGEST_FILE)
    if encoding := encoding_of(data):
        return read_raw(data, file.name, encoding)
    hertz, found = _columns(file, data)
    limits = [parts for parts in found.values() if parts.keys() <= {"lower", "upper"}]
    if len(limits) == len(found) == 1:
        none = np.full(len(hertz), inf)
        return Mask(hertz, limits[0].get("lower", -none), limits[0].get("upper", none))
    if "" in found and len(found) == 2:  # V(out) dB, then just phase
        (other,) = found.keys() - {""}
        if not found[""].keys() & found[other].keys() and found[""].keys() <= {
            "phase",
            "deg",
            "rad",
            "im",
        }:
            found[other] |= found.pop("")
    unit = phase_unit and find_name(phase_unit, ("deg", "rad"), "unit of phase")
    return Table(
        hertz,
        {n: _trace(parts, f"{file.name}, {n or 'the output'}", unit) for n, parts in found.items()},
    )
