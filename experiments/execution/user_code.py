"""The files that make up a user's solver, and a hash that changes when one of them does. Nothing is imported or run."""

import hashlib
import importlib.util
import os
import re
import shutil
import sys
import sysconfig
import time
from collections.abc import Iterator, Sequence
from functools import lru_cache
from importlib.machinery import PathFinder
from pathlib import Path
from typing import NamedTuple

from lrp.solving.external.command_line import command_words
from lrp.solving.external.names import modules_of_arguments
from lrp.solving.sources import PACKAGES, ROOT

_MODULE_SUFFIXES = (".py", ".so", ".pyd")
# Any other file that a command names may be its log, which changes with every run.
_SCRIPT_SUFFIXES = (".py", ".jl", ".r", ".jar", ".js", ".sh", ".rb", ".pl", ".lua", ".m", ".dll", ".exe", ".bat")
_SETTINGS_SUFFIXES = (".toml", ".yaml", ".yml", ".ini")
# An interpreter is part of the machine and not of the solver: the machines of a cluster may differ in it.
INTERPRETER = re.compile(r"(python|pypy|java|julia|rscript|node|bash|sh|ruby|perl|lua|dotnet|octave)[\d.]*(\.exe)?")
# Far faster than a parser. It also matches in comments and strings, which at worst hashes a file too many.
_IMPORT = re.compile(rb"\bfrom[ \t]+([\w.]+)[ \t]+import\b|\bimport[ \t]+([\w., \t]+)")
# The coarsest clock of a file system. A file as fresh as this can change again and keep its time stamp.
_TIME_STAMP_SECONDS = 2.0


class _Content(NamedTuple):
    digest: bytes
    imports: tuple[str, ...]  # Names of top-level modules.


def code_hash(solver: str) -> str:
    """A hash of the contents of `code_files`, wherever they lie. It is cheap enough to take before every run."""
    digests = b"".join(_content(file).digest for file in code_files(solver))
    return hashlib.sha256(digests).hexdigest()[:16]


def code_files(solver: str) -> list[Path]:
    """A function's module or package, or a command's program and scripts; and their imports, libraries aside."""
    folders = [os.getcwd(), *map(os.path.abspath, sys.path)]
    if solver.startswith("cmd:"):
        files = _command_files(command_words(solver), folders)
        folders = [*(str(file.parent) for file in files if file.suffix == ".py"), *folders]
    else:
        files = _files_in(_locate(solver.partition(":")[0], folders))
        for module in modules_of_arguments(solver):
            files += _own_files(module, folders)

    searched = set()
    for file in files:  # The list grows as it is read.
        for module in _content(file).imports:
            if module not in searched:
                searched.add(module)
                files += _own_files(module, folders)
    return list(dict.fromkeys(files))


def _own_files(module: str, folders: Sequence[str]) -> list[Path]:
    """The files of a module or its package; none for a library."""
    return _files_in([place for place in _locate(module, folders) if not _is_library(place)])


def _command_files(words: Sequence[str], folders: Sequence[str]) -> list[Path]:
    program, *arguments = words
    files = [Path(word).absolute() for word in arguments if _is_code(word)]
    if "-m" in arguments[:-1]:
        files += _files_in(_locate(arguments[arguments.index("-m") + 1], folders))
    if not INTERPRETER.fullmatch(Path(program).name.lower()):
        files.insert(0, Path(shutil.which(program) or program).absolute())
    elif arguments and os.path.isfile(arguments[0]):
        files.insert(0, Path(arguments[0]).absolute())  # What an interpreter runs is code, whatever its suffix.
    return files


def _is_code(word: str) -> bool:
    if not os.path.isfile(word):
        return False
    if Path(word).suffix.lower() in _SCRIPT_SUFFIXES + _SETTINGS_SUFFIXES:
        return True
    return os.name == "posix" and os.access(word, os.X_OK)  # Windows calls every file executable.


def _locate(module: str, folders: Sequence[str]) -> list[Path]:
    """The file of a module or, if it is part of a package, the folders of the whole package."""
    top = module.partition(".")[0]
    if not top.isidentifier():
        return []
    spec = PathFinder.find_spec(top, list(folders))
    if spec is None:
        try:
            spec = importlib.util.find_spec(top)  # An editable install may have a finder of its own.
        except (ImportError, ValueError):
            return []
    if spec is None:
        return []
    if spec.submodule_search_locations is not None:
        return [Path(folder) for folder in spec.submodule_search_locations]
    return [Path(spec.origin)] if spec.origin and spec.has_location else []


def _files_in(places: Sequence[Path]) -> list[Path]:
    files = []
    for place in places:
        if place.is_dir():
            files += sorted(file for file in place.rglob("*") if file.suffix in _MODULE_SUFFIXES)
        else:
            files.append(place)
    return files


@lru_cache(maxsize=4096)
def _is_library(place: Path) -> bool:
    """Whether a module or package is Python's, ours, or put there by an installer, and so not edited in place."""
    folder = place.resolve().parent
    if folder == ROOT:
        return place.name in PACKAGES
    if folder.name in ("site-packages", "dist-packages", "lib-dynload"):
        return True
    if folder == Path(sysconfig.get_path("stdlib")).resolve():
        return True
    for record in folder.glob("*.dist-info/RECORD"):  # As `pip install --target` leaves them.
        installed = record.read_text(encoding="utf-8", errors="replace").splitlines()
        if any(line.startswith((f"{place.name}/", f"{place.name},")) for line in installed):
            return True
    return False


def _content(file: Path) -> _Content:
    try:
        status = file.stat()
        if abs(time.time() - status.st_mtime) < _TIME_STAMP_SECONDS:
            return _read(file)
        return _read_once(file, (status.st_mtime_ns, status.st_ctime_ns, status.st_size, status.st_ino))
    except OSError:
        return _Content(b"", ())


@lru_cache(maxsize=16384)
def _read_once(file: Path, _stamp: tuple[int, ...]) -> _Content:
    return _read(file)


def _read(file: Path) -> _Content:
    text = file.read_bytes().replace(b"\r\n", b"\n")
    is_python = file.suffix == ".py" or re.match(rb"#![^\n]*python", text)
    imports = tuple(dict.fromkeys(_imported_modules(text))) if is_python else ()
    return _Content(hashlib.sha256(text).digest(), imports)


def _imported_modules(source: bytes) -> Iterator[str]:
    for after_from, after_import in _IMPORT.findall(source):
        for clause in (after_from or after_import).decode().split(","):
            if top := re.match(r"\s*(\w+)", clause):  # A relative import stays in its package, which is hashed whole.
                yield top[1]
