"""The disk cache of compiled kernels, which takes the place of numba's own.

Each kernel has one file for each signature. The file's name is a hash of all that the machine code depends on: the
kernel's source (`kernel_source.py`), the compiler's versions and settings, and the processor. So checkouts,
environments and the nodes of a cluster can share one folder, and there is no index over which they could race.

A file starts with a checksum. One that fails it is never loaded: the kernel is compiled again, and replaces it.
"""

import contextlib
import gc
import hashlib
import inspect
import os
import pickle
import sys
import time
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import llvmlite
import numba
import numpy as np
from numba.core import event

from lrp.files import replacing
from lrp.solving.kernel_source import Description

Function = TypeVar("Function", bound=Callable[..., Any])

_UNUSED_SECONDS = 30 * 24 * 3600  # A file is deleted after a month without use.
_CHECKSUM_BYTES = hashlib.sha256().digest_size
_NUMBA_SETTINGS = ("BOUNDSCHECK", "OPT", "LOOP_VECTORIZE", "SLP_VECTORIZE", "ENABLE_AVX", "DEBUGINFO_DEFAULT")


def cached(function: Function, **options: Any) -> Function:
    """`numba.njit` with these options, and with this cache."""
    if numba.config.DISABLE_JIT:
        return np.errstate(all="ignore")(function)  # Compiled code overflows and divides in silence.
    kernel = numba.njit(**options)(function)
    # The name is private to numba. If a later version drops it, kernels are compiled in every process.
    kernel._cache = _KernelCache(kernel, options.get("pipeline_class"))
    return cast(Function, kernel)


def cache_folder() -> Path:
    """Where kernels are kept. Raises `RuntimeError` if no variable names a place and the user has no home."""
    home = numba.config.CACHE_DIR or os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache"
    return Path(home, "lrp-verify", "kernels")


class _KernelCache:
    """The files of one kernel, behind the methods that numba calls. Whatever fails here costs only time."""

    cache_path = None  # Numba reads this for its statistics.

    def __init__(self, kernel: Any, pipeline: type | None) -> None:
        self._kernel = kernel
        self._pipeline = pipeline

    def load_overload(self, signature: Any, context: Any) -> Any:
        """The compiled kernel, or None if it has to be compiled."""
        try:
            from numba.core.compiler import CompileResult

            context.refresh()
            file = self._file(signature, context.codegen())
            content = file.read_bytes()
            checksum, payload = content[:_CHECKSUM_BYTES], content[_CHECKSUM_BYTES:]
            if checksum != _checksum(file, payload):
                return None
            with contextlib.suppress(OSError):  # The cache may be read-only.
                os.utime(file)
            return CompileResult._rebuild(context, *pickle.loads(payload))
        except Exception:
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        """Keep a kernel that has just been compiled."""
        try:
            from numba.core.serialize import dumps

            if compiled.library.has_dynamic_globals:
                raise ValueError("a kernel holds an address in this process")
            file = self._file(signature, compiled.codegen)
            payload = dumps(compiled._reduce())
            with replacing(file) as scratch:
                scratch.write_bytes(_checksum(file, payload) + payload)
        except Exception as error:
            _report_failure(str(error))
        else:
            _delete_unused(file.parent)

    def _file(self, signature: Any, codegen: Any) -> Path:
        versions = (sys.implementation.cache_tag, numba.__version__, llvmlite.__version__, np.__version__)
        settings = [repr(getattr(numba.config, name, None)) for name in _NUMBA_SETTINGS]
        processor = codegen.magic_tuple()  # The platform, the processor's name, and its features.
        arguments = [_argument(argument) for argument in getattr(signature, "args", signature)]
        pipeline = self._pipeline and (self._pipeline.__name__, Path(inspect.getfile(self._pipeline)).read_bytes())
        description = Description(self._kernel, arguments, pipeline, versions, settings, processor)
        key = hashlib.sha256("\n".join(description.lines).encode()).hexdigest()
        return cache_folder() / f"{self._kernel.__name__}-{key[:32]}.kernel"


def _argument(numba_type: Any) -> Any:
    """The name of a named tuple's type does not give the order of its fields, on which the machine code depends."""
    if isinstance(numba_type, numba.types.BaseTuple):
        return getattr(numba_type, "instance_class", None), [_argument(member) for member in numba_type]
    return str(numba_type)


def _checksum(file: Path, payload: bytes) -> bytes:
    return hashlib.sha256(file.name.encode() + payload).digest()


failures: set[str] = set()  # Why this process could not keep a kernel.


def _report_failure(reason: str) -> None:
    if not failures:
        advice = "NUMBA_CACHE_DIR names another folder."
        print(f"Compiled code is not kept, so the next run compiles again ({reason}). {advice}", file=sys.stderr)
    failures.add(reason)


@cache  # Once in a process is enough.
def _delete_unused(folder: Path) -> None:
    for file in folder.glob("*.kernel"):
        with contextlib.suppress(OSError):  # Another process may be deleting it too.
            if file.stat().st_mtime < time.time() - _UNUSED_SECONDS:
                file.unlink()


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
