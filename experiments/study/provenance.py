"""Which code made a run, and on what machine."""

import ast
import contextlib
import hashlib
import os
import platform
import shlex
import shutil
import sys
import sysconfig
from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from importlib import metadata
from pathlib import Path

from lrp.solving.external import runner as foreign
from lrp.solving.solve import BUILT_IN

_ROOT = Path(__file__).parents[2]
_PACKAGES = ("lrp-verify", "highspy", "numba", "numpy", "pyomo", "scipy")
# Other files that a command names may be its logs, which change with every run.
_CODE_SUFFIXES = (
    ".py",
    ".jl",
    ".r",
    ".jar",
    ".js",
    ".sh",
    ".rb",
    ".pl",
    ".lua",
    ".m",
    ".dll",
    ".toml",
    ".yaml",
    ".ini",
)


def _digest(files: Iterable[Path]) -> str:
    digest = hashlib.sha256()
    for file in files:
        with contextlib.suppress(OSError):
            digest.update(file.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:16]


@cache
def own_code(packages: tuple[str, ...] = ("lrp", "milp", "heuristics")) -> str:
    return _digest(file for package in packages for file in sorted((_ROOT / package).rglob("*.py")))


def solver_code(solver: str) -> str:
    """A hash that changes with the solver's code. A foreign solver may call ours, so ours counts too."""
    if solver in BUILT_IN:
        return own_code(("lrp", BUILT_IN[solver].partition(".")[0]))
    folders = [Path.cwd(), *map(Path, sys.path)]
    if solver.startswith("cmd:"):
        program, *words = foreign.command_words(solver)
        named = [Path(word) for word in words if os.path.isfile(word)]
        files = [Path(shutil.which(program) or program)]
        files += [file for file in named if file.suffix.lower() in _CODE_SUFFIXES or os.access(file, os.X_OK)]
        files += _module_files(words[words.index("-m") + 1], folders) if "-m" in words[:-1] else []
        folders = [*(file.parent for file in files if file.suffix == ".py"), *folders]
    else:
        files = _module_files(solver.partition(":")[0], folders)
    installed = [Path(sysconfig.get_path(name)) for name in ("stdlib", "purelib", "platlib")]
    local = [folder for folder in folders if not any(folder.is_relative_to(other) for other in installed)]
    for file in files:  # The list grows by what each file imports from the user's own folders.
        for module in _imports(file):
            if module not in ("lrp", "milp", "heuristics", "experiments"):
                files += [found for found in _module_files(module, local) if found not in files]
    return _digest(files) + own_code()


def _module_files(module: str, folders: Sequence[Path]) -> list[Path]:
    """The module's file, or those of the whole package that it belongs to."""
    top = module.partition(".")[0]
    for folder in folders if top.isidentifier() else ():
        found = [*folder.glob(f"{top}.*"), *(folder / top).rglob("*")]
        if files := sorted(file for file in found if file.suffix in (".py", ".so", ".pyd")):
            return files
    return []


def _imports(file: Path) -> Iterator[str]:
    with contextlib.suppress(OSError, SyntaxError, ValueError):
        for node in ast.walk(ast.parse(file.read_bytes())) if file.suffix == ".py" else ():
            if isinstance(node, ast.Import):
                yield from (alias.name.partition(".")[0] for alias in node.names)
            elif isinstance(node, ast.ImportFrom) and node.module and not node.level:
                yield node.module.partition(".")[0]


def versions() -> dict[str, str]:
    found = {"python": platform.python_version()}
    for package in _PACKAGES:
        with contextlib.suppress(metadata.PackageNotFoundError):
            found[package] = metadata.version(package)
    return found


def machine() -> str:
    processor = platform.processor() or platform.machine()
    with contextlib.suppress(OSError, StopIteration):
        lines = Path("/proc/cpuinfo").read_text().splitlines()
        processor = next(line for line in lines if line.startswith("model name")).partition(":")[2].strip()
    return f"{processor}, {os.cpu_count()} cores, {platform.system()}"


def command(module: str, argv: Sequence[str] | None) -> str:
    words = shlex.join(["python", "-m", f"experiments.{module}", *(sys.argv[1:] if argv is None else argv)])
    return words.encode(errors="replace").decode()


def made_by(command_line: str) -> str:
    packages = ", ".join(f"{name} {version}" for name, version in versions().items())
    fence = "`" * max(3, 1 + command_line.count("`"))
    return f"Made on {machine()}, with {packages}, by:\n\n{fence}\n{command_line}\n{fence}"
