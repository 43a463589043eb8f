"""Scenarios: agreement with brute force, the reach of `exact`, `tabu`'s hit rate, a ranking at 150 shops, and scaling.

Brute force is that of the tests, so this runs from the root of a checkout. The shops need the folder LRP_DATA.
"""

import itertools
import math
import os
import random
import resource
import statistics
import time
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

import lrp
from experiments.measure.agreement import _from_tests
from experiments.reporting.tables import Table
from lrp.planning.two_stage.problem import DepotNode, TwoStageProblem
from lrp.problem.tolerances import COST_TOLERANCE, relative_gap
from lrp.solving import registry, workers
from lrp.solving.workers import Workers

PARTS = "agreement,small,medium,shops,scaling"
WEEKDAYS = {"Mon": 0.8, "Tue": 0.7, "Wed": 0.8, "Thu": 0.9, "Fri": 1.0}  # Each day's share of the usual orders.
TABU_SECONDS = 10
MEDIUM_SECONDS = 300
SHOPS_SECONDS = 120
RANKED = 4
SCALING_REPEATS = 3  # A run takes seconds, so one slow start of a worker would move the ratio.


class Sizes(NamedTuple):
    """Of a generated instance."""

    customers: int
    depots: int
    scenarios: int

    def instance(self, seed: int) -> lrp.Instance:
        """The instance of a seed, with the solvers loaded for it."""
        instance = lrp.generate(self.customers, self.depots, seed=seed, scenarios=self.scenarios)
        registry.load("exact", instance)
        return instance


SMALL = Sizes(25, 5, 10)
MEDIUM = Sizes(50, 8, 10)


class ScenarioTrial(NamedTuple):
    """What came of one generated instance."""

    exact: lrp.Result
    seconds: float  # Of the processor.
    enumeration_seconds: float | None
    searches: list[lrp.Result]


def measure(
    pool: Workers, parts: str = PARTS, tiny: int = 1000, small: int = 30, medium: int = 10, runs: int = 2
) -> list[Table]:
    """Measure the named parts, on so many instances of each size, with so many runs of `tabu` on each."""
    tables = {
        "agreement": lambda: [_agreement(pool, tiny)],
        "small": lambda: _proofs(pool, SMALL, small, runs),
        "medium": lambda: _proofs(pool, MEDIUM, medium, runs),
        "shops": lambda: [_shops()],
        "scaling": lambda: [_scaling()],
    }
    if unknown := set(parts.split(",")).difference(tables):
        raise lrp.InputError(f"--parts: found {', '.join(sorted(unknown))}, expected some of {PARTS}")
    return [table for part in parts.split(",") for table in tables[part]()]


# Against brute force.


def disagreements(seed: int) -> tuple[bool, list[str]]:
    """Whether the tiny instance of a seed has a plan, and each method that is wrong about it."""
    strategies, brute_force = _from_tests("strategies"), _from_tests("brute_force")
    rules = tuple(registry.find("exact").RULES | {"scenarios"})
    drawn = (strategies.awkward(attempt, 4, rules=rules, brim=seed % 3 == 0) for attempt in itertools.count(100 * seed))
    instance = next(each for each in drawn if each.scenarios)
    optimum = brute_force.optimum(instance)
    wrong = []
    for solver in ("exact", "three-index"):
        result = lrp.solve(instance, solver)
        claimed = {"optimal": result.cost, "infeasible": math.inf}.get(result.status)
        if not _agree(claimed, optimum):
            wrong.append(solver)
    expected = {depots: cost for cost, depots in brute_force.ranking(instance)}
    ranking = lrp.rank(instance, RANKED)
    # Sets that tie may come in any order.
    costs = [(each.cost, expected.get(frozenset(each.open_depots))) for each in ranking.sets]
    costs += itertools.zip_longest([each.cost for each in ranking.sets], list(expected.values())[:RANKED])
    if ranking.status not in ("optimal", "infeasible") or not all(itertools.starmap(_agree, costs)):
        wrong.append("rank")
    return optimum < math.inf, wrong


def _agree(one: float | None, other: float | None) -> bool:
    return one is not None and other is not None and math.isclose(one, other, rel_tol=2 * COST_TOLERANCE)


def _agreement(pool: Workers, count: int) -> Table:
    outcomes = dict(pool.map(disagreements, range(count)))
    if faults := [f"seed {seed}: {', '.join(wrong)}" for seed, (_, wrong) in outcomes.items() if wrong]:
        raise lrp.SolverError(f"these disagree with brute force: {'; '.join(faults)}")
    table = Table("Against brute force", ["instances", "with a plan", "disagreements"])
    table.rows.append([str(count), str(sum(has_plan for has_plan, _ in outcomes.values())), str(len(faults))])
    table.note = f"`exact`, `three-index` and the best {RANKED} sets of `rank`, on up to 4 customers with mixed rules."
    return table


# Generated instances.


def trial(sizes: Sizes, runs: int, seed: int) -> ScenarioTrial:
    """Prove one instance, and search it if it is proven. A small one is also solved set by set."""
    instance = sizes.instance(seed)
    began = time.process_time()
    exact = lrp.solve(instance, "exact", time_limit=MEDIUM_SECONDS)
    seconds = time.process_time() - began
    enumeration_seconds = None
    if sizes == SMALL:
        began = time.process_time()
        optimum = by_enumeration(instance)
        enumeration_seconds = time.process_time() - began
        if exact.status == "optimal" and not _agree(exact.cost, optimum):
            raise lrp.SolverError(f"seed {seed}: exact says {exact.cost}, and every set in turn {optimum}")
    seeds = range(runs if exact.status == "optimal" else 0)
    searches = [lrp.solve(instance, "tabu", search_seed, TABU_SECONDS) for search_seed in seeds]
    return ScenarioTrial(exact, seconds, enumeration_seconds, searches)


