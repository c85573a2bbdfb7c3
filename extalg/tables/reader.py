"""Responses and masks from raw files, and from tables as simulators and spreadsheets save them.

Only titles, comments, counters and remarks are passed over in silence.
"""

import csv
import os
import re
from collections.abc import Iterator
from itertools import zip_longest
from typing import NamedTuple

from extalg.analysis.design.measurements import Mask, Table
from extalg.errors import ExtalgError, excerpt, find_name, warn
from extalg.files import decode, lines_of, read_bytes
from extalg.tables.cells import (
    UNITS,
    Column,
    check_decimal_signs,
    complex_array,
    read_cell,
    read_column,
)
from extalg.tables.columns import assemble, frequencies
from extalg.tables.headings import Heading, frequency_scale, is_trace, read_heading
from extalg.tables.raw import encoding_of, raw_columns
from extalg.values.arguments import path_of

_LARGEST_FILE = 2**29
_COMMENT = re.compile(r"\s*(\*|#(?![A-Z/0]+[!?]|N/A))")
_STEP = re.compile(r'[\s"]*Step Information:')
_XYCE_END = re.compile(r'[\s"]*End of Xyce\(TM\) (Simulation|Parameter Sweep)[\s",;]*')
_FULL_WIDTH = {code + 0xFEE0: code for code in range(ord("!"), ord("~") + 1)}  # （１） as (1)
_REMARKS = re.compile(r"(?i)(note|remark|comment)s?")

Line = tuple[int, str]


class _Block(NamedTuple):
    header: list[str]
    rows: list[tuple[int, list[str]]]
    """The number of each line, and its cells."""


