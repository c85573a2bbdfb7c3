"""Cells of text as a column of numbers, with their unit and with what printing rounded away."""

import re
from collections.abc import Sequence
from math import log, pi
from typing import Any, NamedTuple

from extalg.errors import ExtalgError, excerpt

_NEPERS = log(10) / 20  # in one decibel
_NUMBER = r"[-+]?(?:(?:\d+(?:\.\d*)?|\.\d+)(?:e[-+]?\d{1,4})?|nan|inf)"
_DECIMAL_COMMA = r"[-+]?\d+,\d+(?:e[-+]?\d{1,4})?"
_REAL = re.compile(rf"(?i)({_DECIMAL_COMMA}|{_NUMBER})\s*([^\d\s,()]*)")
_POLAR = re.compile(rf"(?i)\(({_NUMBER})db, ?({_NUMBER})Â?\W?\)")
_PAIR = re.compile(rf"(?i)\(?({_NUMBER}), ?({_NUMBER})\)?")
_SUM = re.compile(rf"(?i)\(?({_NUMBER})(?=[-+])({_NUMBER})[ij]\)?")
_PREFIXES = {"": 1, "k": 1e3, "K": 1e3, "G": 1e9, "m": 1e-3, "n": 1e-9, "p": 1e-12}
_PREFIXES |= dict.fromkeys("uµμ", 1e-6) | dict.fromkeys(["meg", "Meg", "MEG"], 1e6)
# M is left out as a prefix: it is milli in SPICE, and mega everywhere else.
UNITS: dict[str, tuple[str, float]] = {
    **{p + unit: (unit, k) for p, k in _PREFIXES.items() for unit in ("", "Hz", "V", "A")},
    **dict.fromkeys(["dB", "db", "DB", "dBV"], ("db", 1)),
    **dict.fromkeys(["°", "º", "deg"], ("deg", 1)),
    "rad": ("rad", 1),
    "MHz": ("Hz", 1e6),
    "hz": ("Hz", 1),
    "khz": ("Hz", 1e3),
    "rad/s": ("Hz", 1 / (2 * pi)),
}
_FEWEST_DIGITS = 4  # shorter numbers, such as 0.5, were typed and not rounded


class Cell(NamedTuple):
    first: str
    second: str | None = None
    """The imaginary part, or the phase in degrees after decibels."""
    polar: bool = False
    unit: str = ""
    scale: float = 1


class Column(NamedTuple):
    title: str
    values: Any
    rounding: Any
    """As the `box` of a `Rounding`."""
    polar: bool = False
    unit: str = ""
    """That of the cells, if they name one."""


def read_cell(text: str) -> Cell | None:
    """`None` if the text is no number."""
    text = text.replace("−", "-").lstrip("'").strip()
    if (match := _REAL.fullmatch(text)) and match[2] in UNITS:
        return Cell(match[1], None, False, *UNITS[match[2]])
    if match := _POLAR.fullmatch(text):
        return Cell(match[1], match[2], polar=True)
    if match := _PAIR.fullmatch(text) or _SUM.fullmatch(text):
        return Cell(match[1], match[2])
    return None


def _rounding(numbers: Sequence[str]) -> list[float]:
    """Half a unit in the last place that was printed.

    One number does not tell that place, because programs drop zeros at the end: 0.5 next to
    0.333333 stands for 0.500000. So the longest number of a column speaks for all.
    """
    shapes, most = [], 0
    for number in numbers:
        mantissa, _, exponent = number.casefold().partition("e")
        whole, _, decimals = mantissa.lstrip("+-").partition(".")
        digits = (whole + decimals).lstrip("0") if (whole + decimals).isdecimal() else ""
        shapes.append((len(digits), len(decimals), exponent, number.startswith("-")))
        if exponent or decimals not in ("", "0"):  # 1000 and 1000.0 show no sign of rounding
            most = max(most, len(digits))
    places = {0 if exponent else decimals for _, decimals, exponent, _ in shapes}
    if len(places) == 1 and (fixed := places.pop()) > 1 and max(fixed, most) >= _FEWEST_DIGITS:
        return [float(f"5e{-fixed - 1}")] * len(numbers)
    found = []
    for length, after, exponent, negative in shapes:
        # ngspice gives up a digit to make room for the minus sign.
        dropped = max(most - (negative and bool(exponent)) - length, 0)
        place = int(exponent or 0) - after - dropped
        found.append(float(f"5e{place - 1}") if length and most >= _FEWEST_DIGITS else 0.0)
    return found


