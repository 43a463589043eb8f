"""`lrp solve`."""

import argparse
import json
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from lrp import console, formats
from lrp.certificates import Certification, certify, write_certificate
from lrp.cli.flags import PLAN_FORMATS, Source, add_source
from lrp.console import DONE, INTERRUPTED, NEGATIVE, bounded, note
from lrp.display import reports
from lrp.display.summary import describe_result
from lrp.errors import InputError, SolverError
from lrp.formats.json.plan import result_document
from lrp.problem.claims import Claim, refutation
from lrp.problem.instance import Instance
from lrp.problem.plan import Plan, Result
from lrp.solving.packages import import_ours
from lrp.solving.registry import BUILT_IN, MODULES
from lrp.solving.solve import solve

PURPOSE = "Find a plan, or prove the optimum."
_DEFAULT_SOLVER = "tabu"
# The flags that are options of one solver. Giving one chooses that solver.
_OPTIONS = {
    "exact": ("heuristic_start",),
    "three-index": ("subtours", "strengthen"),
    "tabu-paper": ("tenure", "patience", "candidates", "rounds"),
}


@dataclass(frozen=True, kw_only=True)
class SolverOptions:
    """None for each option that is not given."""

    heuristic_start: bool | None
    subtours: str | None
    strengthen: bool | None
    tenure: int | None
    patience: int | None
    candidates: int | None
    rounds: int | None

    def given(self) -> dict[str, Any]:
        """The `options` of `lrp.solve`."""
        return {name: value for name, value in vars(self).items() if value is not None}


@dataclass(frozen=True, kw_only=True)
class SolveRequest:
    """The values of the flags."""

    source: Source
    solver: str | None
    seed: int
    time_limit: float | None
    iterations: int | None
    timeout: float | None
    gap: float | None
    jobs: int
    cluster: str | None
    start: str | None
    options: SolverOptions
    json: bool
    output: str | None
    plot: str | None
    certificate: str | None
    write_model: str | None

    @property
    def chosen_solver(self) -> str:
        """The solver that is named or, failing that, the one that the other flags are for."""
        given = self.options.given()
        implied = (solver for solver, names in _OPTIONS.items() if given.keys() & names)
        return self.solver or next(implied, "exact" if self.certificate or self.gap is not None else _DEFAULT_SOLVER)

    @property
    def wants_only_the_model(self) -> bool:
        """Whether --write-model stands alone."""
        return bool(self.write_model) and not (self.solver or self.json or self.output or self.plot or self.certificate)


def add_flags(parser: argparse.ArgumentParser) -> None:
    """The flags of a `SolveRequest`."""
    add_source(parser)
    add = parser.add_argument
    add("--solver", metavar="NAME", help=f"{', '.join(MODULES)}, module:function or cmd:COMMAND (default: tabu)")
    add("--seed", type=bounded(int, 0), default=0, metavar="N")
    add("--time-limit", type=bounded(float, 0), metavar="S", help="seconds for the whole solve")
    add("--iterations", type=bounded(int, 0), metavar="N", help="a heuristic's budget; a seed then fixes the plan")
    add("--timeout", type=bounded(float, 0), metavar="S", help="end your own solver after this long")
    add("--jobs", type=bounded(int, 1), default=1, metavar="N", help="cores to use (default: 1)")
    add("--cluster", metavar="ADDRESS", help="a Dask scheduler, on which scenarios are solved")
    add("--start", metavar="PLAN", help="a valid plan to start from")
    add("--json", action="store_true", help="print the result as JSON")
    add("-o", "--output", metavar="PLAN", help=f"write the plan: {PLAN_FORMATS}; or a page, .html")
    add("--plot", metavar="PICTURE", help="draw the plan: .svg, .png or .pdf")

    on_or_off = argparse.BooleanOptionalAction
    add = parser.add_argument_group("exact").add_argument
    add("--gap", type=bounded(float, 0), metavar="G", help="stop once the plan is proven this close: 0.01 is 1%%")
    add("--certificate", metavar="FILE", help="write a proof that lrp verify can check; it gets half of the time limit")
    add("--heuristic-start", action=on_or_off, help="let a long proof ask tabu for a plan (default: it does)")
    add = parser.add_argument_group("three-index").add_argument
    add("--subtours", choices=("mtz", "flow", "cuts", "none"), help="how to forbid subtours")
    add("--strengthen", action=on_or_off, help="rows that the paper lacks")
    add("--write-model", metavar="FILE", help="write the model as .lp or .mps; alone, it solves nothing")
    add = parser.add_argument_group("tabu-paper", "By default, the paper's values for this size.").add_argument
    for name in _OPTIONS["tabu-paper"]:
        add(f"--{name}", type=int, metavar="N")


