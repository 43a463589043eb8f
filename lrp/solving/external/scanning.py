"""A program's output as text, and the JSON values that stand in it among other lines."""

import json
import re
from collections.abc import Iterator
from typing import Any, NamedTuple

JSON_START = re.compile(r'\{\s*"|\[\s*\{\s*"')
_COLOUR_CODE = re.compile(r"\x1b\[[0-9;]*[A-Za-z]")


class PrintedValue(NamedTuple):
    """A JSON value in a text, with its own text and the number of the line on which it ends."""

    value: Any
    source: str
    last_line: int


def readable(data: bytes) -> str:
    """A program's output as text, whatever bytes and colours it holds."""
    text = data.decode("utf-8-sig", errors="replace").replace("\r\n", "\n").replace("\r", "\n")
    return _COLOUR_CODE.sub("", text)


def json_values(text: str) -> Iterator[PrintedValue]:
    """Each outermost JSON object, or list of objects."""
    decoder = json.JSONDecoder()
    position = 0
    line = 1
    while match := JSON_START.search(text, position):
        start = match.start()
        line += text.count("\n", position, start)
        line_end = text.find("\n", start) % (len(text) + 1)  # The text's end, if there is no line break.
        try:
            value, length = _decode(decoder, text, start, line_end)
        except (ValueError, RecursionError):
            position = line_end
        else:
            position = start + length
            line += text.count("\n", start, position)
            yield PrintedValue(value, text[start:position], line)


def _decode(decoder: json.JSONDecoder, text: str, start: int, line_end: int) -> tuple[Any, int]:
    """The value at `start`, and its length. Its line is tried alone first: an error takes time to find its place."""
    line = text[start:line_end].rstrip()
    try:
        return decoder.raw_decode(line)
    except json.JSONDecodeError as error:
        if error.pos < len(line):
            raise
    value, end = decoder.raw_decode(text, start)
    return value, end - start
