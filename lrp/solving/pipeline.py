"""How numba compiles our kernels, and nobody else's: into faster code, and in less time.

This uses names that are private to numba. If importing it or `check_numba` fails, `compiled.py` does without it.
"""

from typing import Any

import llvmlite.binding as llvm
import numba
import numpy as np
from numba.core import ir, typed_passes, types, untyped_passes
from numba.core.codegen import JITCodeLibrary, JITCPUCodegen
from numba.core.compiler import Compiler
from numba.core.compiler_machinery import FunctionPass, register_pass
from numba.core.ir_utils import get_definition, guard
from numba.core.types.containers import BaseTuple, Tuple

from lrp.solving.kernel_cache import cached
from lrp.solving.stock_numba import known_options

_TESTED_NUMBA = "0.68."
# The methods that we call or override. An override of a method that has gone would fail in silence.
_PRIVATE_METHODS = {
    JITCodeLibrary: (
        "_optimize_functions",
        "_optimize_final_module",
        "_finalize_final_module",
        "_finalize_dynamic_globals",
        "enable_object_caching",
    ),
    JITCPUCodegen: ("_pass_builder", "_module_pass_manager"),
    Compiler: ("define_pipelines", "compile_extra"),
    llvm: ("create_new_module_pass_manager", "create_pipeline_tuning_options", "create_pass_builder"),
    typed_passes: ("NoPythonSupportedFeatureValidation",),
}
# They serve `with`, closures, expressions on whole arrays, literal types and reports. No kernel has any of these.
_UNNEEDED_PASSES = (
    untyped_passes.WithLifting,
    untyped_passes.InlineClosureLikes,
    untyped_passes.MakeFunctionToJitFunction,
    untyped_passes.InlineInlinables,
    untyped_passes.FindLiterallyCalls,
    untyped_passes.LiteralUnroll,
    untyped_passes.LiteralPropagationSubPipelinePass,
    typed_passes.InlineOverloads,
    typed_passes.NopythonRewrites,
    typed_passes.AnnotateTypes,
)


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


class _KernelLibrary(JITCodeLibrary):  # type: ignore[misc]
    """A kernel's code, optimised once. Numba optimises it three times, to be rid of reference counts; we have none."""

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout
        tidying = llvm.create_new_module_pass_manager()
        tidying.add_sroa_pass()
        tidying.add_instruction_combine_pass()
        tidying.add_dead_code_elimination_pass()
        tidying.add_simplify_cfg_pass()
        tidying.run(module, self._codegen._pass_builder())

    def _optimize_final_module(self) -> None:
        self._drop_unused_arguments()
        optimising, builder = self._codegen._module_pass_manager()
        optimising.run(self._final_module, builder)

    def _drop_unused_arguments(self) -> None:
        """A tuple of arrays is passed as hundreds of numbers, of which a routine reads few.

        LLVM may drop the others only from a function that nothing outside the module can call.
        """
        for function in self._final_module.functions:
            if not function.is_declaration and function.linkage == llvm.Linkage.linkonce_odr:
                function.linkage = llvm.Linkage.internal
        dropping = llvm.create_new_module_pass_manager()
        dropping.add_dead_arg_elimination_pass()
        dropping.run(self._final_module, self._codegen._pass_builder())


class _ScalarKernelLibrary(_KernelLibrary):
    """Unrolling and vectorising take a third of LLVM's time, and gain nothing in loops that are short and branch."""

    def _optimize_final_module(self) -> None:
        self._drop_unused_arguments()
        options = llvm.create_pipeline_tuning_options(speed_level=int(numba.config.OPT))
        options.loop_unrolling = options.loop_interleaving = options.loop_vectorization = False
        builder = llvm.create_pass_builder(self._codegen._tm, options)
        builder.getModulePassManager().run(self._final_module, builder)


class _NoMachineCode:
    def set_env(self, name: str, environment: object) -> None:
        """Numba tells machine code where its Python objects are. A routine has neither."""


class _RoutineLibrary(_KernelLibrary):
    """A routine's own machine code would never run, so it stays as LLVM's intermediate code until a kernel takes it."""

    codegen = _NoMachineCode()

    def _optimize_final_module(self) -> None:
        """Left to the kernel."""

    def _finalize_final_module(self) -> None:
        self._finalize_dynamic_globals()  # They would keep the kernel out of the cache, and it must know.
        self._finalized = True


class KernelCompiler(Compiler):  # type: ignore[misc]
    """For `numba.njit(pipeline_class=...)`, and a function that cannot allocate."""

    _library = _KernelLibrary

    def define_pipelines(self) -> list[Any]:
        """Those of numba's passes that a kernel needs, and one of ours."""
        (pipeline,) = super().define_pipelines()
        pipeline.passes = [entry for entry in pipeline.passes if entry[0] not in _UNNEEDED_PASSES]
        pipeline.add_pass_after(_UnsignedIndices, typed_passes.NoPythonSupportedFeatureValidation)
        pipeline.finalize()
        return [pipeline]

    def compile_extra(self, func: Any) -> Any:
        """Compile a function into a library of our own kind."""
        self.state.library = self._library(self.state.targetctx.codegen(), func.__qualname__)
        self.state.library.enable_object_caching()
        return super().compile_extra(func)


class ScalarKernelCompiler(KernelCompiler):
    """For a kernel whose loops are not worth unrolling or vectorising."""

    _library = _ScalarKernelLibrary


class RoutineCompiler(KernelCompiler):
    """For a function that only kernels call."""

    _library = _RoutineLibrary


def check_numba() -> None:
    """Raise an error unless numba has the names that we use. A version that we have not tested must pass a trial."""
    for owner, names in _PRIVATE_METHODS.items():
        for name in names:
            getattr(owner, name)
    if not numba.__version__.startswith(_TESTED_NUMBA):
        _compile_a_sample()


def _compile_a_sample() -> None:
    options = known_options(_nrt=False, no_cfunc_wrapper=True)

    @numba.njit(pipeline_class=RoutineCompiler, no_cpython_wrapper=True, **options)
    def last_of_row(table: np.ndarray, row: int) -> int:
        return table[row, -1]

    def add_last_column(table: np.ndarray) -> int:
        total = 0
        for row in range(len(table)):
            total += last_of_row(table, row)
        return total

    for compiler in (KernelCompiler, ScalarKernelCompiler):
        sample = cached(add_last_column, pipeline_class=compiler, **options)
        if sample(np.array([[1, 2], [3, 4]])) != 2 + 4:
            raise RuntimeError("a sample kernel gave a wrong result")
