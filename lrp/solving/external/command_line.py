"""From a solver's name, `cmd:COMMAND`, to the words of its command."""

import json
import os
import re
import shlex
import shutil
from collections.abc import Mapping
from typing import Any

from lrp.errors import InputError, shown
from lrp.solving.external import instance_files

PREFIX = "cmd:"
OUTPUT = "{output}"
OUTPUT_FOLDER = "{output.folder}"
_OF_THE_INSTANCE = (*instance_files.PLACEHOLDERS, instance_files.ROUNDED)
_OURS = (*_OF_THE_INSTANCE, OUTPUT, OUTPUT_FOLDER, "{seed}", "{time_limit}", "{iterations}")
_PLACEHOLDER = re.compile(r"\{[\w.-]+\}")


def command_words(solver: str) -> list[str]:
    """The program and its arguments. Raises `InputError` unless the program can be run."""
    try:
        words = split(solver.removeprefix(PREFIX), windows=os.name == "nt")
    except ValueError as error:
        raise InputError(f"the solver {shown(solver)}: {error}") from error
    if not words or shutil.which(words[0]) is None:
        raise InputError(f"the solver {shown(solver)} names no program that can be run")
    for placeholder in placeholders_in(words):
        if placeholder.startswith("{instance.") and placeholder not in _OF_THE_INSTANCE:
            known = ", ".join(_OF_THE_INSTANCE)
            raise InputError(f"the solver {shown(solver)}: found {placeholder}, expected one of {known}")
    return words


def placeholders_in(words: list[str]) -> set[str]:
    """All that looks like a placeholder, with its braces."""
    return {placeholder for word in words for placeholder in _PLACEHOLDER.findall(word)}


def option_values(words: list[str], options: Mapping[str, Any]) -> dict[str, str]:
    """The text for each option's placeholder. An option that the command would never see is an `InputError`."""
    values = {}
    for key, value in options.items():
        placeholder = f"{{{key}}}"
        if placeholder in _OURS:
            raise InputError(f"the option {shown(key)} needs another name: {placeholder} has a meaning already")
        if placeholder not in placeholders_in(words):
            raise InputError(f"the option {shown(key)} would have no effect: the command has no {placeholder}")
        is_json = value is None or isinstance(value, bool | list | tuple | dict)
        values[placeholder] = json.dumps(value, default=str) if is_json else str(value)
        if "\0" in values[placeholder]:
            raise InputError(f"the option {shown(key)}: no command can be given the character NUL")
    return values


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
