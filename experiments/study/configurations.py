"""Solvers with labels and options: `--solver LABEL=NAME`, and `--option LABEL.KEY=V1,V2`, which makes a sweep."""

import contextlib
import json
import math
import os
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import product
from typing import Any

from experiments.execution import checkouts
from experiments.execution.tasks import check_solver
from lrp import InputError
from lrp.errors import shown, suggestion
from lrp.solving.external import command_line
from lrp.solving.registry import MODULES

MOST_CONFIGURATIONS = 10_000  # A sweep multiplies, and one that is larger is surely a slip.

# A label has none of the marks of a solver's name, so the "=" of `cmd:./mine --alpha=1` does not make one.
_LABELLED = re.compile(r"\s*([^=:@,]*[^=:@,\s])\s*=(.*)", re.DOTALL)
_FUNCTION_NAME = re.compile(r"[A-Za-z_][\w.]*:[A-Za-z_][\w.]*(\(.*)?", re.DOTALL)
_OPTION = re.compile(r"(?:(?P<label>.+?)\.)??(?P<key>[A-Za-z_]\w*)=(?P<values>.*)", re.DOTALL)
_VALUE = re.compile(r'\s*("(?:[^"\\]|\\.)*"|\[[^\]]*\]|[^,]*?)\s*(,|\Z)', re.DOTALL)
_DECIMAL = re.compile(r"[+-]?(\d+\.\d*|\.\d+)([eE][+-]?\d+)?")
_CONSTANTS = {"True": True, "False": False, "None": None}  # Python's spellings, beside JSON's.

Grid = Mapping[str, Sequence[Any]]  # The values of each option. Every combination of them is run.


@dataclass(frozen=True)
class Configuration:
    """A solver with a value for each of its options. `label` is its name in runs.csv and in the tables."""

    label: str
    solver: str
    options: Mapping[str, Any] = field(default_factory=dict)


def parse(solver_texts: Sequence[str], option_texts: Sequence[str] = ()) -> list[Configuration]:
    """The configurations that the flags ask for.

    Args:
        solver_texts: Each `--solver`: names, or `LABEL=NAME`, with commas between them.
        option_texts: Each `--option`: `LABEL.KEY=V1,V2`. The label may be left out if there is one solver.
    """
    solvers = labelled(label_and_name(entry) for text in solver_texts for entry in _split_at_commas(text))
    grids: dict[str, dict[str, list[Any]]] = {label: {} for label in solvers}
    for text in option_texts:
        label, key, words = _parse_option(text, list(solvers))
        if key in grids[label]:
            raise InputError(f"--option {text}: {key} is given twice; for a sweep, write {key}=V1,V2")
        is_command = solvers[label].startswith(command_line.PREFIX)
        grids[label][key] = [_as_typed(word) if is_command else _as_value(word) for word in words]
    return sweep(solvers, grids)


def labelled(pairs: Iterable[tuple[str, str]]) -> dict[str, str]:
    """Solvers by label, from pairs of a label and a solver. Raises `InputError` if two solvers share a label."""
    solvers: dict[str, str] = {}
    for label, solver in pairs:
        if solvers.setdefault(label, solver) != solver:
            raise InputError(f"the label {shown(label)} is given to both {solvers[label]} and {solver}")
        if label in MODULES and label != solver:
            raise InputError(f"the label {shown(label)} is a built-in solver's name; give {solver} another")
    return solvers


def sweep(solvers: Mapping[str, str], grids: Mapping[str, Grid]) -> list[Configuration]:
    """A configuration for each combination of a solver's options. Both mappings are by label.

    The options that have several values are added to the label, as in "mine(alpha=0.5)".
    """
    for label in grids:
        if label not in solvers:
            raise InputError(f"options are given for {shown(label)}, which is no solver; {suggestion(label, solvers)}")
    size = sum(math.prod(map(len, grids.get(label, {}).values())) for label in solvers)
    if size > MOST_CONFIGURATIONS:
        raise InputError(f"the sweep has {size:,} configurations, expected at most {MOST_CONFIGURATIONS:,}")
    found: dict[str, Configuration] = {}
    for label, solver in solvers.items():
        for configuration in _combinations(label, solver, grids.get(label, {})):
            if found.setdefault(configuration.label, configuration) != configuration:
                raise InputError(f"two configurations would both be called {shown(configuration.label)}")
    return list(found.values())


