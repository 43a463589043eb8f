"""Opening a finished study again, to read it. Nothing is run, and its store is not touched."""

import contextlib
import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path

from experiments.study import first_format
from experiments.study.manifest import from_document
from experiments.study.store import FILE, open_store
from experiments.study.stored import StoredStudy
from lrp import InputError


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
                raise InputError(f"{folder}: no study has been run in this folder")
            if document["format_version"] == 1:
                document = first_format.upgrade(document, store, folder)
            manifest = from_document(document)
            instances = store.instances(listing.fingerprint for listing in manifest.instances)
            yield StoredStudy(manifest, store, instances, folder)


def _copy_store(folder: Path, target: Path) -> None:
    try:
        shutil.copyfile(folder / FILE, target / FILE)
        with contextlib.suppress(FileNotFoundError):  # A study that was killed leaves its last runs in this log.
            shutil.copyfile(folder / f"{FILE}-wal", target / f"{FILE}-wal")
    except OSError as error:
        raise InputError(f"{folder / FILE}: cannot read: {error.strerror}") from error
