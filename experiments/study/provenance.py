"""Which code made a run, and on what machine."""

import contextlib
import os
import platform
import shlex
import sys
from collections.abc import Sequence
from importlib import metadata
from pathlib import Path

from experiments.execution.code_hashes import solver_code

__all__ = ["command", "machine", "made_by", "solver_code", "versions"]

_PACKAGES = ("lrp-verify", "highspy", "numba", "numpy", "pyomo", "scipy")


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
