"""Which parts of `exact` are in use."""

from dataclasses import dataclass, replace


@dataclass(frozen=True)
class Strategy:
    """The switches of `exact`. The optimum depends on none of them; tests change them to force each path in turn."""

    subsets: bool = True  # The recursion over sets of customers, where it is quick.
    cuts: tuple[str, ...] = ("cover", "fleet_cover", "link", "route_count", "capacity", "load", "knapsack", "subset")
    quick_labels_per_arc: int = 30  # No subset-row cuts are added once exact pricing makes more labels.
    slow_work: float = 4e6  # Once exact pricing takes more, subset-row cuts remember arcs, and cutting ends sooner.
    customers_to_cluster: int = 40  # From this many on, the entries into clusters are candidates for branching.
    fixing: bool = True  # Reduced-cost fixing of depots.
    most_paths: int = 3_000_000  # In one enumeration; about 80 bytes each.
    enumerate_at_once: bool = False
    customers_to_join: int = 35  # From this many on, routes are listed as pairs of halves, if they can be.
    labels_to_relax: float = 4000  # In a subproblem. With fewer, relaxed pricing costs more than it saves.
    work_allowed: float = 2e7  # For a small subproblem, about a tenth of a second. Beyond it, the state space weakens.
    defers_loads: bool = True  # Whether pricing with windows leaves loads out until a solution breaks a capacity.
    starts_weak: bool = False  # Whether the state space is as weak as can be from the start.
    customers_to_ascend: int = 140  # From this many on a proof is rare, so dual ascent and the heuristic go first.
    most_ascents: int = 1000  # Its stages before the tree. It converges in far fewer.
    most_nodes: int = 30_000  # Waiting at one time.


_BARE = Strategy(subsets=False, cuts=(), most_paths=0)

FORCED_PATHS = {
    "recursion": Strategy(),
    "branching": _BARE,
    "enumeration": replace(_BARE, most_paths=10**5, enumerate_at_once=True),
    "joining": replace(_BARE, most_paths=10**5, enumerate_at_once=True, customers_to_join=0, labels_to_relax=0),
    "cover": replace(_BARE, cuts=("cover",)),
    "fleet_cover": replace(_BARE, cuts=("fleet_cover",)),
    "link": replace(_BARE, cuts=("link",)),
    "route_count": replace(_BARE, cuts=("route_count",)),
    "capacity": replace(_BARE, cuts=("capacity",)),
    "load": replace(_BARE, cuts=("load",)),
    "knapsack": replace(_BARE, cuts=("knapsack",)),
    "subset": replace(_BARE, cuts=("subset",)),
    "arc memory": replace(_BARE, cuts=("subset",), slow_work=-1),
    "clusters": replace(_BARE, customers_to_cluster=4, most_paths=60),
    "state space": replace(_BARE, starts_weak=True, cuts=("capacity", "subset")),
    "weak enumeration": replace(_BARE, starts_weak=True, most_paths=10**5, enumerate_at_once=True),
    "ascent": replace(_BARE, customers_to_ascend=0, most_ascents=1, cuts=("cover", "link", "capacity")),
    "relaxed pricing": replace(_BARE, cuts=("subset", "knapsack"), labels_to_relax=0),
    "everything": Strategy(subsets=False),
}
