"""Carrying out a design: only the proofs and runs that its folder lacks are made."""

import contextlib
import json
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from experiments.execution import workers
from experiments.execution.protocol import Workers
from experiments.execution.tasks import DECLINED, FAILURES, Budget, Task, compile_all, perform_all
from experiments.study import oracle
from experiments.study.cases import PROVEN
from experiments.study.certifying import certify_proofs
from experiments.study.design import Design, Execution
from experiments.study.export import write_runs
from experiments.study.manifest import Listing, describe, to_document
from experiments.study.progress import Progress, Work, duration
from experiments.study.store import open_store
from experiments.study.stored import StoredStudy
from lrp import console
from lrp.files import write_text


class _Missing(NamedTuple):
    """The runs of one solver on one instance that are still to be made."""

    listing: Listing
    solver: str
    seeds: list[int]


@contextlib.contextmanager
def completed(design: Design, execution: Execution) -> Iterator[tuple[StoredStudy, Workers]]:
    """Make all that is missing. Gives the study, and its workers for the report's pictures."""
    manifest = describe(design, execution.command)
    document = to_document(manifest)
    instances = {instance.fingerprint: instance for instance in design.instances}
    with open_store(execution.out) as store:
        study = StoredStudy(manifest, store, instances, execution.out)
        for instance in instances.values():
            store.add_instance(instance)
        store.add_manifest(document)
        write_text(execution.out / "study.json", json.dumps(document, indent=2) + "\n")
        _set_aside_failures(study, execution.retry)
        try:
            with workers.start(execution.jobs, execution.cluster) as pool:
                with console.progress() as progress:
                    _complete(study, design, pool, progress)
                yield study, pool
        except KeyboardInterrupt:
            write_runs(study.cases(), execution.out)
            console.note(f"Finished runs are kept in {execution.out}; the same command does the rest.")
            raise


def _distinct(study: StoredStudy) -> list[Listing]:
    """Instances of the same content share their runs."""
    return list({listing.fingerprint: listing for listing in study.manifest.instances}.values())


def _set_aside_failures(study: StoredStudy, retry: bool) -> None:
    """Make room for a second try: of failed proofs, of a solver that only ever crashed, and with `retry` of all."""
    listings = _distinct(study)
    for listing in listings:
        for prover in study.manifest.provers_of(listing):
            study.store.set_aside(study.proof_series(listing.fingerprint, prover, complete=False), FAILURES, runs=1)
    for solver in study.manifest.solvers:
        every_series = [study.run_series(listing.fingerprint, solver) for listing in listings]
        statuses = {status for series in every_series for status in study.store.statuses(series)}
        if retry or statuses <= {"crashed", DECLINED}:
            for series in every_series:
                study.store.set_aside(series, FAILURES, study.manifest.runs)


def _complete(study: StoredStudy, design: Design, pool: Workers, progress: Callable[[str], None]) -> None:
    """Proofs come first, so that a wrong one is caught by the first run that beats it."""
    proofs = _missing_proofs(study)
    missing = _missing_runs(study)
    compile_all(pool, [task.solver for task in proofs] + [runs.solver for runs in missing], design.instances)
    _prove(study, proofs, pool, progress)
    if design.certify:
        certify_proofs(study, pool, progress)
    _run(study, design, [runs for runs in missing if runs.solver not in design.starts], pool, progress)
    _run(study, design, [runs for runs in missing if runs.solver in design.starts], pool, progress)


def _missing_proofs(study: StoredStudy) -> list[Task]:
    budget = Budget(time_limit=study.manifest.proof_time_limit)
    tasks = []
    for listing in reversed(_distinct(study)):  # Lists run from small to large: the long proofs start first.
        instance = study.instances[listing.fingerprint]
        stored = study.proofs(listing)
        for prover in study.manifest.provers_of(listing):
            if prover not in stored:
                tasks.append(Task(instance, prover, budget=budget, code=study.manifest.provers[prover]))
    return tasks


def _missing_runs(study: StoredStudy) -> list[_Missing]:
    missing = []
    for listing in _distinct(study):
        for solver in study.manifest.solvers:
            stored = study.store.seeds(study.run_series(listing.fingerprint, solver))
            if seeds := [seed for seed in range(study.manifest.runs) if seed not in stored]:
                missing.append(_Missing(listing, solver, seeds))
    return missing


def _prove(study: StoredStudy, tasks: Sequence[Task], pool: Workers, progress: Callable[[str], None]) -> None:
    for done, (task, outcome) in enumerate(perform_all(pool, tasks), 1):
        series = study.proof_series(task.instance.fingerprint, task.solver, complete=outcome.status in PROVEN)
        study.store.add(series, task.seed, outcome)
        longest = (len(tasks) - done) * (task.budget.time_limit or 0)
        progress(f"{done} of {len(tasks)} proofs, at most {duration(longest)} of one core left before the runs")


def _run(
    study: StoredStudy, design: Design, missing: Sequence[_Missing], pool: Workers, progress: Callable[[str], None]
) -> None:
    cases = {runs.listing.fingerprint: study.proven_case(runs.listing) for runs in missing}
    counter = Progress(
        (Work(runs.solver, runs.listing.customers, len(runs.seeds)) for runs in missing),
        {solver: budget.time_limit for solver, budget in design.budgets.items()},
    )
    for task, outcome in perform_all(pool, _tasks(study, design, missing)):
        case = cases[task.instance.fingerprint]
        study.store.add(study.run_series(task.instance.fingerprint, task.solver), task.seed, outcome)
        if oracle.refutes(outcome.cost, case.bound):
            raise study.wrong_proof(case.listing, case.proof, outcome)
        progress(counter.finish(Work(task.solver, case.listing.customers), outcome.seconds))


def _tasks(study: StoredStudy, design: Design, missing: Sequence[_Missing]) -> Iterator[Task]:
    for listing, solver, seeds in missing:
        instance = study.instances[listing.fingerprint]
        entrant = study.manifest.solvers[solver]
        leader = design.starts.get(solver)
        for seed in seeds:
            start = study.plan(listing.fingerprint, leader, seed) if leader else None
            yield Task(instance, solver, seed, entrant.budget, start, entrant.code)
