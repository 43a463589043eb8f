"""The `lrp` command: its subcommands, and the way to those of `experiments`."""

import argparse
import sys
from collections.abc import Sequence
from typing import get_type_hints

from lrp import console
from lrp.cli import check, convert, explain, generate, rank, show, solve, verify
from lrp.cli import compile as compile_kernels
from lrp.cli.flags import typed
from lrp.errors import InputError
from lrp.solving.packages import import_ours, prefer_ours

# Each module has `add_flags(parser)`, and `run(request)`, whose annotation is the dataclass for their values.
_COMMANDS = {
    "solve": solve,
    "rank": rank,
    "explain": explain,
    "check": check,
    "verify": verify,
    "generate": generate,
    "show": show,
    "convert": convert,
    "compile": compile_kernels,
}
# These are found by name, since `lrp` imports nothing of `experiments`.
_EXPERIMENTS = {
    "compare": "Prove optima, and count how often each solver reaches them.",
    "gate": "Fail if a solver has become worse than its baseline.",
    "hunt": "Find a small instance on which a solver misses the optimum.",
    "bench": "Run solvers on benchmark files, beside the best known costs.",
    "report": "Rebuild the tables and the page of a stored study.",
    "paper": "Set our results on the source paper's cases beside its own.",
}


def main(argv: Sequence[str] | None = None) -> int:
    """Run `lrp` with these arguments, or with those of the process. Returns the exit code."""
    words = list(sys.argv[1:] if argv is None else argv)
    if words and words[0] in _EXPERIMENTS:
        if argv is None:
            prefer_ours()
        return _run_experiment(words[0], words[1:])
    return console.run(_run, _parser(), argv)


def _run_experiment(name: str, words: list[str]) -> int:
    try:
        command = import_ours(f"experiments.{name}")
    except InputError as error:
        console.note(f"error: {error}")
        return console.BAD_INPUT
    except KeyboardInterrupt:
        return console.INTERRUPTED
    return command.main(words)


def _run(arguments: argparse.Namespace) -> int:
    command = _COMMANDS[arguments.command]
    return command.run(typed(get_type_hints(command.run)["request"], arguments))


def _parser() -> argparse.ArgumentParser:
    description = "Prove optima of routing and location-routing problems, and hold solvers to them."
    parser = argparse.ArgumentParser(prog="lrp", description=description)
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, command in _COMMANDS.items():
        command.add_flags(commands.add_parser(name, help=command.PURPOSE, description=command.PURPOSE))
    for name, purpose in _EXPERIMENTS.items():
        commands.add_parser(name, help=purpose)
    return parser
