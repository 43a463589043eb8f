"""Short names for solvers, so that a long command does not fill every table."""

import re
from collections import Counter
from collections.abc import Mapping

from experiments.execution.user_code import INTERPRETER
from experiments.study.design import PYVRP_GIVEN_DEPOTS
from lrp.solving.external.command_line import PREFIX

_LONGEST_NAME = 28
_WORD = re.compile(r"""'[^']*'|"[^"]*"|\S+""")


def short_names(solvers: Mapping[str, str]) -> dict[str, str]:
    """A short name for each label of these solvers. A label that the user chose stays, and names alike are numbered."""
    names = {
        label: short_name(solver) + label.removeprefix(solver) if label.startswith(solver) else label
        for label, solver in solvers.items()
    }
    uses = Counter(names.values())
    for number, (label, name) in enumerate(names.items(), 1):
        if uses[name] > 1:
            names[label] = f"{name} ({number})"
    return names


def short_name(solver: str) -> str:
    """A solver's name for a table. A long command is cut down to its program or script."""
    if solver == PYVRP_GIVEN_DEPOTS:
        return "PyVRP, given the depots"
    if len(solver) <= _LONGEST_NAME:
        return solver
    if solver.startswith(PREFIX):
        return PREFIX + _program_of(solver.removeprefix(PREFIX))[:_LONGEST_NAME]
    half = _LONGEST_NAME // 2
    return f"{solver[:half]}…{solver[-half:]}"


def _program_of(command: str) -> str:
    """The file name of a command's first word that is neither an interpreter nor a flag."""
    words = [word.strip("'\"") for word in _WORD.findall(command)]
    names = [re.split(r"[/\\]", word)[-1] for word in words if not word.startswith(("-", "{"))]
    programs = [name for name in names if not INTERPRETER.fullmatch(name.lower())]
    first = next(iter(programs or names), "")
    return " ".join(first.split())
