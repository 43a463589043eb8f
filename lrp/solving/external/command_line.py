"""From a solver's name, `cmd:COMMAND`, to the words of its command."""

import os
import shlex
import shutil

from lrp.errors import InputError, shown

PREFIX = "cmd:"


def command_words(solver: str) -> list[str]:
    """The program and its arguments. Raises `InputError` unless the program can be run."""
    try:
        words = split(solver.removeprefix(PREFIX), windows=os.name == "nt")
    except ValueError as error:
        raise InputError(f"the solver {shown(solver)}: {error}") from error
    if not words or shutil.which(words[0]) is None:
        raise InputError(f"the solver {shown(solver)} names no program that can be run")
    return words


def split(command: str, *, windows: bool) -> list[str]:
    """Split at spaces outside quotes. On Windows a backslash belongs to a path, and escapes nothing."""
    lexer = shlex.shlex(command, posix=True)
    lexer.whitespace_split = True
    lexer.commenters = ""
    if windows:
        lexer.escape = ""
    return list(lexer)
