"""Opening a finished study again, to read it. Nothing is run, and its store is not touched."""

import contextlib
import shutil
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from experiments.study import first_format
from experiments.study.manifest import from_document
from experiments.study.store import FILE, open_store
from experiments.study.stored import StoredStudy
from lrp import InputError

_LOG = f"{FILE}-wal"  # SQLite's write-ahead log. It holds the latest runs of a study that is under way, or was killed.
_LOG_HEADER_BYTES = 32
_SECONDS_FOR_A_SNAPSHOT = 120.0


@contextlib.contextmanager
def reopened(folder: Path) -> Iterator[StoredStudy]:
    """The study of the last command that ran in a folder.

    It reads a copy of the store, so the folder may be read-only, of an older format, or still in use.
    """
    if not (folder / FILE).is_file():
        raise InputError(f"{folder}: there is no study in this folder: it has no {FILE}")
    with tempfile.TemporaryDirectory() as scratch:
        _copy_store(folder, Path(scratch))
        with open_store(Path(scratch), original=folder) as store:
            document = store.last_manifest()
            if document is None:
                raise InputError(f"{folder}: no study has been begun in this folder yet")
            if document["format_version"] == 1:
                document = first_format.upgrade(document, store, folder)
            manifest = from_document(document)
            instances = store.instances(listing.fingerprint for listing in manifest.instances)
            yield StoredStudy(manifest, store, instances, folder)


def _copy_store(folder: Path, target: Path) -> None:
    """Take a consistent snapshot of a store that a study may be writing.

    The study holds SQLite's exclusive lock, which also works on network file systems, so the files are copied. A
    checkpoint may tear the copy of the database, but only in pages that the write-ahead log holds too. A copy of the
    log that is taken afterwards therefore mends it, provided that the log was not begun anew in between.
    """
    deadline = time.monotonic() + _SECONDS_FOR_A_SNAPSHOT
    try:
        while time.monotonic() < deadline:
            generation = _generation(folder)
            shutil.copyfile(folder / FILE, target / FILE)
            try:
                shutil.copyfile(folder / _LOG, target / _LOG)
            except FileNotFoundError:
                (target / _LOG).unlink(missing_ok=True)
            if _generation(folder) == generation:
                return
    except OSError as error:
        raise InputError(f"{folder / FILE}: cannot read: {error.strerror}") from error
    raise InputError(f"{folder}: a study is writing to it faster than it can be copied; try again when that has ended")


def _generation(folder: Path) -> bytes | tuple[int, int]:
    """The header of the log, which changes whenever the log is begun anew; without a log, the database's time stamp."""
    try:
        with (folder / _LOG).open("rb") as log:
            return log.read(_LOG_HEADER_BYTES)
    except FileNotFoundError:
        status = (folder / FILE).stat()
        return status.st_mtime_ns, status.st_size
