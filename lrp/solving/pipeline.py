"""Two changes to the way that numba compiles our kernels, and nobody else's.

They use names that are private to numba. pyproject.toml bounds its version.
"""

from typing import Any

from numba.core import ir, types
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.compiler_machinery import FunctionPass, register_pass
from numba.core.ir_utils import get_definition, guard
from numba.core.typed_passes import NoPythonSupportedFeatureValidation
from numba.core.types.containers import BaseTuple, Tuple


@register_pass(mutates_CFG=False, analysis_only=False)
class _UnsignedIndices(FunctionPass):  # type: ignore[misc]  # Numba has no types.
    """Take the indices of arrays as unsigned. Asking of each whether it is negative takes a third of a search's time.

    Only a constant, as in `costs[lane, -1]`, still counts from the end.
    """

    _name = "lrp_unsigned_indices"

    def __init__(self) -> None:
        super().__init__()

    def run_pass(self, state: Any) -> bool:
        for operation, signature in list(state.calltypes.items()):
            is_on_array = _is_indexing(operation) and isinstance(signature.args[0], types.Array)
            if is_on_array and not _counts_from_end(state, operation.index):
                array, index, *value = signature.args
                del state.calltypes[operation]  # Numba refuses to overwrite an entry.
                state.calltypes[operation] = signature.replace(args=(array, _unsigned(index), *value))
        return True


def _is_indexing(operation: Any) -> bool:
    return isinstance(operation, ir.SetItem) or (isinstance(operation, ir.Expr) and operation.op == "getitem")


def _counts_from_end(state: Any, index: Any) -> bool:
    definition = guard(get_definition, state.func_ir, index)
    parts = definition.items if isinstance(definition, ir.Expr) and definition.op == "build_tuple" else [index]
    part_types = [state.typemap[part.name] for part in parts]
    return any(isinstance(part, types.IntegerLiteral) and part.literal_value < 0 for part in part_types)


def _unsigned(index: Any) -> Any:
    if isinstance(index, BaseTuple):
        return Tuple([_unsigned(part) for part in index])
    return types.uintp if isinstance(index, types.Integer) else index


class KernelCompiler(Compiler):  # type: ignore[misc]
    """For `numba.njit(pipeline_class=...)`."""

    def define_pipelines(self) -> list[Any]:
        """Numba's usual passes, and one more."""
        (passes,) = super().define_pipelines()
        passes.add_pass_after(_UnsignedIndices, NoPythonSupportedFeatureValidation)
        passes.finalize()
        return [passes]


class _NoMachineCode:
    def set_env(self, name: str, environment: object) -> None:
        """Numba tells machine code where its Python objects are. A routine has neither."""


class _LibraryForLinking(JITCodeLibrary):  # type: ignore[misc]
    codegen = _NoMachineCode()

    def _optimize_final_module(self) -> None:
        """Left to the kernel."""

    def _finalize_final_module(self) -> None:
        self._finalize_dynamic_globals()  # They would keep the kernel out of the cache, and it must know.
        self._finalized = True


class RoutineCompiler(KernelCompiler):
    """For a function that only kernels call.

    Numba optimises every function and makes machine code of it, and then does both again inside each of its callers.
    A routine's own machine code would never run, so it stays as LLVM's intermediate code until a kernel takes it in.
    """

    def compile_extra(self, func: Any) -> Any:
        """Compile a function into a library that is only ever linked into others."""
        self.state.library = _LibraryForLinking(self.state.targetctx.codegen(), func.__qualname__)
        return super().compile_extra(func)
