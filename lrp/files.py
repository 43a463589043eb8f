"""Writing a file so that it is either all there or untouched."""

import contextlib
import os
import shutil
import uuid
from collections.abc import Iterator
from pathlib import Path

from lrp.errors import InputError

PathLike = str | os.PathLike[str]


@contextlib.contextmanager
def replacing(path: PathLike) -> Iterator[Path]:
    """Give a scratch path with the same suffix, which takes the place of `path` if all goes well."""
    target = Path(os.path.realpath(path))
    scratch = target.with_name(f".{uuid.uuid4().hex[:12]}.part{target.suffix}")
    try:
        if target.exists() and not target.is_file():
            raise InputError(f"{path}: cannot write: it is not a regular file")
        target.parent.mkdir(parents=True, exist_ok=True)
        yield scratch
        with scratch.open("rb+") as stream:
            os.fsync(stream.fileno())
        if target.exists():
            shutil.copymode(target, scratch)
        scratch.replace(target)
    except OSError as error:
        raise InputError(f"{path}: cannot write: {error.strerror or error}") from error
    finally:
        with contextlib.suppress(OSError):
            scratch.unlink()


def check_writable(path: PathLike) -> None:
    """Refuse a file that plainly cannot be written, before the work that it would hold is done."""
    try:
        folder = next(parent for parent in Path(os.path.realpath(path)).parents if parent.exists())
    except (OSError, StopIteration) as error:
        raise InputError(f"{path}: cannot write there") from error
    if not folder.is_dir() or not os.access(folder, os.W_OK):
        raise InputError(f"{path}: cannot write: {folder} is not a folder that can be written to")


def write_text(path: PathLike, text: str) -> None:
    """Write UTF-8, with its line ends as they are."""
    with replacing(path) as scratch:
        scratch.write_bytes(text.encode())
