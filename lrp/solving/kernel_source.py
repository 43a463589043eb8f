"""A description of all that a kernel is compiled from, which is the key of its machine code in the cache.

Numba's own key is the path and the text of the kernel's file. It misses an edit to a routine in another file, and
compiles again after an edit to a comment or a move to another folder. Ours follows the global names that the kernel
uses, as the compiler does: to the routines that it calls, and to the constants that they read.
"""

import enum
import sys
from collections.abc import Iterator
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np
from numba.extending import is_jitted

from lrp.solving.sources import PACKAGES, imported_files

_PLAIN_VALUES = (type(None), type(...), bool, int, float, complex, str, bytes, slice, np.dtype)


class Description:
    """The text that describes some values. If it is equal for two kernels, then so is the code compiled from them."""

    def __init__(self, *values: Any) -> None:
        self.lines: list[str] = []
        self._functions_seen: set[FunctionType] = set()
        self._add(values)

    def _add(self, value: Any) -> None:
        if is_jitted(value):
            self._add(sorted(value.targetoptions.items()))
            self._add_function(value.py_func)
        elif isinstance(value, enum.Enum):
            self._add((type(value), value.name))
        elif isinstance(value, _PLAIN_VALUES):
            self.lines.append(repr(value))
        elif isinstance(value, np.ndarray | np.generic):
            self._add((value.dtype, value.shape, value.tobytes()))
        elif isinstance(value, frozenset | set):
            self._add(sorted(value, key=repr))
        elif isinstance(value, tuple | list):
            self._add(type(value))
            self._add(len(value))
            for item in value:
                self._add(item)
        elif isinstance(value, CodeType):
            self._add_code(value, docstring=None)
        else:
            self._add_definition(value)

    def _add_definition(self, value: Any) -> None:
        """A class, a module, or a function that is not compiled. A library's version is elsewhere in the key."""
        module = value.__name__ if isinstance(value, ModuleType) else getattr(value, "__module__", None) or ""
        self.lines.append(f"{module}.{getattr(value, '__name__', None) or repr(value)}")
        if isinstance(value, enum.EnumMeta):
            self._add([(name, member.value) for name, member in value.__members__.items()])  # type: ignore[var-annotated]
        elif isinstance(value, type) and hasattr(value, "_field_defaults"):
            self._add((value._fields, list(value._field_defaults.items())))  # type: ignore[attr-defined]
        elif module.partition(".")[0] in PACKAGES:
            # Numba may have been taught to compile it in any way, so all that its file can see counts.
            source = Path(sys.modules[module].__file__ or "").resolve()
            self._add([file.read_bytes() for file in sorted(imported_files(source))])

    def _add_function(self, function: FunctionType) -> None:
        self._add((function.__module__, function.__qualname__))
        if function in self._functions_seen:
            return
        self._functions_seen.add(function)
        self._add_code(function.__code__, function.__doc__)
        self._add((function.__defaults__, [cell.cell_contents for cell in function.__closure__ or ()]))
        self._add_globals(function.__globals__, sorted(set(_names(function.__code__))))

    def _add_globals(self, namespace: dict[str, Any], names: list[str]) -> None:
        """The bytecode lists globals and attributes together, so this finds `module.name` as well as `name`."""
        for name in names:
            if name not in namespace:
                continue
            value = namespace[name]
            self.lines.append(name)
            if isinstance(value, ModuleType) and value.__name__.partition(".")[0] in PACKAGES:
                self._add_globals(vars(value), [other for other in names if other != name])
            else:
                self._add(value)

    def _add_code(self, code: CodeType, docstring: str | None) -> None:
        constants = [None if constant is docstring else constant for constant in code.co_consts]
        self._add((code.co_code, code.co_argcount, code.co_names, code.co_varnames, constants))


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)
