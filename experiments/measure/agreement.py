"""Brute force, `three-index` and each path of `exact` on tiny instances that mix all rules.

Cuts seldom fire at that size, so each path also meets the recursion over sets on instances of ten customers.
Brute force and the instances are those of the tests, so this runs from the root of a checkout.
"""

import importlib
import math
import random
import sys
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from types import ModuleType
from typing import NamedTuple

from experiments.reporting.tables import Table
from lrp import InputError, Instance, Plan, Result, Settings, SolverError, check, generate
from lrp.problem.rules import in_order
from lrp.problem.tolerances import COST_TOLERANCE
from lrp.solving import built_in, registry
from lrp.solving.clock import Clock
from lrp.solving.workers import Workers
from milp import exact
from milp.branch_and_price.strategy import FORCED_PATHS
from milp.network import Network
from milp.subsets import Recursion
from milp.three_index import solver as three_index

RULES = tuple(in_order(exact.RULES))
MOST_CUSTOMERS = (4, 4, 4, 4, 5)  # By seed, in turn. An instance has up to three fewer.
SUBTOURS = ("mtz", "flow", "cuts")
REPORT_EVERY = 200
QUICK_TESTS = "the quick tests of infeasibility"
LARGER_CUSTOMERS = 10
TINY_PER_LARGER = 10  # So many tiny instances are tried for each larger one.
CUT_FAMILIES = (
    "cover",
    "fleet_cover",
    "route_count",
    "link",
    "capacity",
    "pickup_capacity",
    "volume_capacity",
    "load",
    "knapsack",
    "subset",
    "fractional",
)
METHODS = (QUICK_TESTS, "three-index", *(f"exact: {path}" for path in FORCED_PATHS))


class Trial(NamedTuple):
    """One instance, and what each method that is wrong about it said."""

    rules: frozenset[str]
    has_plan: bool
    disagreements: dict[str, str]
    steps: Counter[str]  # How often each cut, or other step, was used by all paths of `exact` together.


def _from_tests(name: str) -> ModuleType:
    try:
        return importlib.import_module(f"tests.{name}")
    except ModuleNotFoundError as error:
        raise InputError(f"this measurement runs from a checkout's root, with the `test` extra: {error}") from error


def instance_of(seed: int) -> Instance:
    """Every third has limits within a few ulps of what a route needs, and every seventh a giant customer."""
    strategies = _from_tests("strategies")
    most = MOST_CUSTOMERS[seed % len(MOST_CUSTOMERS)]
    rules = RULES if seed % 4 < 3 else strategies.RULES  # Every fourth has none of the cost rules.
    return strategies.awkward(seed, most, lopsided=seed % 7 == 0, rules=rules, brim=seed % 3 == 0)


