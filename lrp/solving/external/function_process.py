"""The process in which a `module:function` solver lives: requests on standard input, replies on standard output."""

import contextlib
import enum
import faulthandler
import os
import pickle
import sys
import time
from collections.abc import Iterator
from typing import Any, BinaryIO, NamedTuple

from lrp.errors import InputError, SolverError, UnsupportedError
from lrp.solving import loading
from lrp.solving.external import answers, importing, user_files
from lrp.solving.external.relay import END_OF_CALL


class Kind(enum.Enum):
    """What a reply says, and what its value is."""

    ANSWER = enum.auto()  # A result; or None, once the function is loaded.
    ERROR = enum.auto()  # An exception for the caller to raise.
    PAUSE = enum.auto()  # The time from now on is not the solver's own.
    RESUME = enum.auto()  # The seconds that the pause took.


class Reply(NamedTuple):
    """A message to the process that asked."""

    kind: Kind
    value: Any
    loaded_files: user_files.Stamps


def serve(solver: str) -> None:
    """Load the function, and then call it on each pickled pair of instance and settings, until the input ends."""
    requests, replies = _take_standard_streams()
    log = os.dup(2)
    faulthandler.enable()  # A crash in compiled code then names the line that called it.
    recorder = user_files.Recorder(importing.top_package(solver))
    recorder.install()

    def reply(kind: Kind, value: Any = None) -> None:
        try:
            sys.stdout.flush()
            sys.stderr.flush()
            if kind in (Kind.ANSWER, Kind.ERROR):
                os.write(log, END_OF_CALL)
            replies.write(pickle.dumps(Reply(kind, value, recorder.stamps())))
            replies.flush()
        except BrokenPipeError:
            os._exit(1)  # Whoever asked is gone.

    @contextlib.contextmanager
    def off_the_clock() -> Iterator[None]:
        began = time.perf_counter()
        reply(Kind.PAUSE)
        yield
        reply(Kind.RESUME, time.perf_counter() - began)

    try:
        importing.put_current_folder_first(solver)
        function = importing.find_function(solver)
    except InputError as error:
        reply(Kind.ERROR, error)
        return
    loading.while_loading = off_the_clock
    reply(Kind.ANSWER)
    with contextlib.suppress(EOFError, pickle.UnpicklingError):
        while True:
            instance, settings = pickle.load(requests)
            try:
                reply(Kind.ANSWER, answers.call(function, instance, settings))
            except (SolverError, UnsupportedError) as error:
                reply(Kind.ERROR, error)


def _take_standard_streams() -> tuple[BinaryIO, BinaryIO]:
    """Keep standard input and output for ourselves. The solver reads nothing, and prints to standard error."""
    requests = os.fdopen(os.dup(0), "rb")
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    return requests, replies
