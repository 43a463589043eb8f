"""Kernels that numba compiles with its own pipeline, so that the verifier rests on nothing in `pipeline.py`."""

from typing import Any, cast

import numba

from lrp.solving.kernel_cache import Function, announcing, cached

__all__ = ["announcing", "known_options", "plain_inline", "plain_kernel"]


def known_options(**private: Any) -> dict[str, Any]:
    """Our options for `numba.njit`, with those of some private ones that this numba has. They only save time."""
    options = getattr(getattr(numba.core, "cpu", None), "CPUTargetOptions", None)
    known = {name: value for name, value in private.items() if hasattr(options, name)}
    return {"nogil": True, "error_model": "numpy", **known}


def plain_kernel(function: Function) -> Function:
    """Compile a function that Python calls. It may make arrays and lists, and negative indices count from the end."""
    return cached(function, **known_options(no_cfunc_wrapper=True))


def plain_inline(function: Function) -> Function:
    """Compile a function that is merged into a plain kernel. It cannot allocate."""
    options = known_options(_nrt=False, no_cfunc_wrapper=True, no_cpython_wrapper=True)
    return cast(Function, numba.njit(forceinline=True, **options)(function))
