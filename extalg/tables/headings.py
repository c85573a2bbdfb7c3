"""What the title of a column says: which trace, which part of it, and in which unit."""

import re
from math import pi
from typing import NamedTuple

from extalg.errors import ExtalgError, excerpt
from extalg.tables.cells import UNITS

_FREQUENCY = re.compile(
    r"(?i)(freq(?:uency|uenz)?\.?|f|omega|)(?:[\s_/(\[]|\bin\b)*(hz|khz|mhz|ghz|rad/s)?[)\]]?"
)
_HERTZ = {"hz": 1, "khz": 1e3, "mhz": 1e6, "ghz": 1e9, "rad/s": 1 / (2 * pi)}
_PARTS = {
    "lower": "min|minimum|lower|low",
    "upper": "max|maximum|upper|high",
    "db": "dbv?|decibels?",
    "deg": "deg|degrees?|°",
    "rad": "rad|radians?",
    "re": "re|real",
    "im": "im|imag|imaginary",
    "phase": "phase|ph|cph|unwrap|angle|arg",
    "mag": "mag|magnitude|abs|amplitude",
}
_TOGETHER = [{"db", "mag"}, {"deg", "phase"}, {"rad", "phase"}, {"lower", "db"}, {"upper", "db"}]
_FILLERS = ("h", "gain", "part", "in", "v", "a", "limit")
_SPICE_PARTS = {"db": "db", "p": "phase", "r": "re", "i": "im", "m": "mag"}
_TERM = r"(?<![a-z])([vi])(db|[prim]|[xcbedgs](?=\()|)\s*(\([^()]*\))|([^\s()/]+#branch\w*)"
_TRACE = re.compile(rf"(?i)(?:{_TERM})(?:\s*/\s*([vi]\([^()]*\)|[^\s()/]+#branch))?")
_DIFFERENCE = re.compile(r"(?i)(?<![a-z])(v)\(([^(),]+)\)\s*-\s*v\(([^(),]+)\)")
_OF_NODE = re.compile(r"\b(db|c?ph|mag|abs|real|imag)\(([a-z0-9_.]+)(?:/([a-z0-9_.]+))?\)")


class Heading(NamedTuple):
    trace: str
    """Empty for the output."""
    part: str = ""
    """A key of `_PARTS`, or empty if the title names none."""
    scale: float = 1


def frequency_scale(title: str) -> float | None:
    """The hertz in one unit of a column; `None` if it is no column of frequencies."""
    if not title or not (match := _FREQUENCY.fullmatch(title)) or not any(match.groups()):
        return None
    written = match[2] or ("rad/s" if match[1].casefold() == "omega" else "Hz")
    return 1e-3 if written == "mHz" else _HERTZ[written.casefold()]


def is_trace(text: str) -> bool:
    return bool(_TRACE.fullmatch(text))


def _part(word: str) -> str | None:
    return next((key for key, words in _PARTS.items() if re.fullmatch(words, word)), None)


def _with_voltages(match: re.Match[str]) -> str:
    """ngspice's db(out) as db(v(out)). In mag(db) and abs(h), the word is not a node."""
    function, *nodes = filter(None, match.groups())
    if _part(nodes[0]) or nodes[0] in ("h", "v", "gain"):
        return match[0]
    return f"{function}({'/'.join(f'v({node})' for node in nodes)})"


def read_heading(title: str, name: str) -> Heading:
    """Of a column of the file `name`."""

    def refusal(cause: str) -> ExtalgError:
        return ExtalgError(f"{name}: the column {excerpt(title)} {cause}")

    if title.count("(") > title.count(")"):
        raise refusal(
            "has its name cut short, as by ngspice's print: write it out, or use wrdata or write"
        )
    text = _OF_NODE.sub(_with_voltages, title)
    if "/" not in text:  # which binds more tightly than the minus
        text = _DIFFERENCE.sub(r"\1(\2,\3)", text)
    text = re.sub(r"\|(.+)\|", r"mag \1", text)
    trace, parts, scale = "", set[str](), 1.0
    if match := _TRACE.search(text):
        kind, suffix, inside, branch, divisor = match.groups("")
        if part := _SPICE_PARTS.get(suffix.casefold()):
            parts, suffix = {part}, ""
        trace = kind + suffix + inside + branch + f"/{divisor}" * bool(divisor)
        text = text.replace(match[0], " ", 1)
        if (part and divisor) or re.search(r"(?i)[*+^]|(^|\()\s*-|/\s*\d|\d\s*/|[vi]\(", text):
            raise refusal(
                "is a formula, which is not evaluated: give a voltage, a current, or the ratio "
                "of two"
            )
    rest = []
    for word in re.findall(r"°|[^\W_]+", text):
        folded = word.casefold()
        if key := _part(folded):
            parts.add(key)
        elif word != title and len(word) == 2 and UNITS.get(word, "?")[0] in "VA":
            scale = UNITS[word][1]
        elif folded not in _FILLERS or re.search(rf"(?i)\bv_{word}(\b|_)", text):  # V_in
            rest.append(folded)
    limit = bool(parts & {"lower", "upper"})
    if limit and (trace or rest or "/" in text or scale != 1):
        raise refusal("is ambiguous: a mask is for the output and in decibels, as in min dB")
    if trace and rest:
        raise refusal(f"is ambiguous, as {excerpt(rest[0])} is no known part or unit: remove that")
    if (len(parts) > 1 and parts not in _TOGETHER) or (scale != 1 and parts - {"re", "im", "mag"}):
        raise refusal("is ambiguous: name one part and one unit, as in V(out) dB")
    part = next((key for key in _PARTS if key in parts), "")
    unnamed = "_".join(rest) if part or title.casefold() == "gain" else title
    return Heading(trace or unnamed, part, scale)
