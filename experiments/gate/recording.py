"""Making a baseline: run the solver with as many seeds as were asked for, or as there is time for."""

from collections.abc import Sequence

from experiments.gate import budgets
from experiments.gate.baseline import Baseline, Series
from experiments.gate.runs import LOOKS, Case, Runner, UnsoundError
from experiments.gate.suite import Entry
from lrp import InputError


def record(runner: Runner, suite: Sequence[Entry], most_seeds: int, iterations: int | None) -> Baseline:
    """The baseline of the runner's solver. `iterations` are None for the usual ones."""
    cases = [
        Case(entry, budgets.usual_iterations(entry.instance) if iterations is None else iterations) for entry in suite
    ]
    runner.run(cases, LOOKS[0], whatever_it_takes=True)  # Fewer seeds could never be judged.
    seeds = runner.run(cases, most_seeds)

    series = [_series(case, seeds) for case in cases if not case.declined]
    if not series:
        raise InputError(f"{runner.solver} refuses every instance of the suite")
    if all(cost is None for each in series for cost in each.costs):
        raise UnsoundError("No run found a plan, so no solver could do worse than this baseline. It is not written.")
    return Baseline(runner.solver, runner.seconds_per_iteration, runner.limits, series)


def _series(case: Case, seeds: int) -> Series:
    instance = case.entry.instance
    return Series(instance.name, instance.fingerprint, case.iterations, case.first_costs(seeds))
