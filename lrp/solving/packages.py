"""Finding our own packages. Their names are common ones, and a user's `heuristics.py` may stand in the way."""

import importlib
import importlib.util
import sys
from pathlib import Path
from types import ModuleType

from lrp.errors import InputError
from lrp.solving.sources import PACKAGES, ROOT


def import_ours(module: str) -> ModuleType:
    """Import one of our modules by name, or say which file of the user's hides it."""
    package = module.partition(".")[0]
    if stranger := _stranger(package):
        raise InputError(
            f"{stranger} clashes with lrp-verify's own package {package!r}, and hides it. "
            "Rename it, or use the lrp command, which is not affected."
        )
    return importlib.import_module(module)


def prefer_ours() -> None:
    """Move each folder that would hide one of our packages to the end of the import path.

    Only a command may do this: in a user's own program, the name is theirs.
    """
    for package in PACKAGES:
        if package not in sys.modules and (stranger := _stranger(package)):
            hiding = [entry for entry in sys.path if Path(entry).resolve() == stranger.parent]
            sys.path[:] = [entry for entry in sys.path if entry not in hiding] + hiding


def _stranger(package: str) -> Path | None:
    """The file or folder that an import of this name gives, unless it is ours."""
    if package in sys.modules:
        origin = getattr(sys.modules[package], "__file__", None)
    else:
        spec = importlib.util.find_spec(package)
        origin = spec.origin if spec else None
    if origin is None or Path(origin).resolve().parent == ROOT / package:
        return None
    file = Path(origin).absolute()
    place = file.parent if file.stem == "__init__" else file
    return place.parent.resolve() / place.name
