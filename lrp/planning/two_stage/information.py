"""What the scenarios are worth (Birge and Louveaux 2011): planning on their average, and perfect foresight."""

import math
from collections.abc import Iterator
from dataclasses import replace
from math import fsum
from typing import Any

import numpy as np

from lrp.planning.two_stage.ledger import Ledger
from lrp.planning.two_stage.problem import Depots, TwoStageProblem
from lrp.planning.two_stage.proof import DepotTree
from lrp.planning.two_stage.subproblems import Subproblem, SubproblemRunner, answer, start_iterations
from lrp.problem.checker import check
from lrp.problem.instance import Customer, Instance
from lrp.problem.parts import QUANTITIES
from lrp.problem.plan import Plan
from lrp.problem.ranking import AveragePlanning, Foresight
from lrp.problem.tolerances import cheaper
from lrp.problem.variants import with_customers
from lrp.solving.clock import Clock

# Shares of the time that is left when each step begins. The wait-and-see problems have the rest.
_CHOICE_SHARE = 0.2
_ROUTING_SHARE = 0.4


def average_instance(problem: TwoStageProblem) -> Instance:
    """The expected-value problem: each customer that is ever visited, with its weighted mean of each quantity."""
    shares = problem.weights / problem.weights.sum()
    visits: dict[str, list[tuple[float, Customer]]] = {}
    for share, plain in zip(shares, problem.plain, strict=True):
        for customer in plain.customers:
            visits.setdefault(customer.id, []).append((share, customer))

    def averaged(customer: Customer) -> Customer:
        own = visits[customer.id]
        means: dict[str, Any] = {name: fsum(share * getattr(each, name) for share, each in own) for name in QUANTITIES}
        return replace(customer, **means)

    visited = with_customers(replace(problem.instance, scenarios=()), visits)
    return replace(visited, customers=tuple(map(averaged, visited.customers)))


class Information:
    """Solves the expected-value problem and the wait-and-see problems. Their plans go to the ledger."""

    def __init__(self, ledger: Ledger, runner: SubproblemRunner, proof: DepotTree) -> None:
        self._ledger = ledger
        self._problem = ledger.problem
        self._runner = runner
        self._proof = proof
        self._chosen: Depots | None = None  # For the average demand.
        self._is_choice_proven = False
        self._own_bounds = np.zeros(len(ledger.problem.ids))  # [scenario], with its share of the optional depots.

    def measure(self, clock: Clock) -> None:
        """Do the work. The ledger must have a plan for every scenario."""
        self._choose_for_the_average(_CHOICE_SHARE * clock.left)
        if self._chosen is not None:
            self._proof.settle(self._chosen, Clock(_ROUTING_SHARE * clock.left, within=clock))
        self._wait_and_see(clock)

    @property
    def average(self) -> AveragePlanning:
        """What comes of planning on the average, by all that the ledger now knows."""
        ledger, depots = self._ledger, self._chosen
        if depots is None:
            return AveragePlanning(open_depots=None, proven=self._is_choice_proven)
        return AveragePlanning(
            open_depots=self._problem.names(depots),
            cost=ledger.cost(depots) if ledger.cost(depots) < math.inf else None,
            fails_in=tuple(str(self._problem.ids[at]) for at in np.flatnonzero(np.isinf(ledger.lower(depots)))),
            proven=self._is_choice_proven and self._proof.is_settled(depots),
        )

    @property
    def foresight(self) -> Foresight:
        """The wait-and-see cost, by all that the ledger now knows."""
        problem = self._problem
        costs = [self._ledger.own_choice(scenario)[0] for scenario in problem.scenarios]
        bounds = np.maximum(self._own_bounds, self._ledger.wait_and_see_bounds())
        cost, bound = (problem.opening(problem.required) + float(problem.weights @ each) for each in (costs, bounds))
        return Foresight(cost=cost, bound=bound if cheaper(bound, cost) else cost)

    def _choose_for_the_average(self, seconds: float) -> None:
        problem = self._problem
        instance = problem.within(average_instance(problem), problem.root, limited=True)
        for _, reply in self._runner.map(answer, [self._task(0, instance, None, seconds)]):
            cost = check(instance, reply.plan).cost
            if reply.plan is None or cost is None:
                self._is_choice_proven = math.isinf(reply.constant)
            else:
                self._chosen = problem.used_by(reply.plan)
                self._is_choice_proven = not cheaper(reply.constant, cost)

    def _wait_and_see(self, clock: Clock) -> None:
        ledger, problem = self._ledger, self._problem

        def tasks() -> Iterator[Subproblem]:
            for scenario in problem.scenarios:
                if clock.stopped:
                    return
                start = ledger.plan(scenario, ledger.own_choice(scenario)[1])
                seconds = self._runner.time_slice(clock.left, len(problem.ids) - scenario)
                yield self._task(scenario, problem.subproblem(scenario, problem.root, limited=True), start, seconds)

        for task, reply in self._runner.map(answer, tasks()):
            if reply.plan is not None:
                ledger.add_plan(task.scenario, reply.plan)
            self._own_bounds[task.scenario] = reply.constant

    def _task(self, scenario: int, instance: Instance, start: Plan | None, seconds: float) -> Subproblem:
        return Subproblem(
            scenario=scenario,
            node=self._problem.root,
            instance=instance,
            step="prove",
            start=start,
            iterations=start_iterations(instance),
            seconds=seconds,
        )
