"""A plan's routes as a picture needs them: by position, each with a colour."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from matplotlib.colors import to_rgba_array

from lrp.problem.instance import Customer, Instance
from lrp.problem.plan import Plan

# All are dark enough for a thin line on white. The first six are Okabe and Ito's, which the colour-blind tell apart.
PALETTE = (
    *("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#882255", "#7A7A00"),
    *("#6A3D9A", "#E31A4C", "#1B5E20", "#8C510A", "#1A237E", "#6DBE2E", "#D81BC8", "#00B8B0"),
    *("#FF7F6B", "#8F7BFF", "#005F6B", "#B8A038", "#A30000", "#2B50FF", "#B08968", "#5F7F94"),
)
_NEIGHBOURS = 5  # The nearest routes, from whose colours a route's has to stand out.


@dataclass(frozen=True)
class DrawnRoute:
    """A route with customers. `sites` are positions in the instance, in the order of driving."""

    number: int  # In the plan, from 1.
    sites: tuple[int, ...]
    vehicle: str
    returns: bool = True

    @property
    def name(self) -> str:
        """Its label on the map and on the timeline."""
        return f"R{self.number}"

    @property
    def legs(self) -> list[tuple[int, int]]:
        """The two ends of each leg, in the order of driving."""
        return list(pairwise(self.sites))

    def customers(self, instance: Instance) -> list[Customer]:
        """Its stops, in their order."""
        return [
            instance.customers[site - len(instance.depots)] for site in self.sites[1 : -1 if self.returns else None]
        ]


def tours_of(instance: Instance, plan: Plan | None, scenario: str | None = None) -> list[DrawnRoute]:
    """The routes that can be drawn, of one scenario if there are any. Sites that the instance lacks are left out."""
    depots = {depot.id: site for site, depot in enumerate(instance.depots)}
    customers = {customer.id: site for site, customer in enumerate(instance.customers, len(depots))}
    one_way = {vehicle.id for vehicle in instance.vehicles if not vehicle.returns}
    tours = []
    for number, route in enumerate(plan.routes if plan else (), 1):
        stops = [customers[stop] for stop in route.customers if stop in customers]
        if stops and route.depot in depots and route.scenario in (None, scenario):
            home = depots[route.depot]
            vehicle = route.vehicle or instance.vehicles[0].id
            way_back = () if vehicle in one_way else (home,)
            tours.append(DrawnRoute(number, (home, *stops, *way_back), vehicle, returns=bool(way_back)))
    return tours


def colours_of(tours: list[DrawnRoute], points: np.ndarray) -> list[str]:
    """A colour for each tour, far from those of its neighbours. None comes again until all have been used."""
    palette = PALETTE[: len(tours)]
    rgb = to_rgba_array(palette)[:, :3]
    contrast = np.linalg.norm(rgb[:, None] - rgb[None, :], axis=2)  # [colour, colour]
    centres = np.array([points[list(tour.sites[1:])].mean(axis=0) for tour in tours])
    chosen: list[int] = []
    unused: list[int] = []
    for position, centre in enumerate(centres):
        unused = unused or list(range(len(palette)))
        nearest = np.argsort(np.linalg.norm(centres[:position] - centre, axis=1), kind="stable")[:_NEIGHBOURS]
        nearby = [chosen[neighbour] for neighbour in nearest]
        least_contrast = contrast[np.ix_(unused, nearby)].min(axis=1, initial=np.inf)
        chosen.append(unused.pop(int(least_contrast.argmax())))
    return [palette[colour] for colour in chosen]