def trial(seed: int) -> Trial:
    """Solve the tiny instance of a seed in every way. For an odd seed, `exact` starts from a bad plan."""
    brute_force = _from_tests("brute_force")
    instance = instance_of(seed)
    optimum = brute_force.optimum(instance)
    steps: Counter[str] = Counter()
    if quick_answer := built_in.without_a_solver(instance):
        results = {QUICK_TESTS: quick_answer}
    else:
        options = {"subtours": SUBTOURS[seed // 3 % len(SUBTOURS)]}
        results = {"three-index": three_index.solve(instance, Settings(options=options), Clock())}
        results |= _by_each_path(instance, brute_force.worst_plan(instance) if seed % 2 else None, steps)
    return _judged(f"seed {seed}", instance, optimum, results, steps)


def larger_trial(seed: int) -> Trial:
    """Solve a generated instance with tight depots and three rules by each path, and by the recursion alone."""
    rules = random.Random(seed).sample(RULES, 3)
    instance = generate(LARGER_CUSTOMERS, 4, seed=seed, depot_room="tight", routes="short", rules=rules)
    instance = replace(instance, vehicles=tuple(replace(vehicle, count=None) for vehicle in instance.vehicles))
    steps: Counter[str] = Counter()
    results = _by_each_path(instance, None, steps)
    network = Network(instance)
    tours = Recursion(network, Clock()).optimal_tours()
    return _judged(f"larger seed {seed}", instance, math.inf if tours is None else network.cost(tours), results, steps)


def _by_each_path(instance: Instance, start: Plan | None, steps: Counter[str]) -> dict[str, Result]:
    registry.load("exact", instance)
    return {
        f"exact: {path}": exact.solve(instance, Settings(start=start), Clock(), strategy, counts=steps)
        for path, strategy in FORCED_PATHS.items()
    }


def _judged(name: str, instance: Instance, optimum: float, results: dict[str, Result], steps: Counter[str]) -> Trial:
    disagreements = {
        method: f"{name}: {method} says {result.status}, bound {result.bound}; the optimum is {optimum}"
        for method, result in results.items()
        if not _proves(instance, result, optimum)
    }
    return Trial(instance.rules, optimum < math.inf, disagreements, steps)


def _proves(instance: Instance, result: Result, optimum: float) -> bool:
    if math.isinf(optimum):
        return result.status == "infeasible"
    verdict = check(instance, result.plan)
    values = (verdict.cost, result.bound)
    return verdict.valid and all(
        value is not None and abs(value - optimum) <= COST_TOLERANCE * optimum for value in values
    )


def measure(pool: Workers, count: int = 2000) -> list[Table]:
    """Try seeds from 0 until `count` tiny instances have got past the quick tests. Any disagreement is an error."""
    seeds: list[int] = []
    solved = 0
    while solved < count:
        seeds.append(len(seeds))
        solved += not built_in.without_a_solver(instance_of(seeds[-1]))
    tiny = _run(pool, trial, seeds)
    larger = _run(pool, larger_trial, list(range(count // TINY_PER_LARGER)))
    wrong = Counter(method for outcome in tiny + larger for method in outcome.disagreements)
    if wrong:
        raise SolverError(f"{wrong.total()} answers disagree with brute force, or with the recursion")

    methods = Table("Against brute force", ["method", "instances", "disagreements"])
    for method in METHODS:
        methods.rows.append([method, str(len(seeds) - count if method == QUICK_TESTS else count), str(wrong[method])])
    methods.note = (
        "Instances have 1 to 5 customers, 1 to 3 depots and 1 or 2 vehicle types. A method agrees if its plan passes "
        "the checker and both its cost and its bound are the optimum, or if both say that there is no plan."
    )
    return [methods, _by_rule(tiny), _by_step(tiny, larger)]


def _run(pool: Workers, one_trial: Callable[[int], Trial], seeds: list[int]) -> list[Trial]:
    trials = []
    for _, outcome in pool.map(one_trial, seeds):
        trials.append(outcome)
        for disagreement in outcome.disagreements.values():
            print(disagreement, file=sys.stderr, flush=True)
        if len(trials) % REPORT_EVERY == 0:
            print(f"{len(trials)} of {len(seeds)} seeds", file=sys.stderr, flush=True)
    return trials


def _by_rule(trials: list[Trial]) -> Table:
    table = Table("The instances", ["rule", "instances", "with a plan"])
    for rule in RULES:
        own = [outcome.has_plan for outcome in trials if rule in outcome.rules]
        table.rows.append([rule, str(len(own)), str(sum(own))])
    table.rows.append(["all", str(len(trials)), str(sum(outcome.has_plan for outcome in trials))])
    return table


def _by_step(tiny: list[Trial], larger: list[Trial]) -> Table:
    table = Table("How often each cut fired", ["cut or step", "tiny: instances", "times", "larger: instances", "times"])
    other_steps = {step for outcome in tiny + larger for step in outcome.steps} - set(CUT_FAMILIES)
    for step in (*CUT_FAMILIES, *sorted(other_steps)):
        cells = []
        for trials in (tiny, larger):
            times = [outcome.steps[step] for outcome in trials]
            cells += [str(sum(map(bool, times))), str(sum(times))]
        table.rows.append([step, *cells])
    table.note = (
        f"Over all paths. The {len(larger)} larger instances have {LARGER_CUSTOMERS} customers, tight depots and three "
        "rules each, and on them every path agrees with the recursion over sets."
    )
    return table
