"""Bytes to lines of text, however the file was saved."""

import codecs
import re
from pathlib import Path

from extalg.errors import ExtalgError, LimitError

LARGEST_INPUT = 32 * 2**20

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_INVISIBLE = re.compile("[\ufeff\u200b\u200e\u200f\u2060\x1a]")


def read_bytes(path: Path, most: int = LARGEST_INPUT) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(most + 1)
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise ExtalgError(f"{path} cannot be read ({cause}): check the path") from None
    if len(data) > most:
        raise LimitError(
            f"{path} is larger than the limit of {most // 2**20} MB: give a part of it"
        )
    return data


def decode(data: bytes, name: str) -> str:
    """UTF-8, UTF-16 or UTF-32; a line that is none of these is taken as Windows-1252."""
    encoding = next((known for mark, known in _MARKS.items() if data.startswith(mark)), None)
    even, odd = data[:2000:2].count(0), data[1:2000:2].count(0)
    if encoding is None and max(even, odd) > len(data[:2000]) // 8:
        encoding = "utf-16-be" if even > odd else "utf-16-le"
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        if encoding:
            raise ExtalgError(f"{name} is cut off or not text: save it again as UTF-8") from None
        text = "".join(map(_legacy, data.splitlines(keepends=True)))
    if "\0" in (text := text.rstrip("\0")):
        raise ExtalgError(f"{name} is not a text file: give text, saved as UTF-8")
    return text


def _legacy(line: bytes) -> str:
    try:
        return line.decode("utf-8")
    except UnicodeDecodeError:
        return line.decode("cp1252", "replace")


def lines_of(text: str) -> list[str]:
    return re.split(r"\r*\n|\r|\u2028", _INVISIBLE.sub("", text))