def _numbers(texts: Sequence[str]) -> tuple[Any, Any]:
    import numpy as np

    texts = [text.replace(",", ".") for text in texts]
    return np.array([*map(float, texts)]), np.array(_rounding(texts))


def complex_array(real: Any, imaginary: Any) -> Any:
    """Unlike real + 1j·imaginary, it keeps an infinite part to itself."""
    values = real.astype(complex)
    values.imag = imaginary
    return values


def from_decibels(decibels: Any, rounding: Any) -> tuple[Any, Any]:
    import numpy as np

    with np.errstate(all="ignore"):
        size = 10 ** (decibels / 20)
        return size, size * np.expm1(_NEPERS * rounding)


def from_polar(size: Any, size_rounding: Any, angle: Any, angle_rounding: Any) -> tuple[Any, Any]:
    """Complex values, and their rounding along and across each. The angles are in radians."""
    import numpy as np

    with np.errstate(all="ignore"):
        across = (abs(size) + size_rounding) * angle_rounding
        along = size_rounding + across * angle_rounding / 2
        return size * np.exp(1j * angle), complex_array(along, across)


def read_column(title: str, texts: Sequence[tuple[int, str]], name: str) -> Column:
    """From the cells of the file `name`, each with the number of its line."""
    import numpy as np

    cells = []
    for line, text in texts:
        if not text:
            raise ExtalgError(
                f"{name}:{line}: the column {excerpt(title)} has an empty cell: fill it"
            )
        if (cell := read_cell(text)) is None:
            mend = (
                "write m or Meg" if re.fullmatch(r"[\d.,]+ ?M", text) else "mend or remove the row"
            )
            raise ExtalgError(f"{name}:{line}: {excerpt(text)} is not a number: {mend}")
        cells.append(cell)
    first, rounding = _numbers([cell.first for cell in cells])
    # Zero and infinity are the same in any unit.
    telling = [k for k, x in enumerate(cells) if x.unit or x.polar or 0 < abs(first[k]) < np.inf]
    model = cells[telling[0]] if telling else Cell("")
    for k in telling:
        if (cells[k].unit, cells[k].polar) != (model.unit, model.polar):
            raise ExtalgError(
                f"{name}:{texts[k][0]}: {excerpt(texts[k][1])} does not have the unit of "
                f"{excerpt(texts[telling[0]][1])} above it: write the whole column in one way"
            )
    if all(cell.second is None for cell in cells):
        scales = np.array([cell.scale for cell in cells])
        return Column(title, first * scales, rounding * scales, unit=model.unit)
    for cell, (line, text) in zip(cells, texts, strict=True):
        if cell.second is None and (model.polar or cell.scale != 1 or "," in cell.first):
            raise ExtalgError(
                f"{name}:{line}: {excerpt(text)} is ambiguous among complex numbers: write both "
                "parts as in the other rows"
            )
    second, second_rounding = _numbers([cell.second or "0" for cell in cells])
    if model.polar:
        angles = np.radians(second), np.radians(second_rounding)
        return Column(title, *from_polar(*from_decibels(first, rounding), *angles), polar=True)
    return Column(title, complex_array(first, second), complex_array(rounding, second_rounding))


def check_decimal_signs(texts: Sequence[str], name: str) -> None:
    """1,000 is one only where commas are the decimal signs, and 1.000 where points are."""
    cells = [cell.first for cell in map(read_cell, texts) if cell and cell.second is None]
    marked = [x for x in cells if re.fullmatch(r"(?i)[-+]?\d+[.,]\d+(e[-+]?\d+)?", x)]
    grouped = [x for x in marked if re.fullmatch(r"[-+]?[1-9]\d{0,2}[.,]\d{3}", x)]
    if len({"," in x for x in marked}) > 1 or (marked and grouped == marked and "," in marked[0]):
        raise ExtalgError(
            f"{name}: {excerpt((grouped or marked)[0])} is ambiguous: save the numbers with one "
            "decimal sign, and without separators of thousands"
        )
