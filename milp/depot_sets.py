"""Root bounds for many sets of depots of one instance. Each set starts from the columns and cuts of those before it.

The plans that use only a set's depots are a node of the instance's tree, so its bound needs no argument of its own.
Columns and cuts hold in every node. Arcs that a cutoff rules out do not, and are never handed on.
"""

import contextlib
from collections.abc import Collection, Iterable, Iterator
from dataclasses import replace

import numpy as np

from lrp.problem.instance import Instance
from lrp.problem.plan import Plan
from lrp.solving.arrays import to_tours
from lrp.solving.clock import Clock
from milp.branch_and_price.errors import Unfinished
from milp.branch_and_price.processor import NodeProcessor
from milp.branch_and_price.proving import Proving
from milp.branch_and_price.rounds import Rounds
from milp.branch_and_price.routes import Routes, from_tours, join
from milp.incumbent import Incumbent
from milp.linear_bound import ROBUST_ROOT, cut_until_stalled
from milp.network import Network

_REMEMBERED_SETS = 6  # Those whose columns a set starts with. More would slow its linear program down.


def bounds_of_sets(
    instance: Instance, sets: Iterable[tuple[Collection[str], Plan | None, float]], clock: Clock
) -> Iterator[float]:
    """For each set in turn, a lower bound on the plans that use no other depots. Infinite if there are none.

    Args:
        instance: An instance with customers, and without required depots.
        sets: The ids of each set's depots; a valid plan from them, or None; and a target, at which its bound may stop.
        clock: Once it stops, the sets that are left get no bound.
    """
    network = Network(instance)
    policy = Proving(Incumbent(network), ROBUST_ROOT)
    processor = NodeProcessor(policy, clock)
    root = policy.root()
    rows = root.rows
    columns: list[Routes] = []
    for ids, plan, target in sets:
        if clock.stopped:
            return
        policy.incumbent = incumbent = Incumbent(network, wanted_under=target)
        if plan is not None:
            incumbent.offer(to_tours(instance, plan))
        node = replace(
            root,
            may_open=np.array([depot.id in ids for depot in instance.depots]),
            rows=rows,
            routes=join([from_tours(network, incumbent.tours), *columns[-_REMEMBERED_SETS:]], network.home),
            centre=None if columns else root.centre,
        )
        with contextlib.suppress(Unfinished):
            if node.bound < incumbent.cutoff:
                relaxation = processor.relax(node)
                relaxation.may_stop_short = False  # The depots are free, so their values mean nothing.
                processor.cut_with_heuristic_pricing(relaxation, Rounds(subset_cuts_allowed=False))
                cut_until_stalled(processor, relaxation, incumbent.cutoff)
                solved = relaxation.snapshot()
                rows = solved.rows
                columns.append(solved.routes)
        yield node.bound if node.bound < incumbent.cutoff else incumbent.bound_if_none_under_cutoff
