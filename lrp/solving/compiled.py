"""The decorators that compile the solvers' inner loops with numba, and the random numbers that those loops draw.

In a kernel or a routine, an index that is worked out must not be negative: `pipeline.py` says why.
"""

import importlib
import os
import warnings
from collections.abc import Callable
from types import ModuleType
from typing import Any, cast

import numba
import numpy as np

from lrp.solving.kernel_cache import Function, announcing, cached
from lrp.solving.stock_numba import known_options

__all__ = [
    "announcing",
    "as_bool",
    "as_int",
    "below",
    "inline",
    "kernel",
    "random_state",
    "routine",
    "scalar_kernel",
    "uniform",
    "vector_routine",
]

STOCK_SWITCH = "LRP_STOCK_NUMBA"  # Set this environment variable to 1 to do without `pipeline.py`.
_ANY_ORDER = {"reassoc", "contract"}  # LLVM's flags. The others would make light of infinities.
_MANTISSA_BITS = 53
_MANTISSA_RANGE = float(2**_MANTISSA_BITS)

# Numba compiles a routine again for each width of integer, and each constant, that it is called with.
as_int = cast(Callable[[Any], int], np.int64)
as_bool = cast(Callable[[Any], bool], np.bool_)


def _load_pipeline() -> ModuleType | None:
    """The module `pipeline.py`, or None if numba is to take its own."""
    if os.environ.get(STOCK_SWITCH, "0") not in ("", "0") or numba.config.DISABLE_JIT:
        return None
    try:
        pipeline = importlib.import_module("lrp.solving.pipeline")
        pipeline.check_numba()
    except Exception as error:  # A private name can change in any way.
        warnings.warn(
            f"lrp-verify's compiler pipeline does not work with numba {numba.__version__} ({error}). "
            "Falling back to numba's own, which gives the same results more slowly. "
            f"Set {STOCK_SWITCH}=1 to choose that without this warning.",
            RuntimeWarning,
            stacklevel=1,
        )
        return None
    return pipeline


_PIPELINE = _load_pipeline()


def _options(compiler: str, **private: bool) -> dict[str, Any]:
    """The options of `numba.njit` for a function that cannot allocate, and this class of `pipeline.py`."""
    options = known_options(_nrt=False, no_cfunc_wrapper=True, **private)
    return options if _PIPELINE is None else options | {"pipeline_class": getattr(_PIPELINE, compiler)}


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It cannot allocate: without reference counts, passing arrays is free."""
    return cached(function, **_options("KernelCompiler"))


def scalar_kernel(function: Function) -> Function:
    """Compile a kernel without unrolling or vectorising its loops. That is quicker, and as good where they branch."""
    return cached(function, **_options("ScalarKernelCompiler"))


def routine(function: Function) -> Function:
    """Compile a function that only kernels can call, which halves the time to compile it."""
    return cast(Function, numba.njit(**_options("RoutineCompiler", no_cpython_wrapper=True))(function))


def inline(function: Function) -> Function:
    """Compile a routine that is merged into its callers."""
    return cast(
        Function, numba.njit(forceinline=True, **_options("RoutineCompiler", no_cpython_wrapper=True))(function)
    )


def vector_routine(function: Function) -> Function:
    """Compile a routine whose sums may be taken in any order, so that vector instructions can take them."""
    options = _options("RoutineCompiler", no_cpython_wrapper=True)
    return cast(Function, numba.njit(fastmath=_ANY_ORDER, **options)(function))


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