def by_enumeration(instance: lrp.Instance) -> float:
    """The optimum as a user could get it without the layer: `exact` on every set of depots and every scenario.

    A set is given up at the first scenario that has no plan.
    """
    problem = TwoStageProblem(instance)

    def cost(depots: frozenset[int]) -> float:
        total = problem.opening(depots)
        for scenario, weight in enumerate(problem.weights):
            routing = lrp.solve(problem.subproblem(scenario, DepotNode.of(depots)), "exact").cost
            if routing is None:
                return math.inf
            total += weight * routing
        return total

    return min(cost(depots) for depots in problem.root.sets() if len(depots) <= problem.max_depots)


def _proofs(pool: Workers, sizes: Sizes, count: int, runs: int) -> list[Table]:
    trials: list[ScenarioTrial] = [outcome for _, outcome in pool.map(partial(trial, sizes, runs), range(count))]
    name = f"{sizes.customers} customers, {sizes.depots} depots and {sizes.scenarios} scenarios"
    proofs = Table(f"`exact` on {name}", ["instances", "proven", "widest gap", "median s", "all s", "every set, s"])
    gaps = [relative_gap(each.exact.cost or math.inf, each.exact.bound or 0.0) for each in trials]
    seconds = [each.seconds for each in trials]
    enumeration = sum(each.enumeration_seconds or 0.0 for each in trials)
    row = [str(count), str(sum(each.exact.status == "optimal" for each in trials)), f"{max(gaps):.2%}"]
    proofs.rows.append(
        [*row, f"{statistics.median(seconds):.1f}", f"{sum(seconds):.0f}", f"{enumeration:.0f}" if enumeration else ""]
    )
    proofs.note = (
        f"Processor seconds, with a limit of {MEDIUM_SECONDS} s. The last column is `exact` on every set of depots and "
        "every scenario, where a set is given up at its first scenario without a plan."
    )
    pairs = [(search, each.exact) for each in trials for search in each.searches]
    if not pairs:
        return [proofs]
    searches = Table(f"`tabu` for {TABU_SECONDS} s on the proven ones", ["runs", "optimal depots", "mean gap"])
    right = sum(
        bool(found.plan and best.plan and found.plan.open_depots == best.plan.open_depots) for found, best in pairs
    )
    gap = statistics.mean(relative_gap(found.cost or math.inf, best.cost or 0.0) for found, best in pairs)
    searches.rows.append([str(len(pairs)), f"{right / len(pairs):.0%}", f"{gap:.3%}"])
    return [proofs, searches]


def with_weekdays(instance: lrp.Instance) -> lrp.Instance:
    """Five days of equal weight. A shop orders on four days of five, up to a fifth less than is usual that day."""
    choices = random.Random(0)
    days = []
    for day, share in WEEKDAYS.items():
        absent = tuple(each.id for each in instance.customers if choices.random() < 0.2)
        present = (each for each in instance.customers if each.id not in absent)
        demand = {each.id: round(each.demand * share * choices.uniform(0.8, 1)) for each in present}
        days.append(lrp.Scenario(id=day, weight=1 / len(WEEKDAYS), demand=demand, absent=absent))
    return replace(instance, scenarios=tuple(days))


def _shops() -> Table:
    if "LRP_DATA" not in os.environ:
        raise lrp.InputError("the part `shops` needs LRP_DATA to name the folder of the benchmark instances")
    instance = with_weekdays(lrp.read(Path(os.environ["LRP_DATA"], "shops", "shops-150-0.json")))
    ranking = lrp.rank(instance, 3, SHOPS_SECONDS, jobs=2)
    table = Table(f"shops-150-0 with five weekdays, {SHOPS_SECONDS} s on two cores", ["depots", "cost", "bound", "gap"])
    for each in ranking.sets:
        gap = relative_gap(each.cost, each.bound)
        table.rows.append([", ".join(each.open_depots), f"{each.cost:.1f}", f"{each.bound:.1f}", f"{gap:.1%}"])
    table.note = f"No set at all costs less than {ranking.bound or 0:.1f}."
    return table


class _ScaledRun(NamedTuple):
    seconds: float
    megabytes: float
    status: str


def _scaled_run(size: tuple[int, int]) -> _ScaledRun:
    """`size` is the scenarios and the jobs. It has a process of its own, for the sake of the peak memory."""
    scenarios, jobs = size
    result = lrp.solve(SMALL._replace(scenarios=scenarios).instance(seed=2), "exact", jobs=jobs)
    return _ScaledRun(result.seconds, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024, result.status)


def _scaling() -> Table:
    runs: dict[tuple[int, int], list[_ScaledRun]] = {(10, 1): [], (100, 1): [], (100, 2): []}
    for _, size in itertools.product(range(SCALING_REPEATS), runs):
        with workers.start(1) as pool:
            runs[size] += [run for _, run in pool.map(_scaled_run, [size])]
    table = Table("More scenarios, and more cores", ["scenarios", "jobs", "status", "seconds", "peak MB"])
    for (scenarios, jobs), repeats in runs.items():
        run = sorted(repeats)[SCALING_REPEATS // 2]
        table.rows.append([str(scenarios), str(jobs), run.status, f"{run.seconds:.2f}", f"{run.megabytes:.0f}"])
    table.note = (
        f"`exact` on 25 customers and 5 depots, by the wall clock: the median of {SCALING_REPEATS} runs. "
        "The memory is the main process's."
    )
    return table