def run(request: SolveRequest) -> int:
    """Solve, write what is asked for, and print the result."""
    instance = request.source.read()
    start = request.source.read_plan(request.start, instance) if request.start else None
    _check_targets(request, instance)
    if request.write_model:
        _write_model(instance, request.options.given(), request.write_model)
    if request.wants_only_the_model:
        return DONE

    certification = None
    try:
        if request.certificate:
            certification = _certify(request, instance, start)
            result = _with_reason(certification)
        else:
            result = _solve(request, instance, start)
    except (SolverError, KeyboardInterrupt) as error:
        if request.json:
            failure = Result(status="unknown", reason=str(error) or "interrupted", ignored=instance.ignored)
            print(json.dumps(result_document(failure)))
        raise
    try:
        _write_files(request, instance, result)
        if request.certificate and certification:
            _write_certificate(certification, request.certificate)
    finally:  # A full disk must not cost the plan.
        _print(request, instance, result)
    _note_claims(result)
    if result.interrupted:
        return INTERRUPTED
    return NEGATIVE if result.plan is None else DONE


def _check_targets(request: SolveRequest, instance: Instance) -> None:
    """Refuse what cannot be written before any time goes into solving."""
    targets = list(filter(None, (request.output, request.plot, request.write_model, request.certificate)))
    for target in targets:
        request.source.check_target(target)
    if len({Path(target).resolve() for target in targets}) < len(targets):
        raise InputError(f"{' and '.join(targets)}: two of these are one file; give each its own")
    if request.output and _is_a_page(request.output):
        reports.check_report_target(request.output)
    elif request.output:
        formats.check_plan_target(instance, request.output)
        request.source.check_numbering(request.output)
    if request.plot:
        from lrp.display import plots

        plots.check_target(request.plot)


def _is_a_page(target: str) -> bool:
    return Path(target).suffix.lower() in reports.PAGE_SUFFIXES


def _write_model(instance: Instance, options: dict[str, Any], target: str) -> None:
    with console.output_to_errors():
        import_ours(BUILT_IN["three-index"]).write_model(instance, options, target)
    note(f"Wrote {target}.")


def _solve(request: SolveRequest, instance: Instance, start: Plan | None) -> Result:
    with console.output_to_errors(), console.progress() as progress:
        return solve(
            instance,
            request.chosen_solver,
            request.seed,
            request.time_limit,
            request.iterations,
            start=start,
            options=request.options.given(),
            progress=progress,
            timeout=request.timeout,
            gap=request.gap,
            jobs=request.jobs,
            cluster=request.cluster,
        )


def _certify(request: SolveRequest, instance: Instance, start: Plan | None) -> Certification:
    if request.chosen_solver != "exact":
        raise InputError(f"--certificate needs --solver exact, not {request.chosen_solver}")
    if request.gap is not None:
        raise InputError("--certificate cannot stop at a --gap; give it a --time-limit, and it certifies its bound")
    with console.output_to_errors(), console.progress() as progress:
        return certify(
            instance,
            seed=request.seed,
            time_limit=request.time_limit,
            start=start,
            options=request.options.given(),
            progress=progress,
        )


def _with_reason(certification: Certification) -> Result:
    """The result, which also says why it has no certificate, or only a weaker one."""
    result = certification.result
    if not certification.reason:
        return result
    shortfall = certification.reason if certification.certificate else f"no certificate: {certification.reason}"
    return replace(result, reason="; ".join(filter(None, (result.reason, shortfall))))


def _write_certificate(certification: Certification, target: str) -> None:
    if certification.certificate is None:
        note(f"warning: {target} was not written: {certification.reason}")
        return
    write_certificate(certification.certificate, target)
    note(f"warning: wrote {target}, but {certification.reason}" if certification.reason else f"Wrote {target}.")


def _write_files(request: SolveRequest, instance: Instance, result: Result) -> None:
    if request.output:
        _write_plan(instance, result, request.output)
    if request.plot and result.plan is not None:
        from lrp.display import plot, plots

        plots.save(plot(instance, result.plan), request.plot)


def _write_plan(instance: Instance, result: Result, target: str) -> None:
    if result.plan is None and Path(target).exists():
        note(f"There is no plan, so {target} is left as it was.")
    elif _is_a_page(target):
        reports.write_report(instance, result, target)
    elif result.plan is not None or Path(target).suffix.lower() == ".json":
        formats.write_plan(instance, result, target)


def _print(request: SolveRequest, instance: Instance, result: Result) -> None:
    if not request.json:
        print(describe_result(instance, result))
        return
    print(json.dumps(result_document(result, instance)))
    if result.plan is None:
        note(f"{result.status}: {result.reason}")
    if result.status == "infeasible":
        note("lrp explain finds the least changes that give a plan, and --skip-cost X the best partial plan.")


def _note_claims(result: Result) -> None:
    """Say what became of the claims of a user's solver, which the verdict does not take on trust."""
    claim = Claim.of(result)
    if refuted := refutation(claim, result.cost):
        note(f"warning: {refuted}")
    elif claim.lower_bound is not None:
        said = f'"{claim.status}"' if claim.status else f"a bound of {claim.bound:.10g}"
        note(f"The solver claims {said}. That is no proof; lrp compare holds it to the plans of other solvers.")
