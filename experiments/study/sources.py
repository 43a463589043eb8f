"""From the files and folders that a user names to their instances."""

from collections.abc import Sequence
from pathlib import Path

from lrp import InputError, Instance, read
from lrp.formats import PAPER_CASES

_INSTANCE_SUFFIXES = (".json", ".dat", ".vrp", ".vrpspd", ".txt", ".xlsx", "")
_TABLE_NAMES = ("customers", "depots")
_OTHER_NAMES = ("license", "licence", "readme")


def instance_paths(sources: Sequence[str]) -> list[str]:
    """Each source, with a folder of instances replaced by the files in it."""
    paths = []
    for source in sources:
        if source in PAPER_CASES or not Path(source).is_dir() or _is_one_instance(Path(source)):
            paths.append(source)
            continue
        files = [str(file) for file in sorted(Path(source).iterdir()) if _may_be_an_instance(file)]
        if not files:
            raise InputError(f"{source}: there is no instance in this folder")
        paths += files
    return paths


def _is_one_instance(folder: Path) -> bool:
    """Whether a folder holds the tables of one instance."""
    files = list(folder.iterdir())
    if any(file.stem.lower().strip() in _TABLE_NAMES for file in files):
        return True
    has_tables = any(file.suffix.lower() in (".csv", ".tsv") for file in files)
    return has_tables and not any(map(_may_be_an_instance, files))


def _may_be_an_instance(file: Path) -> bool:
    if not file.is_file() or file.name.startswith((".", "~")):  # Hidden, or an editor's lock.
        return False
    return file.suffix.lower() in _INSTANCE_SUFFIXES and file.stem.lower() not in _OTHER_NAMES


def read_all(
    paths: Sequence[str], distance: str | None = None, first: int | None = None, ignore: Sequence[str] = ()
) -> list[Instance]:
    """Read every file, and raise the faults of all of them together."""
    instances = []
    faults: list[str] = []
    for path in paths:
        try:
            instances.append(read(path, distance=distance, first=first, ignore=ignore))
        except InputError as error:
            faults += error.faults
    if faults:
        raise InputError(*faults)
    return instances
