"""The AC plot of a raw file of ngspice or LTspice, ASCII or binary."""

import re
from typing import Any

from extalg.analysis.measurements import Table
from extalg.errors import ExtalgError, excerpt, listing


def encoding_of(data: bytes) -> str | None:
    """That of a raw file's header; `None` if it is no raw file."""
    for encoding in ("latin-1", "utf-16-le"):
        if data[:40].decode(encoding, "replace").lstrip("\ufeffï»¿").startswith("Title:"):
            return encoding if "Plotname:".encode(encoding) in data else None
    return None


def read_raw(data: bytes, name: str, encoding: str) -> Table:
    starts = [match.start() for match in re.finditer(re.escape("Plotname:".encode(encoding)), data)]
    kinds = [
        data[at : at + 200].decode(encoding, "replace").splitlines()[0][9:].strip() for at in starts
    ]
    chosen = [
        at for at, kind in zip(starts, kinds, strict=True) if kind.upper().startswith("AC ANALYSIS")
    ]
    if len(chosen) != 1:
        raise ExtalgError(
            f"{name} holds {listing(map(excerpt, kinds))}: give the result of one AC analysis"
        )
    data = data[chosen[0] :]
    words = b"|".join(re.escape(f"\n{word}:".encode(encoding)) for word in ("Binary", "Values"))
    if not (end := re.search(words, data)):
        raise ExtalgError(f"{name} is cut off in its header: run the simulation again")
    header, body = data[: end.start()].decode(encoding, "replace"), data[end.end() :]
    body = body.partition("\n".encode(encoding))[2]
    fields = {
        key.casefold(): value.strip() for key, value in re.findall(r"(?m)^([\w. ]+):(.*)$", header)
    }
    names = re.findall(r"(?m)^[ \t]+\d+\s+(\S+)\s+\w", header)
    flags, points = fields.get("flags", "").casefold(), fields.get("no. points", "")
    if "stepped" in flags:
        raise ExtalgError(f"{name} holds several steps: run the simulation without .step")
    if (
        "complex" not in flags
        or not points.isdecimal()
        or fields.get("no. variables") != str(len(names))
        or not names
        or names[0].casefold() != "frequency"
    ):
        raise ExtalgError(
            f"{name} has a damaged header, or no complex traces: run the simulation again"
        )
    binary = "Binary".encode(encoding) in end[0]
    values = _values(body, encoding if not binary else None, int(points), len(names))
    if len(values) < int(points) * len(names):
        found = len(values) // len(names)
        raise ExtalgError(
            f"{name} is cut off after {found} of {points} points: run the simulation again"
        )
    columns = (
        values.reshape(len(names), -1)
        if "fastaccess" in flags
        else values.reshape(-1, len(names)).T
    )
    return Table(columns[0].real, dict(zip(names[1:], columns[1:], strict=True)))


def _values(body: bytes, encoding: str | None, points: int, width: int) -> Any:
    import numpy as np

    if encoding is None:
        return np.frombuffer(body, "<c16", min(points * width, len(body) // 16))
    text = body.decode(encoding, "replace").partition("Title:")[0]
    number = r"([-+]?(?:[\d.]+e[-+]?\d{2,3}|nan|inf))"  # so that a number cut short does not match
    pairs = re.findall(rf"(?i)(?<!\S){number},\s*{number}(?!\S)", text)[: points * width]
    try:
        return np.array([complex(float(a), float(b)) for a, b in pairs], complex)
    except ValueError:
        raise ExtalgError("the raw file holds a damaged number: run the simulation again") from None
