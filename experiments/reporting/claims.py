"""What solvers say of the optimum: how tight their bounds are, how often they prove, and which claims are refuted."""

from collections.abc import Iterator, Sequence
from statistics import fmean, median
from typing import NamedTuple

from experiments.reporting.tables import Cell, Table, cost, count, percent, seconds
from experiments.reporting.tally import by_family
from experiments.study.cases import PROVEN, Case, Run, gap
from lrp.display.columns import figure

EVIDENCE = "refuted"  # The folder of a study in which each refuting plan is saved, with its instance.


class Refuted(NamedTuple):
    """The runs of one solver on one instance whose claims a checked plan refutes."""

    case: Case
    solver: str
    runs: list[Run]

    @property
    def reason(self) -> str:
        """Why the first of them is wrong."""
        return f"seed {self.runs[0].seed}: {self.runs[0].refutation}"


def refuted(cases: Sequence[Case]) -> list[Refuted]:
    """Every refuted claim, the smallest instance first."""
    found = []
    for case in sorted(cases, key=lambda case: case.listing.customers):
        for solver, runs in case.runs.items():
            if false := [run for run in runs if run.refutation]:
                found.append(Refuted(case, solver, false))
    return found


def faults(cases: Sequence[Case], solvers: Sequence[str], tolerance: float) -> Iterator[str]:
    """A sentence for each solver with a refuted claim, and for each bound that is above a published cost."""
    every = refuted(cases)
    for solver in solvers:
        if own := [each for each in every if each.solver == solver]:
            yield (
                f"{solver} is refuted in {sum(len(each.runs) for each in own)} of its runs, on {len(own)} of "
                f"{len(cases)} instances. On {own[0].case.name}, {own[0].reason}. "
                f"The plans that show it are in the study's folder, under {EVIDENCE}/."
            )
    for case in cases:
        yield from _contradictions(case, tolerance)


def _contradictions(case: Case, tolerance: float) -> Iterator[str]:
    """A published cost comes without a plan to check, so it refutes nothing: either of the two may be wrong."""
    known = case.listing.best_known
    if known is None:
        return
    bounds = {prover: (proof.bound or 0, 0.0) for prover, proof in case.proofs.items()}
    for solver, runs in case.runs.items():
        is_claim = any(run.claim.lower_bound is not None for run in runs)
        bounds[solver] = (max(map(_standing_bound, runs)), tolerance if is_claim else 0.0)
    for solver, (bound, allowance) in bounds.items():
        if not known.is_reached_by(bound * (1 - allowance)):
            yield (
                f"{solver}'s bound for {case.name}, {figure(bound)}, is above the best known cost, "
                f"{figure(known.cost)}. The bound is wrong, or that cost is for another problem: see --distance."
            )


def tables(cases: Sequence[Case], solvers: Sequence[str]) -> list[Table]:
    """The solvers' bounds and then, if any is refuted, those claims and the plan that refutes the first."""
    every = refuted(cases)
    return [_bound_table(cases, solvers), *([_refuted_table(every), _plan_table(every[0])] if every else [])]


def _bound_table(cases: Sequence[Case], solvers: Sequence[str]) -> Table:
    header = ("instance", "cheapest known", "solver", "bound", "gap of the bound", "worst")
    note = (
        "Each solver's own bounds, as means over its runs. A run without a bound that stands has the bound 0, which "
        "is 100% under. A proof is an answer of optimal or infeasible that stands; it is confirmed where we proved "
        "the same. The time is the median of the proofs."
    )
    table = Table("Bounds and proofs", (*header, "proofs", "confirmed", "time to prove"), left=(0, 2), note=note)
    bounding = [solver for solver in solvers if _gives_bounds(cases, solver)]
    for case in cases:
        for solver in filter(case.runs.__contains__, bounding):
            runs = case.runs[solver]
            bound = "refuted" if any(run.refutation for run in runs) else cost(fmean(map(_standing_bound, runs)))
            table.rows.append([case.name, cost(case.upper_bound), solver, bound, *_bound_cells([case], solver)])
    for family, members in by_family(cases).items():
        for solver in bounding:
            if ran := [case for case in members if solver in case.runs]:
                table.totals.append([family, "", solver, "", *_bound_cells(ran, solver)])
    return table


def _gives_bounds(cases: Sequence[Case], solver: str) -> bool:
    """Even our heuristics prove what needs no search, such as the optimum without customers. That does not count."""
    runs = (run for case in cases if case.listing.customers for run in case.runs.get(solver, []))
    return any(run.bound is not None or run.claim.lower_bound is not None for run in runs)


def _standing_bound(run: Run) -> float:
    """No cost is negative, so 0 is always a bound."""
    return 0.0 if run.refutation else max(run.own_bound or 0.0, 0.0)


def _bound_cells(cases: Sequence[Case], solver: str) -> list[Cell]:
    runs = [(case, run) for case in cases for run in case.runs[solver]]
    gaps = [gap(_standing_bound(run), case.upper_bound) for case, run in runs if case.upper_bound is not None]
    proofs = [(case, run) for case, run in runs if run.proves]
    return [
        percent(fmean(gaps) if gaps else None),
        percent(min(gaps, default=None)),
        (f"{len(proofs)}/{len(runs)}", len(proofs) / len(runs)),
        count(sum(case.proof.status in PROVEN for case, _ in proofs)),
        seconds(median(run.seconds for _, run in proofs) if proofs else None),
    ]


def _refuted_table(every: Sequence[Refuted]) -> Table:
    table = Table(
        "Refuted claims", ("instance", "solver", "runs", "the first", "the cheapest plan is from"), left=(0, 1, 3, 4)
    )
    for each in every:
        assert each.case.cheapest is not None
        runs = f"{len(each.runs)}/{len(each.case.runs[each.solver])}"
        table.rows.append([each.case.name, each.solver, runs, each.reason, each.case.cheapest.source])
    return table


def _plan_table(first: Refuted) -> Table:
    cheapest = first.case.cheapest
    assert cheapest is not None
    title = f"The plan that refutes {first.solver} on {first.case.name}, at a cost of {figure(cheapest.cost)}"
    table = Table(title, ("scenario", "depot", "vehicle", "customers"), left=(0, 1, 2, 3))
    for route in cheapest.plan.routes:
        table.rows.append([route.scenario or "", route.depot, route.vehicle or "", " ".join(route.customers)])
    return table.without_empty_columns()
