"""The whole model. With scenarios it is the extensive form: one y, and a block of routing rows for each scenario."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import pyomo.core as pyo

from lrp.problem.instance import Instance
from lrp.problem.plan import Plan, Route
from lrp.problem.variants import in_scenario
from lrp.solving.arrays import Tour, to_plan, to_tours
from milp.three_index.model import Model, as_printed, complete, open_depots, routing_cost
from milp.three_index.problem import ModelData
from milp.three_index.rules import add_rules, cost_of_rules
from milp.three_index.strengthening import strengthen
from milp.three_index.subtours import forbid_subtours_by_flow, forbid_subtours_by_order


class Stage(NamedTuple):
    """One routing problem in the model: that of a scenario, or the only one."""

    scenario: str | None
    weight: float
    problem: ModelData
    block: Model  # Its variables and rows. Without scenarios, this is the model itself.

    def routes(self, tours: list[Tour]) -> list[Route]:
        """Its tours, as routes of the whole plan."""
        return [replace(route, scenario=self.scenario) for route in to_plan(self.problem.instance, tours).routes]

    def tours(self, plan: Plan) -> list[Tour]:
        """Its own part of a valid plan."""
        own = tuple(route for route in plan.routes if route.scenario in (None, self.scenario))
        return to_tours(self.problem.instance, Plan(own))


class Formulation:
    """The Pyomo `model` of an instance, and its `stages`. A scenario without customers has none.

    It has no rows until `add_rows`, and no objective until `set_objective`. `ModelData` says what `in_steps` is.
    """

    def __init__(self, instance: Instance, in_steps: bool = True) -> None:
        self.instance = instance
        self.model: Model = pyo.ConcreteModel("location_routing")
        open_depots(self.model, len(instance.depots))
        self.stages: list[Stage] = []
        if not instance.scenarios:
            self.stages.append(Stage(None, 1.0, ModelData(instance, in_steps), self.model))
        for number, scenario in enumerate(instance.scenarios, 1):
            plain = in_scenario(instance, scenario.id)
            if plain.customers:
                block = pyo.Block()
                self.model.add_component(f"scenario{number}", block)
                block.y = dict(self.model.y.items())
                self.stages.append(Stage(scenario.id, scenario.weight, ModelData(plain, in_steps), block))

    def add_rows(self, subtours: str, strengthened: bool, check_clock: Callable[[], None]) -> None:
        """Build each stage. `check_clock` is called before each row, and may raise to end the building."""
        for _, _, problem, block in self.stages:
            block.check_clock = check_clock
            as_printed(block, problem)
            complete(block, problem)
            add_rules(block, problem)
            if subtours == "mtz":
                forbid_subtours_by_order(block)
            elif subtours == "flow":
                forbid_subtours_by_flow(block)
            if strengthened:
                strengthen(block, problem)

    def set_objective(self, price: Callable[[float], float] = float) -> None:
        """The opening costs, and each stage's weighted routing cost. `price` rescales each coefficient."""
        model = self.model
        opening = sum(price(depot.opening_cost) * model.y[r] for r, depot in enumerate(self.instance.depots))
        model.del_component("cost")
        model.cost = pyo.Objective(expr=opening + sum(_weighted_cost(stage, price) for stage in self.stages))

    def simple_bound(self) -> float:
        """A cost that no plan goes under, found without solving."""
        opening = max(stage.problem.least_opening_cost() for stage in self.stages)
        return opening + sum(stage.weight * stage.problem.least_routing_cost() for stage in self.stages)


def _weighted_cost(stage: Stage, price: Callable[[float], float]) -> Any:
    def weighted(cost: float) -> float:
        return price(stage.weight * cost)

    return routing_cost(stage.block, stage.problem, weighted) + cost_of_rules(stage.block, stage.problem, weighted)
