"""Which of the user's files a solver's process has loaded, so that an edit to any of them is noticed."""

import ctypes
import hashlib
import os
import site
import sys
import sysconfig
from collections.abc import Mapping
from functools import cache
from importlib.machinery import EXTENSION_SUFFIXES, SourceFileLoader
from pathlib import Path
from types import CodeType

from lrp.solving.sources import PACKAGES, ROOT

Stamps = Mapping[str, str]  # For each file's path, a text that changes whenever the file does.


def any_edited(stamps: Stamps) -> bool:
    """Whether any of these files is no longer what it was when it was loaded."""
    return any(_stamp(path) != stamp for path, stamp in stamps.items())


def is_installed(path: str) -> bool:
    """Whether a file belongs to Python, to an installed library or to us, and so is not the user's own."""
    return path.startswith(_installed_folders())


@cache
def _installed_folders() -> tuple[str, ...]:
    libraries = [sysconfig.get_path("stdlib"), *site.getsitepackages(), site.getusersitepackages()]
    ours = [ROOT / package for package in PACKAGES]
    return tuple(os.path.join(folder, "") for folder in libraries + ours)


def _stamp(path: str) -> str:
    try:
        if path.endswith(".py"):
            return _source_stamp(Path(path).read_bytes())
        status = os.stat(path)  # A compiled library may be too large to read before every run.
    except OSError:
        return "missing"
    return f"{status.st_ino} {status.st_size} {status.st_mtime_ns} {status.st_ctime_ns}"


def _source_stamp(source: bytes) -> str:
    return hashlib.sha256(source).hexdigest()


class LoadedFiles:
    """Stamps the user's files as this process loads them: the solver's package, and all that is not installed."""

    def __init__(self, solver_package: str) -> None:
        self._solver_package = solver_package
        self._stamps: dict[str, str] = {}
        self._modules_seen: set[str] = set()

    def install(self) -> None:
        """From now on, compile the user's modules from their source.

        Python trusts a .pyc file while the source has the same size and the same second, which a quick edit keeps.
        """
        cached_code = SourceFileLoader.get_code

        def get_code(loader: SourceFileLoader, module: str) -> CodeType | None:
            if not self._is_users(module, loader.path):
                return cached_code(loader, module)
            source = loader.get_data(loader.path)
            self._stamps.setdefault(os.path.abspath(loader.path), _source_stamp(source))
            return compile(source, loader.path, "exec", dont_inherit=True)

        SourceFileLoader.get_code = get_code  # type: ignore[assignment, method-assign]

    def stamps(self) -> Stamps:
        """The files loaded so far, with extension modules and the libraries that a module holds through ctypes."""
        for name in sys.modules.keys() - self._modules_seen:
            self._modules_seen.add(name)
            contents = getattr(sys.modules[name], "__dict__", {})
            path = contents.get("__file__")
            if isinstance(path, str) and self._is_users(name, path):
                libraries = [value._name for value in contents.values() if isinstance(value, ctypes.CDLL)]
                if path.endswith(tuple(EXTENSION_SUFFIXES)):
                    libraries.append(path)
                for library in map(os.path.abspath, filter(None, libraries)):
                    self._stamps.setdefault(library, _stamp(library))
        return self._stamps

    def _is_users(self, module: str, path: str) -> bool:
        return module.partition(".")[0] == self._solver_package or not is_installed(path)
