"""Brute force, `three-index` and each path of `exact` on tiny instances that mix all rules.

Brute force and the instances are those of the tests, so this runs from the root of a checkout.
"""

import importlib
import math
import sys
from collections import Counter
from types import ModuleType
from typing import NamedTuple

from experiments.reporting.tables import Table
from lrp import InputError, Instance, Result, Settings, SolverError, check
from lrp.problem.infeasibility import simple_reason
from lrp.problem.rules import RULES
from lrp.problem.tolerances import COST_TOLERANCE
from lrp.solving import registry
from lrp.solving.clock import Clock
from lrp.solving.workers import Workers
from milp import exact
from milp.branch_and_price.strategy import FORCED_PATHS
from milp.three_index import solver as three_index

MOST_CUSTOMERS = (4, 4, 4, 4, 5)  # By seed, in turn. An instance has up to three fewer.
SUBTOURS = ("mtz", "flow", "cuts")
REPORT_EVERY = 200
QUICK_TESTS = "the quick tests of infeasibility"
METHODS = (QUICK_TESTS, "three-index", *(f"exact: {path}" for path in FORCED_PATHS))


class Trial(NamedTuple):
    """One instance, and what each method that is wrong about it said."""

    rules: frozenset[str]
    has_plan: bool
    disagreements: dict[str, str]


def _from_tests(name: str) -> ModuleType:
    try:
        return importlib.import_module(f"tests.{name}")
    except ModuleNotFoundError as error:
        raise InputError(f"this measurement runs from a checkout's root, with the `test` extra: {error}") from error


def instance_of(seed: int) -> Instance:
    """Every third has limits within a few ulps of what a route needs, and every seventh a giant customer."""
    most = MOST_CUSTOMERS[seed % len(MOST_CUSTOMERS)]
    return _from_tests("strategies").awkward(seed, most, lopsided=seed % 7 == 0, rules=RULES, brim=seed % 3 == 0)


def trial(seed: int) -> Trial:
    """Solve the instance of a seed in every way. For an odd seed, `exact` starts from a bad plan."""
    brute_force = _from_tests("brute_force")
    instance = instance_of(seed)
    optimum = brute_force.optimum(instance)
    start = brute_force.worst_plan(instance) if seed % 2 else None

    results = {}
    if simple_reason(instance):
        results[QUICK_TESTS] = Result(status="infeasible")  # `lrp.solve` asks no solver then.
    else:
        options = {"subtours": SUBTOURS[seed // 3 % len(SUBTOURS)]}
        results["three-index"] = three_index.solve(instance, Settings(options=options), Clock())
        registry.load("exact", instance)
        for path, strategy in FORCED_PATHS.items():
            results[f"exact: {path}"] = exact.solve(instance, Settings(start=start), Clock(), strategy)
    disagreements = {
        method: f"seed {seed}: {method} says {result.status}, bound {result.bound}; the optimum is {optimum}"
        for method, result in results.items()
        if not _proves(instance, result, optimum)
    }
    return Trial(instance.rules, optimum < math.inf, disagreements)


def _proves(instance: Instance, result: Result, optimum: float) -> bool:
    if math.isinf(optimum):
        return result.status == "infeasible"
    verdict = check(instance, result.plan)
    values = (verdict.cost, result.bound)
    return verdict.valid and all(
        value is not None and abs(value - optimum) <= COST_TOLERANCE * optimum for value in values
    )


def measure(pool: Workers, count: int = 2000) -> list[Table]:
    """Try seeds from 0 until `count` instances have got past the quick tests. Any disagreement is an error."""
    seeds: list[int] = []
    solved = 0
    while solved < count:
        seeds.append(len(seeds))
        solved += not simple_reason(instance_of(seeds[-1]))
    trials = []
    for _, outcome in pool.map(trial, seeds):
        trials.append(outcome)
        for disagreement in outcome.disagreements.values():
            print(disagreement, file=sys.stderr, flush=True)
        if len(trials) % REPORT_EVERY == 0:
            print(f"{len(trials)} of {len(seeds)} seeds", file=sys.stderr, flush=True)
    wrong = Counter(method for outcome in trials for method in outcome.disagreements)
    if wrong:
        raise SolverError(f"{wrong.total()} answers disagree with brute force")

    methods = Table("Against brute force", ["method", "instances", "disagreements"])
    for method in METHODS:
        methods.rows.append([method, str(len(seeds) - count if method == QUICK_TESTS else count), str(wrong[method])])
    methods.note = (
        "Instances have 1 to 5 customers, 1 to 3 depots and 1 or 2 vehicle types. A method agrees if its plan passes "
        "the checker and both its cost and its bound are the optimum, or if both say that there is no plan."
    )
    rules = Table("The instances", ["rule", "instances", "with a plan"])
    for rule in RULES:
        own = [outcome.has_plan for outcome in trials if rule in outcome.rules]
        rules.rows.append([rule, str(len(own)), str(sum(own))])
    rules.rows.append(["all", str(len(trials)), str(sum(outcome.has_plan for outcome in trials))])
    return [methods, rules]
