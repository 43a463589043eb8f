"""A function as text that any process can turn back into it: `module:function`, or `module:function(alpha=0.5)`.

The second form stands for a `functools.partial`. An argument that is no Python literal is written `pickled("...")`.
"""

import ast
import base64
import contextlib
import functools
import pickle
import pickletools
import sys
from collections.abc import Callable, Iterator
from typing import Any

from lrp.errors import InputError, shown

_PICKLED = "pickled"
_PICKLE_PROTOCOL = 3  # The last in which one instruction names a module, for `modules_of_arguments` to find.
_LONGEST_NAME = 100_000  # The name is stored with every study, and sent with every run.
_ADVICE = 'put it in a file such as mine.py, and name it "mine:solve"'


def name_of(function: Callable[..., Any]) -> str:
    """The name of a function or of a `functools.partial`. Raises `InputError` unless other processes can import it."""
    if isinstance(function, functools.partial):
        return _name_of_partial(function)
    module = getattr(function, "__module__", "")
    name = getattr(function, "__name__", "")
    if module == "__main__" or getattr(sys.modules.get(module), name, None) is not function:
        raise InputError(
            f"solvers: found {shown(function)}, expected a name or a function that other processes can import; "
            + _ADVICE
        )
    return f"{module}:{name}"


def without_arguments(solver: str) -> str:
    """The part `module:function` of a name."""
    return solver.partition("(")[0]


def with_arguments(function: Callable[..., Any], solver: str) -> Callable[..., Any]:
    """The function, with the arguments that its name gives bound to it."""
    if solver == without_arguments(solver):
        return function
    call = _call(solver)
    try:
        keywords = {str(keyword.arg): _value(keyword.value) for keyword in call.keywords}
        return functools.partial(function, *map(_value, call.args), **keywords)
    except Exception as error:
        raise InputError(f"cannot load the arguments of the solver {shown(solver)}: {error}") from error


def modules_of_arguments(solver: str) -> Iterator[str]:
    """The modules that the pickled arguments in a name refer to. Nothing is imported or run."""
    if solver != without_arguments(solver):
        for node in ast.walk(_call(solver)):
            if data := _pickle_in(node):
                yield from _modules_in(data)


def _name_of_partial(function: functools.partial[Any]) -> str:
    arguments = [_as_text(value) for value in function.args]
    arguments += [f"{key}={_as_text(value)}" for key, value in sorted(function.keywords.items())]
    name = name_of(function.func) + (f"({', '.join(arguments)})" if arguments else "")
    if len(name) > _LONGEST_NAME:
        raise InputError(f"solvers: the arguments of {shown(name)} are too large; save them, and pass the file's path")
    return name


def _as_text(value: Any) -> str:
    if type(value).__module__ == "numpy" and getattr(value, "ndim", None) == 0:
        value = value.item()  # A sweep is often made with `numpy.linspace`.
    with contextlib.suppress(ValueError, SyntaxError, TypeError):
        literal = ast.literal_eval(repr(value))
        if type(literal) is type(value) and literal == value:
            return repr(value)
    refusal = f"solvers: other processes cannot load the argument {shown(value)}; define it in a file such as mine.py"
    try:
        data = pickle.dumps(value, _PICKLE_PROTOCOL)
    except (pickle.PicklingError, AttributeError, TypeError) as error:
        raise InputError(refusal) from error
    if "__main__" in _modules_in(data):
        raise InputError(refusal)
    return f"{_PICKLED}({base64.b64encode(data).decode()!r})"


def _call(solver: str) -> ast.Call:
    with contextlib.suppress(SyntaxError, ValueError):
        call = ast.parse("function" + solver.removeprefix(without_arguments(solver)), mode="eval").body
        if isinstance(call, ast.Call):
            return call
    raise InputError(f"the solver {shown(solver)}: expected arguments such as module:function(alpha=0.5)")


def _value(node: ast.expr) -> Any:
    data = _pickle_in(node)
    return pickle.loads(data) if data else ast.literal_eval(node)


def _pickle_in(node: ast.AST) -> bytes | None:
    match node:
        case ast.Call(func=ast.Name(id=name), args=[ast.Constant(value=str(text))]) if name == _PICKLED:
            return base64.b64decode(text)
    return None


def _modules_in(data: bytes) -> list[str]:
    instructions = pickletools.genops(data)
    return [str(argument).split()[0] for operation, argument, _ in instructions if operation.name == "GLOBAL"]
