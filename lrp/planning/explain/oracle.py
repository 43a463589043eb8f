"""The one question that an explanation asks, again and again: has this instance a plan?"""

import contextlib
import math
import warnings
from collections import defaultdict, deque
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any, NamedTuple

from lrp.problem.checker import check
from lrp.problem.infeasibility import simple_reason
from lrp.problem.instance import Instance
from lrp.problem.plan import Plan, Result, Route
from lrp.problem.variants import in_scenario
from lrp.solving import registry
from lrp.solving.clock import Clock
from lrp.solving.solve import solve

_FEW_CUSTOMERS = 10  # Up to here a proof is as quick as a search.
_ITERATIONS_PER_CUSTOMER = 200  # Enough for a plan, where one is easy to find; its cost does not matter.
_REMEMBERED_PLANS = 4
_HARD_QUESTIONS = 12  # In one step. No question may take more than its share of the step's time.


class Feasibility(NamedTuple):
    """A checked plan, or a proof that there is none, or neither."""

    plan: Plan | None = None
    infeasible: bool = False


class FeasibilityOracle:
    """Decides feasibility within a time limit. `open_questions` counts the present step's answers that were neither."""

    def __init__(self, instance: Instance, time_limit: float | None, progress: Callable[[str], None] | None) -> None:
        for solver in _solvers_for(instance):
            registry.load(solver)  # A part of the instance may have none of its rules.
            registry.load(solver, instance)
        self.open_questions = 0
        self.interrupted = False
        self._whole = self._clock = Clock(time_limit)
        self._seconds_per_question = math.inf
        self._plans: dict[str | None, deque[Plan]] = defaultdict(lambda: deque(maxlen=_REMEMBERED_PLANS))
        self._progress = progress
        self._purpose = ""

    @contextlib.contextmanager
    def step(self, purpose: str, share: float, questions: int = _HARD_QUESTIONS) -> Iterator[None]:
        """Give the questions inside a share of the time that is left, and each at most an equal part of that."""
        self._clock = Clock(share * self._whole.left, within=self._whole)
        self._seconds_per_question = self._clock.limit / questions
        self._purpose = purpose
        self.open_questions = 0
        yield

    @property
    def stopped(self) -> bool:
        """Whether the present step's time is up."""
        return self._clock.stopped

    @property
    def seconds_left(self) -> float:
        """Of the present step."""
        return self._clock.left

    def decide(self, instance: Instance) -> Feasibility:
        """Try the quick tests, then the latest plans, then a short search, and then a proof."""
        if self._progress:
            self._progress(self._purpose)
        if simple_reason(instance):
            return Feasibility(infeasible=True)
        clock = Clock(min(self._seconds_per_question, self._clock.left), within=self._clock)
        if instance.scenarios and instance.max_depots is None:
            found = self._decide_each_scenario(instance, clock)
        else:
            found = self._decide(instance, clock, scenario=None)
        self.open_questions += found.plan is None and not found.infeasible
        return found

    def _decide_each_scenario(self, instance: Instance, clock: Clock) -> Feasibility:
        """Only `max_depots` ties the scenarios together."""
        routes: list[Route] = []
        has_all = True
        for scenario in instance.scenarios:
            found = self._decide(in_scenario(instance, scenario.id), clock, scenario.id)
            if found.infeasible:
                return found
            has_all &= found.plan is not None
            routes += (replace(route, scenario=scenario.id) for route in (found.plan.routes if found.plan else ()))
        return Feasibility(Plan(tuple(routes)) if has_all else None)

    def _decide(self, instance: Instance, clock: Clock, scenario: str | None) -> Feasibility:
        latest = self._plans[scenario]
        for plan in reversed(latest):
            if check(instance, trimmed := _without_strangers(plan, instance)):
                return Feasibility(trimmed)
        for solver in _solvers_for(instance):
            if clock.stopped:
                break
            result = self._run(solver, instance, clock)
            if result.status == "infeasible":
                return Feasibility(infeasible=True)
            if result.plan is not None and check(instance, plan := Plan(result.plan.routes)):
                latest.append(plan)
                return Feasibility(plan)
        return Feasibility()

    def _run(self, solver: str, instance: Instance, clock: Clock) -> Result:
        seconds = None if math.isinf(clock.left) else clock.left
        with warnings.catch_warnings(action="ignore"):  # They would be about instances that the user never sees.
            if solver == "exact":
                result = solve(_without_costs(instance), solver, time_limit=seconds)
            else:
                iterations = _ITERATIONS_PER_CUSTOMER * len(instance.customers)
                result = solve(instance, solver, time_limit=seconds, iterations=iterations)
        if result.interrupted:
            self.interrupted = True
            self._whole.stop()
        return result


def _solvers_for(instance: Instance) -> tuple[str, ...]:
    solvers = ("exact",) if len(instance.customers) <= _FEW_CUSTOMERS else ("tabu", "exact")
    return tuple(solver for solver in solvers if not registry.unsupported_rules(solver, instance))


def _without_strangers(plan: Plan, instance: Instance) -> Plan:
    """The plan without its visits to customers that the instance lacks."""
    known = {customer.id for customer in instance.customers}
    routes = (replace(route, customers=tuple(filter(known.__contains__, route.customers))) for route in plan.routes)
    return Plan(tuple(route for route in routes if route.customers))


def _without_costs(instance: Instance) -> Instance:
    """The same plans, all free, so that a proof of the optimum ends with its first plan."""
    all_may_open = instance.max_depots is None
    depots = (_free(replace(depot, required=depot.required or all_may_open)) for depot in instance.depots)
    return replace(
        instance,
        depots=tuple(depots),
        customers=tuple(map(_free, instance.customers)),
        vehicles=tuple(map(_free, instance.vehicles)),
    )


def _free(item: Any) -> Any:
    return replace(item, **{name: 0 for name, value in vars(item).items() if name.endswith("_cost") and value})
