"""Numba, with a disk cache that notices every edit.

Numba's own cache watches only the file of the function that is called: after an edit to a move in another
file it would run the old code. So a file's kernels are cached under a hash of that file and of every file of
ours that it imports, directly or not. A kernel can see no constant and no routine from anywhere else.

In a kernel or a routine, an index that is worked out must not be negative: `pipeline.py` says why.
"""

import contextlib
import gc
import hashlib
import os
import shutil
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event

from lrp.solving.pipeline import KernelCompiler, RoutineCompiler
from lrp.solving.sources import imported_files

Function = TypeVar("Function", bound=Callable[..., Any])
# `_nrt`, the wrapper options and `numba.core.event` are numba's private names. pyproject.toml bounds its version.
_OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
_ROUTINE_OPTIONS = _OPTIONS | {"no_cpython_wrapper": True, "pipeline_class": RoutineCompiler}
_UNUSED_SECONDS = 30 * 24 * 3600  # The cache of another version of a file is deleted after a month without use.
_MANTISSA_BITS = 53
_MANTISSA_RANGE = float(2**_MANTISSA_BITS)

# Numba compiles a routine again for each width of integer, and each constant, that it is called with.
as_int = cast(Callable[[Any], int], np.int64)
as_bool = cast(Callable[[Any], bool], np.bool_)


def routine(function: Function) -> Function:
    """A kernel that only other kernels can call, which halves the time to compile it."""
    return cast(Function, numba.njit(**_ROUTINE_OPTIONS)(function))


def inline(function: Function) -> Function:
    """A routine that is merged into its callers."""
    return cast(Function, numba.njit(forceinline=True, **_ROUTINE_OPTIONS)(function))


def kernel(function: Function) -> Function:
    """Compile a function that cannot allocate. Without reference counts, passing arrays around is free."""
    return _cached(function, _OPTIONS | {"pipeline_class": KernelCompiler})


def plain_kernel(function: Function) -> Function:
    """Compile a function as numba would by itself, so that the verifier rests on nothing in `pipeline.py`.

    It may make arrays and lists, and pays for reference counts in return.
    """
    return _cached(function, _OPTIONS | {"_nrt": True})


def plain_inline(function: Function) -> Function:
    """A routine that is merged into a plain kernel."""
    return cast(Function, numba.njit(forceinline=True, no_cpython_wrapper=True, **_OPTIONS)(function))


def _cached(function: Function, options: dict[str, Any]) -> Function:
    if numba.config.DISABLE_JIT:
        return np.errstate(all="ignore")(function)  # Compiled code overflows and divides in silence.
    folder = _cache_folder(Path(function.__code__.co_filename))
    before = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = folder or before
    try:
        return cast(Function, numba.njit(cache=folder is not None, **options)(function))
    finally:
        numba.config.CACHE_DIR = before


@cache
def _cache_folder(source: Path) -> str | None:
    """Where the kernels of one source file are cached; None if there is nowhere to write."""
    digest = hashlib.sha256(b"checked" if numba.config.BOUNDSCHECK else b"")
    for file in sorted(imported_files(source.resolve())):
        digest.update(file.read_bytes())
    name = f"{source.parent.name}-{source.stem}"
    try:
        home = numba.config.CACHE_DIR or os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache"
        folder = Path(home, "lrp-verify", f"{name}-{digest.hexdigest()[:16]}")
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
        folder.touch()
    except (OSError, RuntimeError):
        return None  # Nowhere to write: compile in every process.
    with contextlib.suppress(OSError):
        for other in folder.parent.glob(f"{name}-*"):
            if other.stat().st_mtime < time.time() - _UNUSED_SECONDS:
                shutil.rmtree(other)
    return str(folder)


@contextlib.contextmanager
def announcing(solver: str) -> Iterator[None]:
    """Say so on standard error if anything inside has to be compiled, and rest the garbage collector until it is.

    Numba makes millions of objects that live to the end. Looking through them again and again takes a fifteenth longer.
    """
    was_collecting = gc.isenabled()

    class Announcer(event.Listener):
        said = False

        def on_start(self, _: object) -> None:
            if not self.said:
                print(f"Compiling {solver}; later runs start at once.", file=sys.stderr, flush=True)
                gc.disable()
            self.said = True

        def on_end(self, _: object) -> None:
            pass

    try:
        with event.install_listener("numba:compile", Announcer()):
            yield
    finally:
        if was_collecting:
            gc.enable()


def random_state(seed: int) -> np.ndarray:
    """The state that `uniform` and `below` advance."""
    return np.random.SeedSequence(seed).generate_state(1, np.uint64)


@inline
def uniform(state: np.ndarray) -> float:
    """A number in [0, 1), by SplitMix64 (Steele, Lea and Flood 2014), whose constants these are."""
    state[0] += np.uint64(0x9E3779B97F4A7C15)
    bits = state[0]
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    bits ^= bits >> np.uint64(31)
    return np.int64(bits >> np.uint64(64 - _MANTISSA_BITS)) / _MANTISSA_RANGE


@inline
def below(state: np.ndarray, bound: int) -> int:
    """A whole number in [0, bound)."""
    return int(uniform(state) * bound)
