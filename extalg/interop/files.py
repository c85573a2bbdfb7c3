"""Writing a file whole or not at all."""

import os
from contextlib import suppress
from pathlib import Path
from uuid import uuid4

from extalg.errors import ExtalgError


def write_atomically(path: Path, data: bytes) -> None:
    target = path.resolve()
    temporary = target.with_name(f".{target.name}.{uuid4().hex}.tmp")
    try:
        if target.exists() and not target.is_file():
            raise ExtalgError(f"{path} is not a regular file: name one")
        with temporary.open("wb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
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
