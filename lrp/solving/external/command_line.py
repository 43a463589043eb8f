"""From a solver's name, `cmd:COMMAND`, to the words of its command."""

import os
import re
import shlex
import shutil
from collections.abc import Mapping

from lrp.errors import InputError, shown
from lrp.solving.external import instance_files

PREFIX = "cmd:"
OUTPUT = "{output}"
_PLACEHOLDER = re.compile(r"\{[\w.]+\}")


def command_words(solver: str) -> list[str]:
    """The program and its arguments. Raises `InputError` unless the program can be run."""
    try:
        words = split(solver.removeprefix(PREFIX), windows=os.name == "nt")
    except ValueError as error:
        raise InputError(f"the solver {shown(solver)}: {error}") from error
    if not words or shutil.which(words[0]) is None:
        raise InputError(f"the solver {shown(solver)} names no program that can be run")
    for placeholder in placeholders_in(words):
        if placeholder.startswith("{instance.") and placeholder not in instance_files.PLACEHOLDERS:
            known = ", ".join(instance_files.PLACEHOLDERS)
            raise InputError(f"the solver {shown(solver)}: found {placeholder}, expected one of {known}")
    return words


def placeholders_in(words: list[str]) -> set[str]:
    """All that looks like a placeholder, with its braces."""
    return {placeholder for word in words for placeholder in _PLACEHOLDER.findall(word)}


def fill_in(words: list[str], values: Mapping[str, str]) -> list[str]:
    """The words with the values of their placeholders. Other text in braces is the command's own, and stays."""
    return [_PLACEHOLDER.sub(lambda match: values.get(match[0], match[0]), word) for word in words]


def split(command: str, *, windows: bool) -> list[str]:
    """Split at spaces outside quotes. On Windows a backslash belongs to a path, and escapes nothing."""
    lexer = shlex.shlex(command, posix=True)
    lexer.whitespace_split = True
    lexer.commenters = ""
    if windows:
        lexer.escape = ""
    return list(lexer)
