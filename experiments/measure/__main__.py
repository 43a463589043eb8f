"""Make one measurement, and rewrite results/NAME.md.

A measurement is a module of this folder with a function `measure(pool)` that returns tables. The first line of its
docstring is the page's title. Each further parameter of `measure` has a default (a number or a text), and is a flag.
"""

import argparse
import ast
import importlib
import inspect
import sys
from collections.abc import Callable, Sequence
from pathlib import Path

from experiments.reporting.tables import Table, document
from experiments.study import provenance
from lrp import console
from lrp.files import write_text
from lrp.solving import workers

Measure = Callable[..., list[Table]]


def titles() -> dict[str, str]:
    """Each measurement's title, by name. The modules are read and not imported, since some load a solver."""
    found = {}
    for file in sorted(Path(__file__).parent.glob("[!_]*.py")):
        module = ast.parse(file.read_bytes())
        if any(isinstance(node, ast.FunctionDef) and node.name == "measure" for node in module.body):
            first_line = (ast.get_docstring(module) or file.stem).splitlines()[0]
            found[file.stem.replace("_", "-")] = first_line.removesuffix(".")
    return found


def _load(name: str) -> Measure:
    return importlib.import_module(f"experiments.measure.{name.replace('-', '_')}").measure


def _own_parameters(measure: Measure) -> list[inspect.Parameter]:
    _pool, *others = inspect.signature(measure).parameters.values()
    return others


def _parser(words: Sequence[str]) -> argparse.ArgumentParser:
    """Only the measurement that `words` name is imported, for its flags."""
    parser = argparse.ArgumentParser(prog="python -m experiments.measure", description="Rewrite results/NAME.md.")
    choices = parser.add_subparsers(dest="name", metavar="NAME", required=True)
    for name, title in titles().items():
        add = choices.add_parser(name, help=title.replace("%", "%%"), description=title).add_argument
        add("--jobs", type=console.bounded(int, 1), default=1, metavar="N", help="processes (default: 1)")
        add("--out", type=Path, default=Path("results", f"{name}.md"), metavar="FILE", help="default: %(default)s")
        if name in words[:1]:
            for parameter in _own_parameters(_load(name)):
                flag = "--" + parameter.name.replace("_", "-")
                add(flag, type=type(parameter.default), default=parameter.default, help="default: %(default)s")
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit code."""
    words = list(sys.argv[1:] if argv is None else argv)

    def run(arguments: argparse.Namespace) -> int:
        measure = _load(arguments.name)
        chosen = {parameter.name: getattr(arguments, parameter.name) for parameter in _own_parameters(measure)}
        with workers.start(arguments.jobs) as pool:
            tables = measure(pool, **chosen)
        made_by = provenance.made_by(provenance.command("measure", words))
        write_text(arguments.out, document(titles()[arguments.name], *tables, made_by))
        print(*(table.text() for table in tables), sep="\n\n")
        return console.DONE

    return console.run(run, _parser(words), words)


if __name__ == "__main__":
    sys.exit(main())
