"""The parts of a file that a reader passed over. Each is a phrase with its name in backticks: "the column `skills`"."""

import re
import warnings
from collections.abc import Collection, Sequence
from dataclasses import replace
from itertools import groupby

from lrp.problem.instance import Instance

_MOST_NAMED = 30  # In one line. The JSON and the workbook list them all.
_SIMPLE_PHRASE = re.compile(r"the (column|sheet|file|field|keyword|section) `.*`", re.DOTALL)


def announced(instance: Instance, silenced: Collection[str]) -> Instance:
    """Warn of what was not read. The parts that the user has `silenced` by name are no longer listed."""
    names = {f"`{name.strip().casefold()}`" for name in silenced}
    left = tuple(phrase for phrase in instance.ignored if not any(name in phrase.casefold() for name in names))
    if left:
        advice = "--ignore NAME passes over a part without a word"
        if flags := dict.fromkeys(filter(None, map(instance.reading.remedies.get, left[:_MOST_NAMED]))):
            advice = f"if it matters, give {' '.join(flags)}; {advice}"
        warnings.warn(f"{instance.name} is read without {in_one_line(left)}; {advice}", stacklevel=3)
    return instance if left == instance.ignored else replace(instance, ignored=left)


def in_one_line(phrases: Sequence[str]) -> str:
    """Such as "the columns `skills`, `priority` and the sheet `notes`"."""
    parts = []
    for kind, run in groupby(phrases[:_MOST_NAMED], key=_kind):
        alike = list(run)
        if kind is None or len(alike) == 1:
            parts += alike
        else:
            names = (phrase.removeprefix(f"the {kind} ") for phrase in alike)
            parts.append(f"the {kind}s {', '.join(names)}")
    if len(phrases) > _MOST_NAMED:
        parts.append(f"{len(phrases) - _MOST_NAMED} more")
    line = " and ".join(filter(None, [", ".join(parts[:-1]), *parts[-1:]]))
    return "".join(character if character.isprintable() else " " for character in line)


def _kind(phrase: str) -> str | None:
    """The noun of a phrase that has a plain plural, such as "column"."""
    match = _SIMPLE_PHRASE.fullmatch(phrase)
    return match[1] if match else None