def _combinations(label: str, solver: str, grid: Grid) -> Iterator[Configuration]:
    for values in product(*grid.values()):
        options = dict(zip(grid, values, strict=True))
        swept = {key: value for key, value in options.items() if len(grid[key]) > 1}
        yield Configuration(f"{label}({options_text(swept)})" if swept else label, solver, options)


def checked(configurations: Sequence[Configuration]) -> Sequence[Configuration]:
    """The same configurations. Raises `InputError` unless each solver can be started, and takes its options."""
    for each in {(each.solver, *each.options): each for each in configurations}.values():
        check_solver(each.solver, each.options)
    return configurations


def options_text(options: Mapping[str, Any]) -> str:
    """Options for a reader, as in "alpha=0.5, order=random"."""
    return ", ".join(f"{key}={value}" for key, value in options.items())


def label_and_name(entry: str) -> tuple[str, str]:
    """The two parts of `LABEL=NAME`. Without a label, the name is its own."""
    match = _LABELLED.fullmatch(entry)
    return (match[1], match[2].strip()) if match else (entry, entry)


def _split_at_commas(text: str) -> list[str]:
    entries: list[str] = []
    for part in text.split(","):
        if entries and _goes_on(label_and_name(entries[-1])[1], part.strip()):
            entries[-1] += "," + part
        else:
            entries.append(part.strip())
    return entries


def _goes_on(solver: str, after_comma: str) -> bool:
    """Whether a comma is part of a solver's name: of a function's arguments, or of a command.

    A command ends at a comma only outside quotes, and only if a solver's name follows.
    """
    if solver.startswith(command_line.PREFIX):
        return not (_starts_a_solver(label_and_name(after_comma)[1]) and _quotes_closed(solver))
    return bool(_FUNCTION_NAME.fullmatch(solver)) and solver.count("(") > solver.count(")")


def _starts_a_solver(text: str) -> bool:
    if text in MODULES or text.startswith(command_line.PREFIX):
        return True
    return bool(_FUNCTION_NAME.fullmatch(text) or checkouts.parse(text))


def _quotes_closed(command: str) -> bool:
    try:
        command_line.split(command, windows=os.name == "nt")
    except ValueError:
        return False
    return True


def _parse_option(text: str, labels: Sequence[str]) -> tuple[str, str, list[str]]:
    """The label, the key, and the words that give the values."""
    match = _OPTION.fullmatch(text)
    if not match:
        raise InputError(f"--option: found {shown(text)}, expected LABEL.KEY=VALUE, or LABEL.KEY=V1,V2 for a sweep")
    if not labels:
        raise InputError(f"--option {text}: no solver is named")
    label = match["label"]
    if label is None:
        if len(labels) > 1:
            raise InputError(f"--option {text}: say whose option it is, as in {labels[0]}.{text}")
        label = labels[0]
    if label not in labels:
        raise InputError(f"--option {text}: no solver is called {shown(label)}; {suggestion(label, labels)}")
    words = _split_values(match["values"])
    if "" in words:
        raise InputError(f'--option {text}: a value is missing; an empty text is written as ""')
    return label, match["key"], words


def _split_values(text: str) -> list[str]:
    """Split at the commas that are neither in double quotes nor in a list."""
    words = []
    for match in _VALUE.finditer(text):
        words.append(match[1])
        if not match[2]:
            break
    return words


def _as_value(word: str) -> Any:
    """A number, a truth value, None or a list, if the word spells one, and otherwise text."""
    if word in _CONSTANTS:
        return _CONSTANTS[word]
    if _DECIMAL.fullmatch(word):
        return float(word)
    with contextlib.suppress(ValueError):
        return json.loads(word, parse_constant=str)
    return word


def _as_typed(word: str) -> str:
    """A command gets the very characters, so that 1e3 does not become 1000.0. Only the quotes go."""
    value = _as_value(word)
    return value if isinstance(value, str) else word
