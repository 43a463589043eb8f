"""What the commands that run a study share: their flags, and the way from a design to its runs.csv."""

import argparse
import contextlib
import json
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from experiments.execution.tasks import FAILURES, Budget
from experiments.flags import add_budget, add_jobs, budget_from, parser_for, solver_names  # noqa: F401
from experiments.study import provenance
from experiments.study.design import Case, Design, Study, gap
from experiments.study.sources import instance_paths, read_all  # noqa: F401
from experiments.study.store import FORMAT_VERSION, open_store
from lrp.console import DONE, NEGATIVE, note
from lrp.files import replacing, write_text
from lrp.formats.tables import csv_files

COLUMNS = ["instance", "solver", "seed", "cost", "optimum", "hit", "seconds", "status", "gap", "bound"]
COLUMNS += ["seconds_to_optimum", "iterations", "customers", "depots", "fingerprint", "reason", "traced"]


def add_retry(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--retry", action="store_true", help="make the crashed, timed-out and invalid runs again")


def exit_code(cases: Sequence[Case]) -> int:
    """A study in which no run ended with an answer is no success."""
    if any(run.status not in FAILURES for case in cases for runs in case.runs.values() for run in runs):
        return DONE
    print("FAIL: nothing ran: every run failed or was declined.")
    return NEGATIVE


def budget_for(solver: str, arguments: argparse.Namespace) -> Budget:
    return budget_from(arguments).for_solver(solver)


@contextlib.contextmanager
def open_study(design: Design, out: Path, command: str, retry: bool = False) -> Iterator[Study]:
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
        study.set_aside_failures(retry)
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
                    traced = run.traced if run.hit else None
                    yield *first, excess, bound, run.seconds_to_optimum, run.iterations, *facts, run.reason, traced

    with replacing(out / "runs.csv") as scratch:
        csv_files.write(rows(), scratch, mark=False)
