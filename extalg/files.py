"""Reading a file however it was saved, and writing one whole or not at all."""

import codecs
import os
import re
import stat
from contextlib import suppress
from pathlib import Path
from uuid import uuid4

from extalg.errors import ExtalgError, LimitError

LARGEST_INPUT = 32 * 2**20

_ACCESS_LIST = "system.posix_acl_access"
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


def _copy_access(old: Path, new: Path) -> None:
    """The owner, the group, the access list and the mode."""
    status = old.stat()
    mode = stat.S_IMODE(status.st_mode)
    if hasattr(os, "chown"):
        for owner, group in ((-1, status.st_gid), (status.st_uid, -1)):
            with suppress(OSError):  # only root may give a file away
                os.chown(new, owner, group)
    same_group = new.stat().st_gid == status.st_gid
    if not same_group:  # another group gets no more than everyone had
        mode &= ~stat.S_IRWXG | (mode & stat.S_IRWXO) << 3
    if hasattr(os, "setxattr"):
        with suppress(OSError):  # the list that the folder hands down, if any
            os.removexattr(new, _ACCESS_LIST)
        if same_group:
            with suppress(OSError):
                os.setxattr(new, _ACCESS_LIST, os.getxattr(old, _ACCESS_LIST))
    new.chmod(mode)


def write_atomically(path: Path, data: bytes) -> None:
    target = Path(os.path.realpath(path))
    temporary = target.parent / f".{target.name[:40]}.{uuid4().hex}.tmp"
    try:
        if (exists := target.exists()) and not target.is_file():
            raise ExtalgError(f"{path} is not a regular file: name one")
        # Whoever opens a file may go on reading it, so it must be private from the start.
        mode = target.stat().st_mode & 0o600 if exists else 0o666
        with open(temporary, "xb", opener=lambda name, flags: os.open(name, flags, mode)) as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        if exists:
            _copy_access(target, temporary)
        temporary.replace(target)
    except OSError as error:
        raise ExtalgError(f"{path} cannot be written ({error.strerror}): check the path") from None
    finally:
        with suppress(OSError):
            temporary.unlink()


def make_folder(path: Path) -> None:
    try:
        path.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise ExtalgError(
            f"the folder {path} cannot be made ({error.strerror}): check the path"
        ) from None
