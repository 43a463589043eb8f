"""Which code made a run, and on what machine."""

import contextlib
import os
import platform
import shlex
import sys
from collections.abc import Mapping, Sequence
from importlib import metadata
from pathlib import Path

__all__ = ["command", "machine", "made_by", "versions"]

_PACKAGES = ("lrp-verify", "highspy", "numba", "numpy", "pyomo", "scipy")
_SHORTEST_FENCE = 3


def versions(further: Sequence[str] = ()) -> dict[str, str]:
    """The versions of Python and of the packages that results depend on."""
    found = {"python": platform.python_version()}
    for package in (*_PACKAGES, *further):
        with contextlib.suppress(metadata.PackageNotFoundError):
            found[package] = metadata.version(package)
    return found


def machine() -> str:
    """This machine in a few words."""
    return f"{_processor()}, {os.cpu_count()} cores, {platform.system()}"


def _processor() -> str:
    with contextlib.suppress(OSError):  # Only Linux has this file, and `platform` knows less than it.
        for line in Path("/proc/cpuinfo").read_text().splitlines():
            if line.startswith("model name"):
                return line.partition(":")[2].strip()
    return platform.processor() or platform.machine()


def command(module: str, argv: Sequence[str] | None) -> str:
    """The command line that does what `main(argv)` of one of our modules does."""
    arguments = sys.argv[1:] if argv is None else argv
    line = shlex.join(["python", "-m", f"experiments.{module}", *arguments])
    return line.encode(errors="replace").decode()  # A file's name need not be valid Unicode.


def made_by(command_line: str, made_on: str | None = None, packages: Mapping[str, str] | None = None) -> str:
    """The Markdown that ends a page of results. The machine and the versions default to those at hand."""
    listed = ", ".join(f"{name} {version}" for name, version in (packages or versions()).items())
    fence = "`" * max(_SHORTEST_FENCE, 1 + command_line.count("`"))
    return f"Made on {made_on or machine()}, with {listed}, by:\n\n{fence}\n{command_line}\n{fence}"
