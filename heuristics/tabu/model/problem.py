"""What the routing search reads and never changes."""

from typing import NamedTuple

import numpy as np

from heuristics.tabu.model.distances import Distances, prepare_distances
from heuristics.tabu.model.grid import ExactGrid
from heuristics.tabu.model.neighbours import nearest_customers
from heuristics.tabu.model.records import record_type
from lrp.solving.arrays import Arrays, RuleArrays
from lrp.solving.clock import Clock
from lrp.solving.compiled import inline

NONE = -1  # In place of a node, a route, a depot or a vehicle type.

VEHICLE = record_type(
    [
        ("limit", "f8"),
        ("fixed_cost", "f8"),
        ("distance_cost", "f8"),
        ("time_cost", "f8"),
        ("fleet", "i8"),
        ("first_depot_site", "i8"),  # The site of depot 0 for this type: 0 if it returns, and else the first twin.
    ]
)


class ProblemData(NamedTuple):
    """An instance as the kernels see it."""

    distances: Distances
    demand: np.ndarray  # [customer]
    neighbours: np.ndarray  # [customer, rank]: itself, then the nearest other customers.
    depot_limit: np.ndarray  # [depot]: the greatest load that fits.
    max_routes: np.ndarray  # [depot]
    opening_cost: np.ndarray  # [depot]: zero for required depots, which `required_cost` pays for.
    vehicles: np.ndarray  # [vehicle type] of VEHICLE
    required_cost: float
    has_windows: bool  # If so, no move reverses a sequence of stops.

    @property
    def customer_sites(self) -> slice:
        """The customers' rows of a matrix."""
        return slice(len(self.depot_limit), len(self.depot_limit) + len(self.demand))

    def round_trips(self, depots: list[int]) -> np.ndarray:
        """[one of these depots, customer]: the length of the shortest route that serves the customer alone."""
        sites = self.vehicles["first_depot_site"].max() + np.array(depots)[:, None]
        customers = np.arange(self.distances.sites)[self.customer_sites]
        return self.distances.between(sites, customers) + self.distances.between(customers, sites)


def prepare(arrays: Arrays, stated: RuleArrays, clock: Clock) -> ProblemData:
    """Add lists of neighbours and twins of depots, and put the loads on a grid. May raise `OutOfTime`."""
    depots, sites = len(arrays.depot_limit), len(arrays.distance)
    distances = prepare_distances(arrays.distance, 0 if stated.returns.all() else depots, clock)
    loads = load_grid(arrays, stated)
    vehicles = np.zeros(len(arrays.fleet), VEHICLE)
    vehicles["limit"] = loads.down(arrays.vehicle_limit)
    vehicles["fixed_cost"] = arrays.fixed_cost
    vehicles["distance_cost"] = arrays.distance_cost
    vehicles["time_cost"] = stated.time_cost
    vehicles["fleet"] = arrays.fleet
    vehicles["first_depot_site"] = np.where(stated.returns, 0, sites)
    has_windows = bool(np.isfinite(stated.due_limit[depots:]).any())
    return ProblemData(
        distances=distances,
        demand=loads.up(arrays.demand),
        neighbours=nearest_customers(distances, stated, has_windows, clock),
        depot_limit=loads.down(arrays.depot_limit),
        max_routes=stated.max_routes,
        opening_cost=np.where(arrays.required, 0.0, arrays.opening_cost),
        vehicles=vehicles,
        required_cost=float(arrays.opening_cost[arrays.required].sum()),
        has_windows=has_windows,
    )


@inline
def depot_site(problem: ProblemData, depot: int, vehicle: int) -> int:
    """The site at which a route of this depot and vehicle type starts and ends."""
    return problem.vehicles[vehicle].first_depot_site + depot


def load_grid(arrays: Arrays, stated: RuleArrays) -> ExactGrid:
    """The grid of demands, pickups and capacities."""
    return ExactGrid.reaching(arrays.demand.sum() + stated.pickup.sum())


def most_routes(customers: int) -> int:
    """How many route numbers can be in use. Routes that an iteration empties keep theirs until it ends."""
    return 2 * customers + 4
