"""A shorter way through numba for functions that only kernels call.

Numba optimises every function and makes machine code of it, and then does both again inside each of its callers.
A routine's own machine code would never run, so here it stays as LLVM's intermediate code until a kernel takes it in.
What is overridden here is private to numba. pyproject.toml bounds its version.
"""

from typing import Any

from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler


class _NoMachineCode:
    def set_env(self, name: str, environment: object) -> None:
        """Numba tells machine code where its Python objects are. A routine has neither."""


class _LibraryForLinking(JITCodeLibrary):  # type: ignore[misc]  # Numba has no types.
    codegen = _NoMachineCode()

    def _optimize_final_module(self) -> None:
        """Left to the kernel."""

    def _finalize_final_module(self) -> None:
        self._finalize_dynamic_globals()  # They would keep the kernel out of the cache, and it must know.
        self._finalized = True


class RoutineCompiler(Compiler):  # type: ignore[misc]
    """For `numba.njit(pipeline_class=...)`. Python cannot call what it compiles."""

    def compile_extra(self, func: Any) -> Any:
        """Compile a function into a library that is only ever linked into others."""
        self.state.library = _LibraryForLinking(self.state.targetctx.codegen(), func.__qualname__)
        return super().compile_extra(func)
