"""Finding the answer in what a command printed, among its banner and its log."""

import json
import re
from collections.abc import Collection, Iterator
from dataclasses import replace
from typing import Any

from lrp.errors import InputError, InvalidPlanError, UnsupportedError, shown
from lrp.formats.benchmarks.cvrplib import solutions
from lrp.formats.json import documents
from lrp.formats.stated_costs import without_rounding
from lrp.problem.instance import Instance
from lrp.problem.plan import Result
from lrp.solving.external import answers, instance_files

_COLOUR_CODE = re.compile(r"\x1b\[[0-9;]*[A-Za-z]")
_JSON_START = re.compile(r'\{\s*"|\[\s*\{\s*"')
_SAMPLE_CHARACTERS = 80


def readable(data: bytes) -> str:
    """A program's output as text, whatever bytes and colours it holds."""
    text = data.decode("utf-8-sig", errors="replace").replace("\r\n", "\n").replace("\r", "\n")
    return _COLOUR_CODE.sub("", text)


def read_answer(data: bytes, instance: Instance, placeholders: Collection[str], place: str) -> Result:
    """The result in a command's output. `placeholders` says which files the command was given.

    The answer is the last JSON plan; failing that, the last solution in `.sol` text; failing that, the last status.
    """
    try:
        result = _result(data, instance, placeholders, place)
    except UnsupportedError:
        raise
    except InputError as error:
        raise InvalidPlanError("; ".join(error.faults[:3])) from error
    return result if result.plan is None else replace(result, plan=without_rounding(instance, result.plan))


def _result(data: bytes, instance: Instance, placeholders: Collection[str], place: str) -> Result:
    text = readable(data)
    plan, status = _last_json_answers(text)
    if plan is None and solutions.is_solution(text):
        return Result(status="feasible", plan=solutions.parse(text, instance, place))
    # JSON that stands alone may be in any encoding, and may be any answer that a function can give.
    found = plan or status
    stands_alone = found is None or found == text.strip()
    try:
        document = documents.load(data if stands_alone else str(found).encode(), place)
    except InputError as error:
        raise InputError(_not_a_plan(text, place, error)) from error
    result = answers.interpret(document)
    if result.plan is None:
        return result
    return replace(result, plan=instance_files.with_own_ids(result.plan, instance, placeholders))


def _not_a_plan(text: str, place: str, json_error: InputError) -> str:
    if not text.strip():
        return f"{place} is empty, which is not a JSON plan or .sol text"
    sample = shown(text.strip()[:_SAMPLE_CHARACTERS])
    cause = f" ({json_error})" if _JSON_START.search(text) else ""
    return f"{place} is {sample}, which is not a JSON plan or .sol text{cause}"


def _last_json_answers(text: str) -> tuple[str | None, str | None]:
    """The text of the last plan, and that of the last object which says why there is none."""
    plan = None
    status = None
    for value, source in _json_values(text):
        if _is_plan(value):
            plan = source
        elif isinstance(value, dict) and value.get("status") in answers.STATUSES_WITHOUT_PLAN:
            status = source
    return plan, status


def _is_plan(value: Any) -> bool:
    if isinstance(value, list):
        return all(isinstance(route, dict) and isinstance(route.get("customers"), list) for route in value)
    return isinstance(value.get("routes"), list)


def _json_values(text: str) -> Iterator[tuple[Any, str]]:
    """Each outermost JSON object, or list of objects, with its text."""
    decoder = json.JSONDecoder()
    position = 0
    while match := _JSON_START.search(text, position):
        start = match.start()
        line_end = text.find("\n", start) % (len(text) + 1)  # The text's end, if there is no line break.
        try:
            value, length = _decode(decoder, text, start, line_end)
        except (ValueError, RecursionError):
            position = line_end
        else:
            position = start + length
            yield value, text[start:position]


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
