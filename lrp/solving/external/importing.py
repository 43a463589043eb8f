"""Importing the function that a name `module:function` stands for."""

import importlib
import sys
from collections.abc import Callable
from functools import reduce
from importlib.machinery import ModuleSpec
from importlib.util import module_from_spec
from pathlib import Path
from typing import Any

from lrp.errors import InputError
from lrp.solving.external.crashes import describe_exception
from lrp.solving.external.names import with_arguments, without_arguments
from lrp.solving.sources import PACKAGES, ROOT


class MissingModuleError(InputError):
    """The solver's module is nowhere on the import path."""


def top_package(solver: str) -> str:
    """The first part of the name of the solver's module."""
    return solver.partition(":")[0].partition(".")[0]


def put_current_folder_first(solver: str) -> None:
    """Let the user's modules go before ours of the same name, such as `heuristics` or `experiments`."""
    here = Path.cwd().resolve()
    sys.path.insert(0, str(here))
    if here == ROOT:
        return
    for package in PACKAGES:
        folder = here / package
        has_modules = folder.is_dir() and any(folder.glob("*.py"))
        if package in sys.modules:
            if package == top_package(solver) and (has_modules or folder.with_suffix(".py").is_file()):
                raise InputError(
                    f"cannot load the solver {solver}: the name of your {package} in {here} clashes with "
                    f"lrp-verify's own package {package}; rename yours"
                )
        elif has_modules and not (folder / "__init__.py").exists():
            # Python would pass over a plain folder for our package, wherever that is on the path.
            both = ModuleSpec(package, loader=None, is_package=True)
            both.submodule_search_locations = [str(folder), str(ROOT / package)]
            sys.modules[package] = module_from_spec(both)


def find_function(solver: str) -> Callable[..., Any]:
    """The function, or an `InputError` that says why it cannot be had."""
    module, _, attribute = without_arguments(solver).partition(":")
    try:
        function: Any = reduce(getattr, attribute.split("."), importlib.import_module(module))
    except (Exception, SystemExit) as error:
        message = f"cannot load the solver {solver}: {describe_exception(error, top_package(solver))}"
        if isinstance(error, ModuleNotFoundError) and f"{module}.".startswith(f"{error.name}."):
            raise MissingModuleError(message) from error
        raise InputError(message) from error
    if not callable(function):
        raise InputError(f"the solver {solver} is not a function")
    return with_arguments(function, solver)
