"""From the files and folders that a user names to their instances."""

import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from experiments.study.best_known import PLAN_ENDINGS, SOLUTION_FOLDERS
from lrp import InputError, Instance, read
from lrp.formats import PAPER_CASES
from lrp.formats.unread import in_one_line

_INSTANCE_SUFFIXES = (".json", ".dat", ".vrp", ".vrpspd", ".tsp", ".atsp", ".smio", ".vroom", ".txt", ".xlsx", "")
_TABLE_NAMES = ("customers", "depots")
_HIDDEN = (".", "~")  # The second marks an editor's lock.
_OTHER_NAMES = ("license", "licence", "readme")


def instance_paths(sources: Sequence[str]) -> list[str]:
    """Each source, with a folder of instances replaced by the files in it."""
    paths = []
    for source in sources:
        if source in PAPER_CASES or not Path(source).is_dir() or _is_one_instance(Path(source)):
            paths.append(source)
            continue
        paths += _instances_in(Path(source))
    return paths


def _instances_in(folder: Path) -> list[str]:
    """The files that may be instances. All others but plans are named, so that none is left out in silence."""
    entries = [entry for entry in sorted(folder.iterdir()) if not entry.name.startswith(_HIDDEN)]
    entries = [entry for entry in entries if not (entry.name.endswith(PLAN_ENDINGS) or entry.name in SOLUTION_FOLDERS)]
    files = [str(entry) for entry in entries if _may_be_an_instance(entry)]
    if not files:
        raise InputError(f"{folder}: there is no instance in this folder")
    if others := [f"the file `{entry.name}`" for entry in entries if not _may_be_an_instance(entry)]:
        warnings.warn(f"{folder} is read without {in_one_line(others)}; name any that is an instance", stacklevel=1)
    return files


def _is_one_instance(folder: Path) -> bool:
    """Whether a folder holds the tables of one instance."""
    files = list(folder.iterdir())
    if any(file.stem.lower().strip() in _TABLE_NAMES for file in files):
        return True
    has_tables = any(file.suffix.lower() in (".csv", ".tsv") for file in files)
    return has_tables and not any(map(_may_be_an_instance, files))


def _may_be_an_instance(file: Path) -> bool:
    if not file.is_file() or file.name.startswith(_HIDDEN):
        return False
    return file.suffix.lower() in _INSTANCE_SUFFIXES and file.stem.lower() not in _OTHER_NAMES


def read_all(
    paths: Sequence[str], distance: str | None = None, first: int | None = None, ignore: Sequence[str] = (), **more: Any
) -> list[Instance]:
    """Read every file with these arguments of `lrp.read`, and raise the faults of all of them together."""
    instances = []
    faults: list[str] = []
    for path in paths:
        try:
            instances.append(read(path, distance=distance, first=first, ignore=ignore, **more))
        except InputError as error:
            faults += error.faults
    if faults:
        raise InputError(*faults)
    return instances