def _split(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        cells: list[str] = []
        for word in re.sub(r",\s+", ",", line).split():
            if cells and UNITS.get(word, [""])[0] and read_cell(cells[-1]):
                cells[-1] += word  # 10 kHz
            else:
                cells.append(word)
        return cells
    if delimiter == "," and '"' not in line:
        return [cell.strip() for cell in re.split(r",(?![^()]*\))", line)]
    try:
        return [
            cell.strip()
            for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
        ]
    except csv.Error:
        return [line]


def _printed_blocks(lines: list[Line], name: str) -> list[_Block]:
    """The tables of ngspice's `print`, which splits one into pages and into groups of columns.

    They may stand in the log of a batch run, whose other lines hold no results.
    """
    blocks: list[_Block] = []
    header: list[str] = []
    for number, line in lines:
        cells = _split(line, " ")
        if line.startswith("Index "):
            header = line.split()
        elif header and re.match(r"\d+(\s+[-+]?(\d|nan|inf)|\s*$)", line):
            if cells[0] == "0":
                blocks.append(_Block(header, []))
            if not blocks or (blocks[-1].header, str(len(blocks[-1].rows))) != (header, cells[0]):
                raise ExtalgError(
                    f"{name}:{number}: the row before this one is missing or damaged: print the "
                    "table again"
                )
            blocks[-1].rows.append((number, cells))
        elif re.match(r"\S+ = [-(\s]*\d\.\d+e" + r"|\S+\t\S*\de[-+]\d" * bool(blocks), line):
            warn(f"{name}:{number}: {excerpt(line)} is no row of a table, and is left out")
    kept = []
    for block in blocks:
        if "frequency" in block.header:
            kept.append(block)
        else:
            warn(f"{name}:{block.rows[0][0]}: this table has no frequencies, and is left out")
    return kept


def _header(above: list[list[str]], name: str) -> tuple[int, list[str]]:
    """Which of the rows above the numbers is the last of the header, and the titles."""
    headed = [k for k, cells in enumerate(above) if any(map(frequency_scale, cells))]
    if not headed:
        raise ExtalgError(
            f"{name} has no header with a frequency column, so its columns are ambiguous: add one, "
            "such as frequency,re V(out),im V(out) (in ngspice, set wr_vecnames)"
        )
    at = headed[-1]
    header, upper = above[at], above[at - 1] if at else []
    filled = [cell for cell in upper[1:] if cell]
    units = at - 1 in headed and len(filled) + 1 == len([*filter(None, header)])
    units = units or (at - 1 in headed and len(upper) == len(header))
    if units or (filled and all(map(is_trace, filled))):  # names above, and parts or units below
        header = [" ".join(pair).strip() for pair in zip_longest(upper, header, fillvalue="")]
    return at, header


def _is_data(line: str, delimiter: str, share: float) -> bool:
    numeric = [read_cell(cell) is not None for cell in _split(line, delimiter) if cell]
    return sum(numeric) > max(len(numeric) * share, 1)


def _plain_block(lines: list[Line], name: str) -> _Block:
    """The header and the rows. Titles above them, comments and empty rows are left out."""
    steps = [number for number, line in lines if _STEP.match(line)]
    if len(steps) > 1:
        raise ExtalgError(
            f"{name}:{steps[1]}: the file holds {len(steps)} steps, and a netlist is only one of "
            "them: export that step alone, or run the simulation without .step"
        )
    lines = [(k, x) for k, x in lines if k not in steps and not _XYCE_END.fullmatch(x)]
    body = [(k, x) for k, x in lines if not _COMMENT.match(x)]

    # Mostly numbers tell a row from a title. Failing that, two will do.
    starts = (
        (k, d) for share in (0.5, 0) for k, x in body for d in "\t;, " if _is_data(x, d, share)
    )
    found = next(starts, None)
    if found is None:
        raise ExtalgError(
            f"{name} has no rows of numbers: give a raw file, or a table of frequencies and values"
        )
    start, delimiter = found
    above = [(k, x) for k, x in body if k < start] or [(k, x) for k, x in lines if k < start]
    cells = [_split(line.lstrip("#* "), delimiter) for _, line in above]
    at, header = _header(cells, name)
    for k, line in lines:
        if k > above[at][0] and _COMMENT.match(line):
            if _is_data(re.sub("[#*]", "", line), delimiter, 0.5):
                warn(f"{name}:{k}: the row starts like a comment, and is left out")
    rows = [(k, _split(x, delimiter)) for k, x in body if k > above[at][0]]
    return _Block(header, [(k, row) for k, row in rows if row not in (header, cells[at])])


def _texts(block: _Block, name: str) -> Iterator[tuple[str, list[Line]]]:
    """The title and the cells of each column that holds results."""
    header, rows = block
    needed = len([title for title in header if title and not _REMARKS.fullmatch(title)])
    for number, cells in rows:
        if len(cells) < needed or any(cells[len(header) :]):
            raise ExtalgError(
                f"{name}:{number}: the row is cut off, or has too many columns, with {len(cells)} "
                f"under {len(header)} titles: mend the row or the header"
            )
    for k, title in enumerate(header):
        texts = [(number, cells[k] if k < len(cells) else "") for number, cells in rows]
        filled = [text for _, text in texts if text]
        counter = title.casefold() in ("index", "#", "no.") or (not title and k == 0)
        if (counter and all(map(str.isdecimal, filled))) or not (title or filled):
            continue
        if _REMARKS.fullmatch(title) and not (filled and all(map(read_cell, filled))):
            continue
        if any(map(read_cell, filled)) or _is_result(title):
            if not title:
                raise ExtalgError(
                    f"{name}: column {k + 1} has no title, so it is ambiguous: add one"
                )
            yield title, texts
        else:
            warn(f"{name}: column {k + 1}, {excerpt(title)}, has no numbers, and is left out")


def _is_result(title: str) -> bool:
    """Whether a title promises numbers."""
    try:
        heading = read_heading(title, "")
    except ExtalgError:
        return True
    return bool(frequency_scale(title) or heading.part or is_trace(heading.trace))


def _columns(text: str, name: str) -> tuple[Column, list[tuple[Heading, Column]]]:
    import numpy as np

    text = text.translate(_FULL_WIDTH)
    lines = [(k, x.lstrip("\f")) for k, x in enumerate(lines_of(text), 1) if x.strip(' \t\f,;"`-')]
    printed = re.search(r"Index +\S.*[\r\n]+-{20}", text)
    blocks = (printed and _printed_blocks(lines, name)) or [_plain_block(lines, name)]
    texts = [column for block in blocks for column in _texts(block, name)]
    check_decimal_signs([text for _, cells in texts for _, text in cells], name)
    sweeps: list[Column] = []
    columns: list[tuple[Heading, Column]] = []
    half = None
    for title, cells in texts:
        if scale := frequency_scale(title):
            sweeps.append(frequencies(read_column(title, cells, name), scale, name))
            half = None
            continue
        heading = read_heading(title, name)
        blank = {"lower": "-inf", "upper": "inf"}.get(heading.part, "")
        column = read_column(title, [(k, cell or blank) for k, cell in cells], name)
        bare = not (heading.part or column.unit or np.iscomplexobj(column.values))
        if bare and half == title:  # wrdata gives both halves of a complex number one name
            real = columns.pop()[1]
            column, bare = Column(title, *map(complex_array, real[1:3], column[1:3])), False
        columns.append((heading, column))
        half = title if bare else None
    if not sweeps:
        raise ExtalgError(f"{name} has no column headed frequency: put its title on one line")
    if not all(np.array_equal(sweep.values, sweeps[0].values) for sweep in sweeps):
        raise ExtalgError(
            f"{name} is ambiguous, as its columns of frequencies differ: give one whole AC analysis"
        )
    return sweeps[0], columns


def read_table(path: str | os.PathLike[str], *, phase_unit: str | None = None) -> Table | Mask:
    """Read the AC traces of a simulator or a spreadsheet, or a mask, in floats.

    Parameters
    ----------
    path : a raw file of ngspice, LTspice or QSPICE, or a text table with a header that names a
        column of frequencies, and others such as `re V(out)`, `V(out) dB` or `phase (deg)`.
    phase_unit : "deg" or "rad", for a column of phases whose header does not give its unit.

    Returns
    -------
    A `Table`, with frequencies in hertz and traces that are complex, or real where the file has
    only magnitudes; or a `Mask`, if the columns are `min dB` and `max dB`.

    Examples
    --------
    >>> import extalg
    >>> with open("bench.csv", "w") as file:
    ...     print("f (kHz),V(out) dB", "1,0", "10,-20", sep="\\n", file=file)
    >>> table = extalg.read_table("bench.csv")
    >>> table.frequencies.tolist(), table.traces["V(out)"]
    ([1000.0, 10000.0], array([1. , 0.1]))
    """
    unit = (
        None if phase_unit in (None, "") else find_name(phase_unit, ("deg", "rad"), "unit of phase")
    )
    data = read_bytes(file := path_of(path), _LARGEST_FILE)
    if encoding := encoding_of(data):
        hertz, columns = raw_columns(data, file.name, encoding)
    else:
        hertz, columns = _columns(decode(data, file.name), file.name)
    return assemble(hertz, columns, file.name, unit)
