"""The AC plot of a raw file of ngspice, LTspice, QSPICE or Xyce, ASCII or binary."""

import re
from typing import Any, NamedTuple

from extalg.analysis.design.measurements import Table, checked_table
from extalg.errors import ExtalgError, excerpt, listing, warn
from extalg.files import lines_of
from extalg.tables.cells import Column, read_column
from extalg.tables.columns import assemble, frequencies
from extalg.tables.headings import Heading, read_heading

_FLAGS = "complex forward reverse log linear octave fastaccess padded double nocompression".split()
_AGAIN = "run the simulation again"


class _Header(NamedTuple):
    variables: list[tuple[str, str]]
    """The name of each, and its type with any settings."""
    points: int
    flags: list[str]
    program: str


def encoding_of(data: bytes) -> str | None:
    """That of a raw file's header; `None` if it is no raw file."""
    for encoding in ("latin-1", "utf-16-le", "utf-16-be"):
        if data[:80].decode(encoding, "replace").lstrip("\ufeffï»¿ \t\r\n").startswith("Title:"):
            return encoding if "Plotname:".encode(encoding) in data else None
    return None


def _line_starts(data: bytes, word: str, encoding: str) -> list[int]:
    breaks = b"|".join(end.encode(encoding) for end in "\r\n")
    return [x.start(1) for x in re.finditer(b"(?:%b)(%b)" % (breaks, word.encode(encoding)), data)]


def _ac_plot(data: bytes, name: str, encoding: str) -> tuple[int, int]:
    """Where the one AC plot starts and ends."""
    starts = _line_starts(data, "Plotname:", encoding)
    kinds = [
        lines_of(data[at : at + 400].decode(encoding, "replace"))[0][9:].strip() for at in starts
    ]
    chosen = [k for k, kind in enumerate(kinds) if "AC ANALYSIS" in kind.upper()]
    if len(chosen) != 1:
        raise ExtalgError(
            f"{name} holds {listing(map(excerpt, kinds)) or 'no plot'}: give the result of one AC "
            "analysis"
        )
    (k,) = chosen
    if others := [x for x in kinds[:k] + kinds[k + 1 :] if "operating point" not in x.casefold()]:
        warn(f"{name}: only the AC analysis is read, and not {listing(map(excerpt, others))}")
    if k + 1 == len(starts):
        return starts[k], len(data)
    title = data.rfind("Title:".encode(encoding), starts[k], starts[k + 1])
    return starts[k], title if title > 0 else starts[k + 1]


def _header(text: str, name: str) -> _Header:
    text = "\n".join(lines_of(text))
    fields = {k.casefold(): v.strip() for k, v in re.findall(r"(?m)^([\w. ]+):(.*)$", text)}
    listed = re.findall(r"(?m)^(?:Variables:)?[ \t]*\d+[ \t]+(\S.*\S)", text)
    # A formula that ngspice writes may have spaces in it.
    split = (re.split(r"\s*\t\s*" if "\t" in line else r"\s+", line, maxsplit=1) for line in listed)
    variables = [(words[0], words[1]) for words in split if len(words) == 2]
    flags, points = fields.get("flags", "").casefold().split(), fields.get("no. points", "")
    if "stepped" in flags or "," in fields.get("dimensions", ""):
        raise ExtalgError(f"{name} holds several steps: run the simulation without .step")
    if "complex" not in flags:
        raise ExtalgError(f"{name} is not flagged as complex: save the complex voltages")
    if "unpadded" in flags:
        raise ExtalgError(f"{name} is unpadded, which is not read: write it without nopadding")
    if not re.fullmatch(r"[0-9]{1,15}", points):
        raise ExtalgError(f"{name} has a damaged header, without the number of points: {_AGAIN}")
    if not variables or fields.get("no. variables") != str(len(variables)):
        raise ExtalgError(
            f"{name} has a damaged header, which lists {len(variables)} variables and counts "
            f"{excerpt(fields.get('no. variables', ''))}: {_AGAIN}"
        )
    if variables[0][0].casefold() not in ("frequency", "freq"):
        raise ExtalgError(
            f"{name} runs over {excerpt(variables[0][0])}: write the traces against frequency"
        )
    if unknown := [flag for flag in flags if flag not in _FLAGS]:
        warn(f"{name}: the flag {listing(map(excerpt, unknown))} is unknown, and is not heeded")
    if re.match(r"[-+]?[0.]*[1-9]", fields.get("offset", "")):
        warn(f"{name}: the offset {excerpt(fields['offset'])} is not added to the frequencies")
    return _Header(variables, int(points), flags, fields.get("command", "").casefold())


def _check_length(found: int, each: int, points: int, name: str) -> None:
    """`each` is the length of one point."""
    if found < points * each:
        raise ExtalgError(f"{name} is cut off after {found // each} of {points} points: {_AGAIN}")
    if found > points * each:
        raise ExtalgError(
            f"{name} has more data than the {points} points that its header counts, as after a "
            f"run that was stopped: {_AGAIN}"
        )


def _cleaned(hertz: Any) -> Any:
    """ngspice leaves the imaginary part of a frequency unset, so it holds stray bits."""
    import numpy as np

    meant = (abs(hertz.imag) > 1e-30) & (abs(hertz.imag) < 1e30)
    return np.where(meant, hertz, hertz.real)


