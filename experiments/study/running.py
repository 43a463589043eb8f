"""What the commands that run a study share: their flags, and the way from a design to its runs.csv."""

import argparse
import contextlib
import json
import re
import shlex
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from experiments.execution.tasks import Budget, check_solvers
from experiments.study import provenance
from experiments.study.design import Case, Design, Study, gap
from experiments.study.store import FORMAT_VERSION, open_store
from lrp import InputError, Instance, read
from lrp.console import bounded, note
from lrp.files import replacing, write_text
from lrp.formats import PAPER_CASES
from lrp.formats.tables import csv_files
from lrp.solving.solve import BUILT_IN

COLUMNS = ["instance", "solver", "seed", "cost", "optimum", "hit", "seconds", "status", "gap", "bound"]
COLUMNS += ["seconds_to_optimum", "iterations", "customers", "depots", "fingerprint", "reason"]


def parser_for(module: str, description: str | None, out: str) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog=f"python -m experiments.{module}", description=description)
    parser.add_argument(
        "--out", type=Path, default=Path(out), metavar="DIR", help="where to write (default: %(default)s)"
    )
    return parser


def add_jobs(parser: argparse.ArgumentParser, default: int | None = None) -> None:
    meaning = f"processes (default: {default or 'all cores'})"
    parser.add_argument("--jobs", type=bounded(int, 1, 1024), default=default, metavar="N", help=meaning)


def add_budget(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--time-limit", type=bounded(float, 0), metavar="S", help="seconds for each run")
    add("--iterations", type=bounded(int, 0, 10**18), metavar="N", help="iterations for each run")
    add("--timeout", type=bounded(float, 0), metavar="S", help="end a run of your own solver after this long")


def budget_for(solver: str, arguments: argparse.Namespace) -> Budget:
    return Budget(arguments.time_limit, arguments.iterations, None if solver in BUILT_IN else arguments.timeout)


def solver_names(lists: Sequence[str]) -> list[str]:
    """Names between commas. In a command, a comma counts only if a solver's name follows it, outside quotes."""
    starts = re.compile(rf"\s*(cmd:|({'|'.join(BUILT_IN)}|[A-Za-z_][\w.]*:[A-Za-z_][\w.]*)\s*$)")
    names: list[str] = []
    for text in lists:
        for position, part in enumerate(text.split(",")):
            if position and names[-1].startswith("cmd:") and not (starts.match(part) and _quotes_closed(names[-1])):
                names[-1] += "," + part
            else:
                names.append(part.strip())
    check_solvers(names := list(dict.fromkeys(names)))
    return names


def _quotes_closed(command: str) -> bool:
    try:
        shlex.split(command)
    except ValueError:
        return False
    return True


def instance_paths(sources: Sequence[str]) -> list[str]:
    """A folder stands for the instances in it, unless it is itself one."""
    paths = []
    for source in sources:
        files = sorted(Path(source).iterdir()) if source not in PAPER_CASES and Path(source).is_dir() else None
        if files is None or any(file.stem.lower().strip() in ("customers", "depots") for file in files):
            paths.append(source)
            continue
        suffixes = (".json", ".dat", ".vrp", ".xlsx", "")
        found = [
            file for file in files if file.is_file() and file.suffix.lower() in suffixes and file.name[0] not in ".~"
        ]
        found = [file for file in found if file.name.upper() not in ("LICENSE", "README")]
        if not found:
            raise InputError(f"{source}: there is no instance in this folder")
        paths += map(str, found)
    return paths


def read_all(paths: Sequence[str]) -> list[Instance]:
    instances, faults = [], list[str]()
    for path in paths:
        try:
            instances.append(read(path))
        except InputError as error:
            faults += error.faults
    if faults:
        raise InputError(*faults)
    return instances


@contextlib.contextmanager
def open_study(design: Design, out: Path, command: str) -> Iterator[Study]:
    with open_store(out) as store:
        study = Study(design, store, out)
        description = {
            "format_version": FORMAT_VERSION,
            "command": command,
            "seeds": {"first": 0, "last": design.runs - 1},
            "solvers": {name: each._asdict() | {"code": study.codes[name]} for name, each in design.budgets.items()},
            "instances": [{"name": each.name, "fingerprint": each.fingerprint} for each in design.instances],
            "versions": provenance.versions(),
            "machine": provenance.machine(),
        }
        store.describe(description)
        write_text(out / "study.json", json.dumps(description, indent=2) + "\n")
        try:
            yield study
        except KeyboardInterrupt:
            export(study.cases(), out)
            note(f"Finished runs are kept in {out}; the same command does the rest.")
            raise


def export(cases: Sequence[Case], out: Path) -> None:
    def rows() -> Iterator[Sequence[Any]]:
        yield COLUMNS
        for case in cases:
            optimum, instance = case.optimum, case.instance
            facts = len(instance.customers), len(instance.depots), instance.fingerprint
            for solver, runs in case.runs.items():
                for run in runs:
                    excess = None if optimum is None or run.cost is None else 0.0 if run.hit else gap(run.cost, optimum)
                    bound = run.bound if run.bound is not None else case.proof.bound
                    first = (case.name, solver, run.seed, run.cost, optimum, run.hit, round(run.seconds, 6), run.status)
                    yield *first, excess, bound, run.seconds_to_optimum, run.iterations, *facts, run.reason

    with replacing(out / "runs.csv") as scratch:
        csv_files.write(rows(), scratch, mark=False)
