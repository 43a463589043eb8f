"""The search of one subproblem for a route under a threshold, by passes of labelling that bound each other.

Before the real pass come relaxed ones, in alternating directions and with growing ng-neighbourhoods. The cheapest
paths of each are the completion bounds of the next (Martinelli, Pecin and Poggi 2014).
"""

from collections.abc import Sequence

import numpy as np

from lrp.certificates.document import Rejected
from lrp.certificates.labelling import (
    LABEL,
    MOST_NEIGHBOURS,
    NONE,
    CutCharges,
    LabellingPass,
    Loading,
    NgNeighbourhoods,
    PricingGraph,
    least_reduced_cost,
)
from lrp.certificates.problem import ScaledInstance
from lrp.certificates.rows import Constraint
from lrp.certificates.work import WorkLimit
from lrp.solving.stock_numba import announcing

SLOTS_PER_CUSTOMER = 4  # A route's load limit is cut into 4 n slots.
LARGEST_PATH_COST = 2**62 - 1  # The sum or the difference of two such costs fits in 64 bits.
LABEL_BYTES = 2**29

# The sizes of the neighbourhoods in the relaxed passes. Their number is odd, so that the last one runs backwards.
_RELAXED_SIZES = (1, 4, 7)
_RELAXED_SIZES_WITH_WINDOWS = (1,)  # A relaxed pass ignores the windows, so more would bound little better.


def most_legs(customers: int) -> int:
    """A path has at most n visits to customers of negligible demand, 4 n to the others, and a leg home."""
    return (SLOTS_PER_CUSTOMER + 1) * customers + 1


def loading_of(demands: Sequence[int], limit: int) -> Loading:
    """A route's load limit, in its own unit and in slots."""
    demand = np.array(demands, np.int64)
    slot = limit // (SLOTS_PER_CUSTOMER * len(demand)) + 1
    negligible = (demand < slot).astype(np.int64)
    return Loading(
        demand=demand,
        limit=limit,
        slot=slot,
        negligible=negligible,
        negligible_customers=int(negligible.sum()),
        slots=demand // slot + negligible,
        most_slots=limit // slot + int(negligible.sum()),
    )


def neighbourhoods_of(problem: ScaledInstance, listed: list[list[int]]) -> NgNeighbourhoods:
    """Each customer, and then its listed neighbours, the nearest first. Leaving some out only allows more paths."""
    nodes = len(listed) + 1
    first_customer = len(problem.depots)
    member = np.full((nodes, MOST_NEIGHBOURS), NONE, np.int64)
    place = np.full((nodes, nodes), NONE, np.int64)
    for customer, neighbours in enumerate(listed):
        distance = problem.distance[first_customer + customer, first_customer:]
        others = sorted((other for other in neighbours if other != customer), key=distance.item)
        for number, neighbour in enumerate([customer, *others][:MOST_NEIGHBOURS]):
            member[customer, number] = neighbour
            place[customer, neighbour] = number
    return NgNeighbourhoods(member, place)


def charges_of(duals: Sequence[tuple[Constraint, int]], customers: int) -> CutCharges:
    """The rows with pairs or with load steps have only an upper side, so their duals are negative."""
    subset_rows = [(row, dual) for row, dual in duals if row.paired]
    in_set = np.zeros((len(subset_rows), customers), np.bool_)
    in_memory = np.zeros_like(in_set)
    for number, (row, _) in enumerate(subset_rows):
        in_set[number, row.paired] = True
        in_memory[number, row.memory] = True
    rows_at = np.full((customers, len(subset_rows)), NONE, np.int64)
    for customer in range(customers):
        own = np.flatnonzero(in_set[:, customer] | in_memory[:, customer])
        rows_at[customer, : len(own)] = own
    return CutCharges(
        in_set=in_set,
        in_memory=in_memory,
        pair_price=np.array([-dual for _, dual in subset_rows], np.int64),
        rows_at=rows_at,
        load_steps=np.array([step for row, _ in duals for step in row.load_steps], np.int64),
        step_price=np.array([-dual for row, dual in duals for _ in row.load_steps], np.int64),
    )


def route_under(threshold: int, graph: PricingGraph, work: WorkLimit) -> int | None:
    """The reduced cost of some ng-route that is under the threshold. None proves that no real route is."""
    customers = len(graph.loading.demand)
    completion = np.full((graph.loading.most_slots + 1, customers), -LARGEST_PATH_COST)
    sizes = _RELAXED_SIZES_WITH_WINDOWS if graph.due.any() else _RELAXED_SIZES
    for number, size in enumerate(sizes):
        relaxed = _relaxed(graph, size, backwards=number % 2 == 0)
        least, cheapest = _label(relaxed, threshold, completion, work, first_will_do=False)
        if least >= threshold:
            return None
        # A path that takes s slots before its last stop is, read backwards, a way home for any path with s slots left.
        completion = np.minimum.accumulate(cheapest, axis=0)
    least, _ = _label(graph, threshold, completion, work, first_will_do=True)
    return least if least < threshold else None


def _relaxed(graph: PricingGraph, neighbours: int, backwards: bool) -> PricingGraph:
    """A graph with every real route, at no greater cost: no windows or charges, and loads counted in slots."""
    loading = graph.loading
    in_slots = loading._replace(
        demand=loading.slots,
        limit=loading.most_slots,
        slot=1,
        negligible=np.zeros_like(loading.negligible),
        negligible_customers=0,
    )
    place = graph.neighbourhoods.place
    return PricingGraph(
        usable=graph.usable.T.copy() if backwards else graph.usable,
        cost=graph.cost.T.copy() if backwards else graph.cost,
        ready=np.zeros_like(graph.ready),
        due=np.zeros_like(graph.due),
        travel=np.zeros_like(graph.travel),
        loading=in_slots,
        neighbourhoods=graph.neighbourhoods._replace(place=np.where(place < neighbours, place, NONE)),
        charges=charges_of([], len(loading.demand)),
    )


def _label(
    graph: PricingGraph, threshold: int, completion: np.ndarray, work: WorkLimit, first_will_do: bool
) -> tuple[int, np.ndarray]:
    """Run one pass. Returns its least reduced cost, and its table `cheapest`."""
    subset_rows = len(graph.charges.pair_price)
    room = max(2, LABEL_BYTES // (LABEL.itemsize + subset_rows))
    search = LabellingPass(
        threshold=threshold,
        completion=completion,
        first_will_do=first_will_do,
        most_steps=min(work.left, LARGEST_PATH_COST),
        labels=np.zeros(room, LABEL),
        unpaired=np.zeros((room, subset_rows), np.bool_),
        newest=np.full(len(graph.loading.demand), NONE),
        cheapest=np.full_like(completion, LARGEST_PATH_COST),
        steps=np.zeros(1, np.int64),
    )
    with announcing("the verifier"):
        least = least_reduced_cost(graph, search)
    work.spend(int(search.steps[0]) + completion.size)
    if least is None:
        raise Rejected(f"its routes cannot be searched within the limit of {room:,} labels")
    return int(least), search.cheapest