def _binary(body: bytes, header: _Header, name: str) -> list[Column]:
    import numpy as np

    width, points = len(header.variables), header.points
    # QSPICE writes the frequency as one real number.
    short = "qspice" in header.program and (not points or len(body) != 16 * width * points)
    each = 16 * width - 8 * short
    if not body[points * each :].strip(b"\r\n"):
        body = body[: points * each]
    _check_length(len(body), each, points, name)
    if short:
        rows = np.frombuffer(body, "<f8").reshape(points, 2 * width - 1)
        arrays = [rows[:, 0], *rows[:, 1:].copy().view("<c16").T]
    else:
        values = np.frombuffer(body, "<c16")
        arrays = [*values.reshape(points, width).T]
        if "fastaccess" in header.flags and min(points, width) > 1:
            arrays = _true_order([*values.reshape(width, points)], arrays, name)
    return [
        Column(title, array, np.zeros(points))
        for (title, _), array in zip(header.variables, arrays, strict=True)
    ]


def _true_order(by_trace: list[Any], by_point: list[Any], name: str) -> list[Any]:
    """LTspice's `fastaccess` means trace after trace, but spicelib sets it on data in point order.

    The frequencies tell which: they are real, and they rise.
    """
    orders = [by_trace, by_point]
    real = [x for x in orders if not _cleaned(x[0]).imag.any() and (x[0].real >= 0).all()]
    rising = [x for x in real if (x[0].real[1:] > x[0].real[:-1]).all()]
    if len(rising or real) > 1:
        raise ExtalgError(
            f"{name} is flagged fastaccess, and the order of its data is ambiguous: save it without"
        )
    return (rising or real or orders)[0]


def _ascii(text: str, first_line: int, header: _Header, name: str) -> list[Column]:
    words = [
        (number, word)
        for number, line in enumerate(lines_of(text), first_line)
        for word in re.sub(r",\s+", ",", line).split()
    ]
    if words and not re.search(r"(?i)(\s|e[-+]\d\d\d?|,0\.0|nan|inf)\Z", text[-9:]):
        words.pop()  # a number that was cut short
    each = len(header.variables) + 1
    for point, (number, word) in enumerate(words[: each * header.points : each]):
        if word != str(point):
            raise ExtalgError(
                f"{name}:{number}: point {point} should start at {excerpt(word)}, so a value is "
                f"missing or too many: {_AGAIN}"
            )
    _check_length(len(words), each, header.points, name)
    columns = []
    for k, (title, _) in enumerate(header.variables):
        cells = words[k + 1 :: each]
        if k and (halves := [cell for cell in cells if "," not in cell[1]]):
            number, word = halves[0]
            raise ExtalgError(f"{name}:{number}: {excerpt(word)} is no complex number: {_AGAIN}")
        # In brackets, 1,5 is a pair, and no number with a decimal comma.
        pairs = [(number, f"({word})" if "," in word else word) for number, word in cells]
        columns.append(read_column(title, pairs, name))
    return columns


def _heading(title: str, kind: str, name: str) -> Heading:
    """A plain name stays as it is, even that of a node called `db`."""
    # ngspice wraps whatever has the type of a voltage or a current: v(mag(out)).
    formula = re.sub(r"^[vi]\((-?\w+\(.*\).*)\)$", r"\1", title)
    plain = re.fullmatch(r"(?i)([vi]|i[xcbedgs])\(([^()]|\([^()]*\))*\)|[^()]*", formula)
    part = {"decibel": "db", "phase": "phase"}.get(kind.split()[0], "")
    if plain and not part:
        return Heading(title)
    heading = read_heading(formula, name)
    return heading._replace(part=heading.part or part)


def raw_columns(
    data: bytes, name: str, encoding: str
) -> tuple[Column, list[tuple[Heading, Column]]]:
    """The frequencies, and every other vector of the AC plot."""
    start, end = _ac_plot(data, name, encoding)
    plot = data[start:end]
    marks = [
        (at, word) for word in ("Binary:", "Values:") for at in _line_starts(plot, word, encoding)
    ]
    if not marks:
        raise ExtalgError(f"{name} is cut off in its header: {_AGAIN}")
    at, word = min(marks)
    header = _header(_text(plot[:at], encoding), name)
    if word == "Binary:":
        hertz, *columns = _binary(plot[at:].partition("\n".encode(encoding))[2], header, name)
    else:
        line = len(lines_of(data[: start + at].decode(encoding, "replace")))
        hertz, *columns = _ascii(_text(plot[at:], encoding)[len(word) :], line, header, name)
    found = []
    for column, (title, kind) in zip(columns, header.variables[1:], strict=True):
        if (length := re.search(r"dims=(\S+)", kind)) and length[1] != str(header.points):
            warn(f"{name}: {excerpt(title)} has no value for each frequency, and is left out")
        else:
            found.append((_heading(title, kind, name), column))
    return frequencies(hertz._replace(values=_cleaned(hertz.values)), 1, name), found


def _text(data: bytes, encoding: str) -> str:
    """ngspice passes the bytes of a name through, and they are mostly UTF-8."""
    try:
        return data.decode("utf-8" if encoding == "latin-1" else encoding)
    except UnicodeDecodeError:
        return data.decode(encoding, "replace")


def read_raw(data: bytes, name: str, encoding: str) -> Table:
    table = assemble(*raw_columns(data, name, encoding), name, None)
    return table if isinstance(table, Table) else checked_table(table)
