"""The rules on one route, as resources that grow along it. This is the one place where `exact` applies them.

The resource extension functions are monotone, so dominance holds: a path that has no more of any resource than another
can follow it everywhere. With a free departure, time takes three resources (Tilk and Irnich 2017). Pickups take two.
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
NEGATED_DEPARTURE = 7  # The latest departure that keeps the windows so far, negated so that less is better.
RESOURCES = 8

DIGEST_BITS = 7  # For each resource. The eighth bit of its byte catches the borrow of a subtraction.
_EIGHTH_BITS = np.uint64(0x8080808080808080)


class Resources(NamedTuple):
    """The numbers of the rules, in scaled units.

    A site is a customer or, from n on, a depot. Time starts when a route's depot opens.
    """

    depot: np.ndarray  # [subproblem]
    delivery: np.ndarray  # [node]
    pickup: np.ndarray  # [node]
    volume: np.ndarray  # [node]
    service: np.ndarray  # [node]
    length: np.ndarray  # [site, site]
    travel: np.ndarray  # [site, site]
    ready: np.ndarray  # [subproblem, node]
    due: np.ndarray  # [subproblem, node]; the depot's is the subproblem's horizon.
    paid_due: np.ndarray  # [subproblem, node]: `due`, or the due times without tolerance if waiting is paid for.
    wage: np.ndarray  # [subproblem]: the cost of a scaled unit of waiting. It is 0 on the reversed graph.
    last_wait: np.ndarray  # [subproblem]: no window opens later. See `last_waits`.
    limit: np.ndarray  # [subproblem, resource]
    counted: np.ndarray  # [subproblem, resource]: 0 if it cannot bind, so that it stays 0 and tells no paths apart.
    digest_shift: np.ndarray  # [subproblem, resource]: the bits to drop, so that its values fit in DIGEST_BITS.
    is_reversed: bool = False

    def sites(self, subproblem: int) -> np.ndarray:
        """[node]: its site."""
        home = len(self.delivery) - 1
        return np.append(np.arange(home), home + self.depot[subproblem])

    def reversed(self) -> "Resources":
        """The rules that a route keeps when read backwards, if and only if it keeps these when read forwards."""
        horizon = self.due[:, -1:]
        ready = horizon - self.due - self.service
        due = horizon - self.ready - self.service
        return self._replace(
            length=_transposed(self.length),
            travel=_transposed(self.travel),
            ready=ready,
            due=due,
            paid_due=due,
            wage=np.zeros_like(self.wage),
            last_wait=last_waits(ready, due, self.service),
            is_reversed=not self.is_reversed,
        )

    def without_wages(self) -> "Resources":
        """A relaxation in which waiting is free."""
        return self._replace(wage=np.zeros_like(self.wage))

    def same_as(self, backwards: "Resources | None") -> bool:
        """Whether the direction of a route is known not to matter to these rules, given their reverse."""
        if backwards is None or self.wage.any():
            return False
        same_legs = self.length is backwards.length and self.travel is backwards.travel
        return same_legs and np.array_equal(self.ready, backwards.ready) and not self.pickup.any()


def _transposed(legs: np.ndarray) -> np.ndarray:
    """The same array if it is symmetric, which spares the memory."""
    return legs if np.array_equal(legs, legs.T) else np.ascontiguousarray(legs.T)


def last_waits(ready: np.ndarray, due: np.ndarray, service: np.ndarray) -> np.ndarray:
    """[subproblem]: a time after which no route waits.

    A path that can leave late enough to be here after that time gains nothing by leaving later still, so `extend` does
    not tell such paths apart. The time is not before the first window closes, or two halves that both rely on it
    would seem to wait for each other in `may_concatenate`.
    """
    return np.maximum(ready[:, :-1].max(axis=1), (due + service)[:, :-1].min(axis=1))


@inline
def set_out(resources: Resources, subproblem: int, state: np.ndarray) -> None:
    """Write into `state`, which is [resource], that of a route which has not left its depot."""
    for resource in range(RESOURCES):
        state[resource] = 0
    state[NEGATED_DEPARTURE] = -resources.due[subproblem, -1] * resources.counted[subproblem, NEGATED_DEPARTURE]


@inline
def _site(resources: Resources, subproblem: int, node: int) -> int:
    return node + (resources.depot[subproblem] if node == len(resources.delivery) - 1 else 0)


@inline
def extend(resources: Resources, subproblem: int, start: int, end: int, old: np.ndarray, new: np.ndarray) -> bool:
    """Write into `new` the state after driving from one node to another and serving it. False if a rule breaks."""
    from_site = _site(resources, subproblem, start)
    to_site = _site(resources, subproblem, end)
    travel = resources.travel[from_site, to_site]
    ready = resources.ready[subproblem, end]
    due = resources.due[subproblem, end]
    service_start = max(old[TIME] + travel, ready)

    new[DELIVERED] = old[DELIVERED] + resources.delivery[end]
    new[PICKED_UP] = old[PICKED_UP] + resources.pickup[end]
    if resources.is_reversed:  # A pickup rides along every later leg, and a delivery along every earlier one.
        new[PEAK] = max(old[PEAK] + resources.pickup[end], new[DELIVERED])
    else:
        new[PEAK] = max(old[PEAK] + resources.delivery[end], new[PICKED_UP])
    new[VOLUME] = old[VOLUME] + resources.volume[end]
    new[LENGTH] = old[LENGTH] + resources.length[from_site, to_site]
    new[TIME] = service_start + resources.service[end]
    new[DURATION] = max(old[DURATION] + travel, old[NEGATED_DEPARTURE] + ready) + resources.service[end]
    for_this_window = old[DURATION] + travel - resources.paid_due[subproblem, end]
    for_this_window = min(for_this_window, old[DURATION] - old[TIME])  # Leaving sooner would only add to the waiting.
    late_enough = new[DURATION] - resources.last_wait[subproblem]
    new[NEGATED_DEPARTURE] = min(0, max(old[NEGATED_DEPARTURE], for_this_window, late_enough))

    fits = service_start <= due
    for resource in range(RESOURCES):
        new[resource] *= resources.counted[subproblem, resource]
        fits &= new[resource] <= resources.limit[subproblem, resource]
    return fits


# With None for the resources, the functions below compile to nothing. `states` is [path, resource].


@inline
def may_concatenate(
    resources: Resources | None, subproblem: int, start: int, end: int, out: np.ndarray, back: np.ndarray
) -> bool:
    """Whether a path to `start`, the arc to `end`, and a path from there keep the rules.

    `out` is the state of the first path, and `back` that of the second on the reversed graph.
    """
    if resources is None:
        return True
    from_site = _site(resources, subproblem, start)
    to_site = _site(resources, subproblem, end)
    travel = resources.travel[from_site, to_site]
    horizon = resources.due[subproblem, -1]
    earliest_return = horizon + back[NEGATED_DEPARTURE]
    totals = (
        out[DELIVERED] + back[DELIVERED],
        out[PICKED_UP] + back[PICKED_UP],
        max(out[PEAK] + back[DELIVERED], out[PICKED_UP] + back[PEAK]),
        out[VOLUME] + back[VOLUME],
        out[LENGTH] + resources.length[from_site, to_site] + back[LENGTH],
        out[TIME] + travel + back[TIME],
        max(out[DURATION] + travel + back[DURATION], earliest_return + out[NEGATED_DEPARTURE]),
    )
    fits = True
    for resource in range(len(totals)):
        fits &= totals[resource] * resources.counted[subproblem, resource] <= resources.limit[subproblem, resource]
    return fits


@inline
def waiting_cost(
    resources: Resources | None, subproblem: int, start: int, end: int, states: np.ndarray, old: int, new: int
) -> float:
    """What a path pays for the waiting that its last step has forced on it."""
    if resources is None:
        return 0.0
    travel = resources.travel[_site(resources, subproblem, start), _site(resources, subproblem, end)]
    waiting = states[new, DURATION] - states[old, DURATION] - travel - resources.service[end]
    return resources.wage[subproblem] * max(0, waiting)


@inline
def extra_waiting_cost(
    resources: Resources | None, subproblem: int, states: np.ndarray, first: int, second: int
) -> float:
    """The most that the first path may yet pay for waiting beyond what the second does, on the same way home."""
    if resources is None:
        return 0.0
    first_latest_end = states[first, DURATION] - states[first, NEGATED_DEPARTURE]
    second_latest_end = states[second, DURATION] - states[second, NEGATED_DEPARTURE]
    return resources.wage[subproblem] * max(0, second_latest_end - first_latest_end)


@inline
def delivered_by_both(resources: Resources | None, out: np.ndarray, back: np.ndarray) -> int:
    """What two paths deliver together; 0 if it is not counted."""
    if resources is None:
        return 0
    return out[DELIVERED] + back[DELIVERED]


@inline
def digest_of(resources: Resources | None, subproblem: int, states: np.ndarray, path: int) -> np.uint64:
    """A path's resources, each rounded down into a byte of one word."""
    digest = np.uint64(0)
    if resources is None:
        return digest
    horizon = resources.due[subproblem, -1] * resources.counted[subproblem, NEGATED_DEPARTURE]
    for resource in range(RESOURCES):
        value = states[path, resource] + (horizon if resource == NEGATED_DEPARTURE else 0)
        digest |= np.uint64(value >> resources.digest_shift[subproblem, resource]) << np.uint64(8 * resource)
    return digest


@inline
def may_be_no_worse(resources: Resources | None, first: np.uint64, second: np.uint64) -> bool:
    """`no_worse` for two digests, in all bytes at once. If this is false, so is that."""
    if resources is None:
        return True
    return ((second | _EIGHTH_BITS) - first) & _EIGHTH_BITS == _EIGHTH_BITS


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
