"""Writing a file whole or not at all, and for no more readers than it had."""

import os
import stat
from contextlib import suppress
from pathlib import Path
from uuid import uuid4

from extalg.errors import ExtalgError

_ACCESS_LIST = "system.posix_acl_access"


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
