"""Writes a file so that readers see the old one or the new one, never a part."""

import errno
import os
import shutil
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

_WRITE_BITS = stat.S_IWUSR | stat.S_IWGRP | stat.S_IWOTH


def refuse_if_protected(path: str | os.PathLike[str]) -> None:
    """Renaming over a file needs no right to write it, so the system does not check this."""
    # The system lets root write anything, but a file that nobody may write is meant to stay.
    if os.path.exists(path) and not (
        os.access(path, os.W_OK) and os.stat(path).st_mode & _WRITE_BITS
    ):
        raise PermissionError(errno.EACCES, "the file is write-protected", os.fspath(path))


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[BinaryIO]:
    """Open a temporary file that takes the place of ``path`` once the block succeeds."""
    if Path(path).exists() and not Path(path).is_file():
        # A device or a pipe has no old contents to keep, and must not be replaced.
        with open(path, "wb") as device:
            yield device
        return
    refuse_if_protected(path)
    target = Path(os.path.realpath(path))  # a link keeps pointing at its file
    temporary = target.with_name(f".{target.name[:40]}.{os.urandom(6).hex()}.tmp")
    try:
        with open(temporary, "xb") as file:
            if target.exists():
                shutil.copymode(target, temporary)
            yield file
            file.flush()
            os.fsync(file.fileno())
        _rename(temporary, target)
    except OSError as error:
        if error.errno and error.filename in (None, str(temporary)):  # a failed write has no name
            raise OSError(error.errno, error.strerror, os.fspath(path)) from None
        raise
    finally:
        if temporary.exists():
            temporary.unlink()


def start_writing_back(file: BinaryIO) -> None:
    """Have the disk take what is written so far, so that the final `fsync` has less to wait for."""
    if hasattr(os, "posix_fadvise"):
        with suppress(OSError):  # It is only advice, which a pipe cannot take.
            os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)


def _rename(temporary: Path, target: Path) -> None:
    try:
        os.replace(temporary, target)
    except PermissionError:
        if os.name != "nt":
            raise
        # Windows says only "Access is denied" of a file that a spreadsheet is showing.
        advice = "it may be open in another program; close it, or choose another name"
        raise PermissionError(errno.EACCES, advice) from None
