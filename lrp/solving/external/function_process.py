"""The process in which a `module:function` solver lives: requests on standard input, replies on standard output."""

import contextlib
import importlib
import os
import pickle
import sys
import time
from collections.abc import Iterator
from functools import reduce
from typing import Any

from lrp.errors import InputError, SolverError
from lrp.solving import solve as solving
from lrp.solving.external import answers, user_files


class MissingModuleError(InputError):
    """The solver's module is nowhere on the import path."""


def find_function(name: str) -> Any:
    module, _, attribute = name.partition(":")
    try:
        function = reduce(getattr, attribute.split("."), importlib.import_module(module))
    except (Exception, SystemExit) as error:
        is_missing = isinstance(error, ModuleNotFoundError) and f"{module}.".startswith(f"{error.name}.")
        kind = MissingModuleError if is_missing else InputError
        raise kind(f"cannot load the solver {name}: {type(error).__name__}: {error}") from error
    if not callable(function):
        raise InputError(f"the solver {name} is not a function")
    return function


def serve(name: str) -> None:
    """Each reply is a kind, a value and the files loaded. "wait" and "go" enclose time that is not the solver's own."""
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)  # What the solver prints must not land among the replies, nor among our results.
    recorder = user_files.Recorder(name.partition(":")[0].partition(".")[0])
    recorder.install()

    def reply(kind: str, value: object = None) -> None:
        sys.stdout.flush()
        try:
            replies.write(pickle.dumps((kind, value, recorder.stamps())))
            replies.flush()
        except BrokenPipeError:
            os._exit(1)  # Whoever asked is gone.

    @contextlib.contextmanager
    def off_the_clock() -> Iterator[None]:
        began = time.perf_counter()
        reply("wait")
        yield
        reply("go", time.perf_counter() - began)

    try:
        function = find_function(name)
    except InputError as error:
        return reply("error", error)
    solving.while_loading = off_the_clock
    reply("done")
    with contextlib.suppress(EOFError, pickle.UnpicklingError):
        while True:
            instance, settings = pickle.load(requests)
            try:
                reply("done", answers.call(function, instance, settings))
            except SolverError as error:
                reply("error", error)
