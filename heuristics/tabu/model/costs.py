"""What a route costs. The moves, the incumbent and the pool of routes all take it from here."""

from heuristics.tabu.model.problem import ProblemData
from lrp.solving.compiled import inline


@inline
def route_cost(problem: ProblemData, vehicle: int, length: float, operating: float) -> float:
    """The cost of a route of this length with this vehicle type. `operating` is its `operating_cost`, or 0."""
    return problem.vehicles[vehicle].fixed_cost + problem.vehicles[vehicle].distance_cost * length + operating


@inline
def operating_cost(problem: ProblemData, vehicle: int, duration: float, handling_cost: float, load: float) -> float:
    """The part of a route's cost that only an instance with rules has: wages, and the handling of its load."""
    return problem.vehicles[vehicle].time_cost * duration + handling_cost * load
