"""Carrying out a design: only the proofs and runs that its folder lacks are made."""

import contextlib
import json
import time
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from experiments.execution.tasks import DECLINED, FAILURES, Budget, Outcome, Task, compile_all, perform_all
from experiments.study import oracle
from experiments.study.cases import PROVEN
from experiments.study.certifying import certify_proofs
from experiments.study.design import Design, Execution
from experiments.study.export import write_runs
from experiments.study.manifest import InstanceListing, describe, to_document
from experiments.study.progress import Progress, Work, duration
from experiments.study.store import open_store
from experiments.study.stored import StoredStudy
from lrp import console
from lrp.files import write_text
from lrp.solving import workers
from lrp.solving.workers import Workers


class _Missing(NamedTuple):
    """The runs of one solver on one instance that are still to be made."""

    listing: InstanceListing
    label: str
    seeds: list[int]


@contextlib.contextmanager
def completed(design: Design, execution: Execution) -> Iterator[tuple[StoredStudy, Workers]]:
    """Make all that is missing. Gives the study, and its workers for the report's pictures."""
    manifest = describe(design, execution.command)
    document = to_document(manifest)
    instances = {instance.fingerprint: instance for instance in design.inputs.instances}
    with open_store(execution.out) as store:
        study = StoredStudy(manifest, store, instances, execution.out)
        for instance in instances.values():
            store.add_instance(instance)
        _add_what_is_given(study, design)
        store.add_manifest(document)
        write_text(execution.out / "study.json", json.dumps(document, indent=2) + "\n")
        _set_aside_failures(study, design, execution.retry)
        try:
            with workers.start(execution.jobs, execution.cluster) as pool:
                with console.progress() as progress:
                    _complete(study, design, pool, progress)
                yield study, pool
        except KeyboardInterrupt:
            write_runs(study.cases(), manifest, execution.out)
            console.note(f"Finished runs are kept in {execution.out}; the same command does the rest.")
            raise


def _distinct(study: StoredStudy) -> list[InstanceListing]:
    """Instances of the same content share their runs."""
    return list({listing.fingerprint: listing for listing in study.manifest.instances}.values())


def _add_what_is_given(study: StoredStudy, design: Design) -> None:
    """Store the best known plans, and the answers of solvers that ran elsewhere, so that a report needs no file."""
    given = []
    for fingerprint, known in design.inputs.known_plans.items():
        outcome = Outcome("feasible", known.cost, reason=known.source, plan=known.plan)
        given.append((study.known_plan_series(fingerprint, known.digest), outcome))
    for label, answers in design.answers.items():
        given += [(study.run_series(fingerprint, label), outcome) for fingerprint, outcome in answers.outcomes.items()]
    for series, outcome in given:
        if not study.store.seeds(series):
            study.store.add(series, 0, outcome)


def _set_aside_failures(study: StoredStudy, design: Design, retry: bool) -> None:
    """Make room for a second try: of failed proofs, of a solver that only ever crashed, and with `retry` of all."""
    listings = _distinct(study)
    for listing in listings:
        for prover in study.manifest.provers_of(listing):
            study.store.set_aside(study.proof_series(listing.fingerprint, prover, complete=False), FAILURES, runs=1)
    for solver in design.solvers:
        every_series = [study.run_series(listing.fingerprint, solver.label) for listing in listings]
        statuses = {status for series in every_series for status in study.store.statuses(series)}
        if retry or statuses <= {"crashed", DECLINED}:
            for series in every_series:
                study.store.set_aside(series, FAILURES, study.manifest.runs)


def _complete(study: StoredStudy, design: Design, pool: Workers, progress: Callable[[str], None]) -> None:
    """Proofs come first, so that a wrong one is caught by the first run that beats it."""
    proofs = _missing_proofs(study)
    missing = _missing_runs(study)
    solvers = [study.manifest.solvers[runs.label].solver for runs in missing]
    compile_all(pool, [task.solver for task in proofs] + solvers, design.inputs.instances)
    _prove(study, proofs, pool, progress)
    if design.certify:
        certify_proofs(study, pool, progress)
    _run(study, design, [runs for runs in missing if runs.label not in design.starts], pool, progress)
    _run(study, design, [runs for runs in missing if runs.label in design.starts], pool, progress)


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
    """Two labels for the same solver with the same options share their series, and so their runs."""
    missing: dict[int, _Missing] = {}
    for listing in _distinct(study):
        for label, entrant in study.manifest.solvers.items():
            series = study.run_series(listing.fingerprint, label)
            stored = study.store.seeds(series)
            if seeds := [seed for seed in range(entrant.runs) if seed not in stored]:
                missing.setdefault(series, _Missing(listing, label, seeds))
    return list(missing.values())


def _prove(study: StoredStudy, tasks: Sequence[Task], pool: Workers, progress: Callable[[str], None]) -> None:
    began = time.perf_counter()
    for done, (task, outcome) in enumerate(perform_all(pool, tasks), 1):
        series = study.proof_series(task.instance.fingerprint, task.solver, complete=outcome.status in PROVEN)
        study.store.add(series, task.seed, outcome)
        left = (time.perf_counter() - began) * (len(tasks) - done) / done
        progress(f"{done} of {len(tasks)} proofs; at this pace the rest take {duration(left)}")


def _run(
    study: StoredStudy, design: Design, missing: Sequence[_Missing], pool: Workers, progress: Callable[[str], None]
) -> None:
    listings = {runs.listing.fingerprint: runs.listing for runs in missing}
    cases = {fingerprint: study.proven_case(listing) for fingerprint, listing in listings.items()}
    counter = Progress(
        (Work(runs.label, runs.listing.customers, len(runs.seeds)) for runs in missing),
        {label: entrant.budget.time_limit for label, entrant in study.manifest.solvers.items()},
    )
    for task, outcome in perform_all(pool, _tasks(study, design, missing)):
        assert task.label is not None
        case = cases[task.instance.fingerprint]
        study.store.add(study.run_series(task.instance.fingerprint, task.label), task.seed, outcome)
        if oracle.refutes(outcome.cost, case.bound):
            raise study.wrong_proof(case.listing, case.proof, outcome)
        progress(counter.finish(Work(task.label, case.listing.customers), outcome.seconds))


def _tasks(study: StoredStudy, design: Design, missing: Sequence[_Missing]) -> Iterator[Task]:
    for listing, label, seeds in missing:
        instance = study.instances[listing.fingerprint]
        entrant = study.manifest.solvers[label]
        leader = design.starts.get(label)
        for seed in seeds:
            start = study.plan(listing.fingerprint, leader, seed) if leader else None
            yield Task(instance, entrant.solver, seed, entrant.budget, start, entrant.code, entrant.options, label)
