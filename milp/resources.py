"""The rules on one route, as resources that grow along it. `extend` is the one place where `exact` applies them.

Less of each resource is always better, so a path that has no more of any can follow another everywhere.
With a free departure, time takes three numbers (Tilk and Irnich 2017), and pickups take two.
"""

from typing import NamedTuple

import numpy as np

from lrp.solving.compiled import inline

DELIVERED = 0
PICKED_UP = 1
PEAK = 2  # The greatest load on board so far, if the route were to end here.
VOLUME = 3
LENGTH = 4
TIME = 5  # The earliest end of the service, since the depot opened.
DURATION = 6  # The least time from the departure to the end of the service.
HASTE = 7  # The latest departure that keeps the windows so far, negated.
RESOURCES = 8


class Resources(NamedTuple):
    """All in scaled units. A site is a customer or, from n on, a depot. Time starts when a route's depot opens."""

    depot: np.ndarray  # [subproblem]
    delivery: np.ndarray  # [node]
    pickup: np.ndarray  # [node]
    volume: np.ndarray  # [node]
    service: np.ndarray  # [node]
    length: np.ndarray  # [site, site]
    travel: np.ndarray  # [site, site]
    ready: np.ndarray  # [subproblem, node]
    due: np.ndarray  # [subproblem, node]; the depot's is the subproblem's horizon.
    limit: np.ndarray  # [subproblem, resource]
    counted: (
        np.ndarray
    )  # [subproblem, resource]: 0 if it cannot bind. It then stays 0, and never tells two paths apart.

    def sites(self, subproblem: int) -> np.ndarray:
        """[node]: its site."""
        home = len(self.delivery) - 1
        return np.append(np.arange(home), home + self.depot[subproblem])

    def reversed(self) -> "Resources":
        """The rules that a route keeps when read backwards, if and only if it keeps these when read forwards."""
        horizon = self.due[:, -1:]
        swapped = [PICKED_UP, DELIVERED, *range(PEAK, RESOURCES)]
        return self._replace(
            delivery=self.pickup,
            pickup=self.delivery,
            length=np.ascontiguousarray(self.length.T),
            travel=np.ascontiguousarray(self.travel.T),
            ready=horizon - self.due - self.service,
            due=horizon - self.ready - self.service,
            limit=np.ascontiguousarray(self.limit[:, swapped]),
            counted=np.ascontiguousarray(self.counted[:, swapped]),
        )

    def reversible(self) -> bool:
        """Whether the direction of a route is known not to matter to these rules."""
        back = self.reversed()
        same_legs = np.array_equal(self.length, back.length) and np.array_equal(self.travel, back.travel)
        return same_legs and np.array_equal(self.ready, back.ready) and not self.pickup.any()


@inline
def set_out(resources: Resources, subproblem: int, state: np.ndarray) -> None:
    """Write into `state`, which is [resource], that of a route which has not left its depot."""
    for resource in range(RESOURCES):
        state[resource] = 0
    state[HASTE] = -resources.due[subproblem, -1] * resources.counted[subproblem, HASTE]


@inline
def extend(resources: Resources, subproblem: int, start: int, end: int, old: np.ndarray, new: np.ndarray) -> bool:
    """Write into `new` the state after driving from one node to another and serving it. False if a rule breaks."""
    home = len(resources.delivery) - 1
    from_site = start + (resources.depot[subproblem] if start == home else 0)
    to_site = end + (resources.depot[subproblem] if end == home else 0)
    travel = resources.travel[from_site, to_site]
    ready = resources.ready[subproblem, end]
    due = resources.due[subproblem, end]
    service_start = max(old[TIME] + travel, ready)

    new[DELIVERED] = old[DELIVERED] + resources.delivery[end]
    new[PICKED_UP] = old[PICKED_UP] + resources.pickup[end]
    new[PEAK] = max(old[PEAK] + resources.delivery[end], new[PICKED_UP])  # A delivery rides along every earlier leg.
    new[VOLUME] = old[VOLUME] + resources.volume[end]
    new[LENGTH] = old[LENGTH] + resources.length[from_site, to_site]
    new[TIME] = service_start + resources.service[end]
    new[DURATION] = max(old[DURATION] + travel, old[HASTE] + ready) + resources.service[end]
    new[HASTE] = max(old[HASTE], old[DURATION] + travel - due)

    fits = service_start <= due
    for resource in range(RESOURCES):
        new[resource] *= resources.counted[subproblem, resource]
        fits &= new[resource] <= resources.limit[subproblem, resource]
    return fits


# For searches that hold `states`, which is [path, resource]. With None for the resources, these compile to nothing.


@inline
def keeps_rules(
    resources: Resources | None, subproblem: int, start: int, end: int, states: np.ndarray, old: int, new: int
) -> bool:
    """`extend`, from one path's state to another's."""
    if resources is None:
        return True
    return extend(resources, subproblem, start, end, states[old], states[new])


@inline
def no_worse(resources: Resources | None, states: np.ndarray, first: int, second: int) -> bool:
    """Whether the first path has no more of any resource than the second."""
    if resources is None:
        return True
    result = True
    for resource in range(RESOURCES):
        result &= states[first, resource] <= states[second, resource]
    return result
