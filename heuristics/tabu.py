"""`tabu`: rank sets of depots, walk among them on real routing costs, and race the best to the end."""

import math
from dataclasses import dataclass, field, replace
from itertools import cycle, islice

import numpy as np

from heuristics import breeding, layout
from heuristics.annealing import Mix
from heuristics.estimate import Estimator
from heuristics.location import walk
from heuristics.problem import prepare
from heuristics.router import Depots, Routed, Router, unrouted
from lrp.arrays import to_arrays, to_plan, to_tours
from lrp.compiled import announcing
from lrp.instance import Customer, Depot, Instance, Vehicle
from lrp.plan import Result, Settings
from lrp.stopping import Clock

OPTIONS: tuple[str, ...] = ()
NOMINAL_RATE = 400_000  # Iterations a second, to size the phases before any has been timed.


@dataclass(frozen=True)
class Tuning:
    """One set of values serves all instances. The ablation and the gate's study change them."""

    mix: Mix = field(default_factory=Mix)
    weight: float = 1.0  # Of the estimate's routing part.
    estimate_steps: int = 100
    most_sets: int = 128
    brief: float = 20.0  # Iterations per customer that a first look at a set should get.
    ranked_share: float = 0.15  # Of the budget, for the sets that the estimate ranks first.
    walk_share: float = 0.15  # For the tabu search on real costs.
    walk_width: int = 4
    tenure: int = 1
    survivors: float = 0.3
    heat: float = 1.0  # Temperatures, in typical legs.
    reheat: float = 1.0
    warm_heat: float = 0.5
    chill: float = 0.02
    breed_share: float = 0.5
    child: float = 15.0
    child_heat: float = 0.2
    population: float = 0.5
    spacing: float = 0.3
    relocate: float = 0.15
    polish: float = 0.03
    floor: int = 1


def default_iterations(customers: int) -> int:
    return min(3_000_000, 2000 + 150 * customers**2)


def solve(instance: Instance, settings: Settings, clock: Clock, tuning: Tuning | None = None) -> Result:
    tuning = tuning or Tuning()
    arrays = to_arrays(instance)
    budget = settings.iterations
    if budget is None and settings.time_limit is None:
        budget = default_iterations(len(instance.customers))
    router = Router(prepare(arrays), tuning.mix, settings.seed, clock, budget)
    required = frozenset(np.flatnonzero(arrays.required).tolist())
    search = _Search(router, Estimator(router.problem, required, tuning.weight), tuning, settings)
    if settings.start is not None:
        tours = to_tours(instance, settings.start)
        start = Routed(required | {tour.depot for tour in tours}, math.inf, layout.from_tours(tours))
        search.routed[start.depots] = router.route(start, 0.0, tuning.heat, tuning.chill)
    search.run()
    if math.isinf(router.best.cost):
        return Result(status="unknown", iterations=router.iterations, reason="the search found no feasible plan")
    plan = to_plan(instance, layout.to_tours(router.best.layout))
    return Result(status="feasible", plan=plan, iterations=router.iterations, trace=tuple(router.trace))


class _Search:
    def __init__(self, router: Router, estimate: Estimator, tuning: Tuning, settings: Settings) -> None:
        self.router, self.estimate, self.tuning, self.progress = router, estimate, tuning, settings.progress
        self.customers = len(router.problem.demand)
        self.everything = frozenset(range(len(router.problem.depot_limit)))
        self.effort = router.clock.limit * NOMINAL_RATE if router.budget is None else router.budget
        looks = tuning.ranked_share + tuning.walk_share
        self.sets = int(max(2, min(tuning.most_sets, looks * self.effort / (tuning.brief * self.customers))))
        self.look = looks / self.sets  # The share of the budget for a first look at one set.
        self.routed: dict[Depots, Routed] = {}
        self.plans: list[Routed] = []
        self.random = np.random.default_rng(settings.seed)

    def run(self) -> None:
        for depots in self.rank()[: max(1, round(self.tuning.ranked_share / self.look))]:
            self.route(unrouted(depots), self.look, self.tuning.heat)
            if self.router.left() == 0:
                break
        if math.isinf(self.router.best.cost):
            # The estimate knows nothing of packing. If any set of depots has a plan, the set of all has one.
            self.route(unrouted(self.everything), 0.1, self.tuning.heat)
        self.explore()
        children = self.tuning.breed_share * self.effort / (self.tuning.child * self.customers)
        size = int(min(40, max(3, self.tuning.population * math.sqrt(children))))
        self.race(1 - self.tuning.breed_share - self.tuning.polish, size)
        self.breed(1 - self.tuning.polish, size)
        if self.router.left():
            self.route(self.router.best if self.router.trace else self.leaders()[0], 1.0, self.tuning.child_heat)

    def route(self, start: Routed, share: float, heat: float) -> Routed:
        routed = self.router.route(start, share, heat, self.tuning.chill)
        self.plans.append(routed)
        if (known := self.routed.get(start.depots)) and known.cost < routed.cost:
            routed = replace(known, promise=min(known.cost, routed.promise))
        self.routed[start.depots] = routed
        if self.progress:
            self.progress(f"best {self.router.best.cost:.8g}, {len(self.routed)} sets of depots routed")
        return routed

    def leaders(self) -> list[Routed]:
        """Best first. Of sets whose plans use the same depots, only the first."""
        distinct: dict[Depots, Routed] = {}
        for routed in sorted(self.routed.values(), key=lambda routed: routed.promise):
            if math.isfinite(routed.cost):
                routed = replace(routed, depots=self.estimate.required | set(np.unique(routed.layout["depot"]).tolist()))
            distinct.setdefault(routed.depots, routed)
        return list(distinct.values())

    def rank(self) -> list[Depots]:
        """The sets that a tabu search on the estimate comes across, best first."""
        estimate, problem = self.estimate, self.router.problem
        start = set(estimate.required)
        for depot in np.argsort(problem.opening_cost / (problem.depot_limit + 1e-100), kind="stable").tolist():
            if start and estimate.holds_demand(frozenset(start)):
                break
            start.add(depot)
        depots = len(self.everything)
        affordable = self.effort / (400 + self.customers * depots / 10) / 10
        steps = int(min(self.tuning.estimate_steps, depots**2, max(depots, affordable)))
        for _ in islice(walk(frozenset(start), lambda at: estimate.neighbours(at, 24, False), estimate, 2), steps):
            if self.router.spent() > 0.15:
                break
        estimate(frozenset(start))
        return sorted(filter(estimate.holds_demand, estimate.values), key=estimate) or [self.everything]

    def explore(self) -> None:
        """The tabu search on real costs: each neighbour is routed briefly, starting from the current plan."""
        end = self.router.spent() + self.tuning.walk_share
        leader = self.leaders()[0]
        current = leader.depots
        self.routed.setdefault(current, leader)

        def neighbours(depots: Depots) -> list[Depots]:
            options = sorted(self.estimate.neighbours(depots, 32, True), key=self.estimate)
            fresh = [option for option in options if option not in self.routed]
            return [option for option in options if option in self.routed] + fresh[: self.tuning.walk_width]

        def cost(depots: Depots) -> float:
            if depots not in self.routed and self.router.spent() < end:
                self.route(self.adapt(self.routed[current], depots), self.look, self.tuning.warm_heat)
            return self.routed[depots].promise if depots in self.routed else math.inf

        for step, reached in enumerate(walk(current, neighbours, cost, self.tuning.tenure)):
            if self.router.spent() >= end or step > self.sets:
                break
            current = reached

    def adapt(self, parent: Routed, depots: Depots) -> Routed:
        """The parent's plan, less the customers of closed depots and those that a new depot is nearer to."""
        stops, distance = parent.layout, self.router.problem.outward
        sites = stops["customer"] + len(self.everything)
        keep = np.isin(stops["depot"], list(depots))
        for depot in depots - parent.depots:
            keep &= distance[stops["depot"], sites] <= distance[depot, sites]
        return Routed(depots, math.inf, stops[keep])

    def race(self, end: float, population: int) -> None:
        """Two rounds of equal effort; the second has fewer sets."""
        tuning = self.tuning
        sizes = [max(tuning.floor + 1, round(len(self.routed) * tuning.survivors))]
        sizes.append(max(tuning.floor, round(sizes[0] * tuning.survivors)))
        for done, size in enumerate(sizes):
            entrants = self.leaders()[:size]
            runs = max(len(entrants), population if tuning.breed_share else 1)
            share = (end - self.router.spent()) / (len(sizes) - done) / runs
            for entrant in islice(cycle(entrants), runs if share > 0 else 0):
                if self.router.left() == 0:
                    return
                self.routed[entrant.depots] = entrant
                self.route(entrant, share, tuning.reheat)

    def breed(self, end: float, size: int) -> None:
        tuning, router, random, begin = self.tuning, self.router, self.random, self.router.spent()
        share = min(tuning.child * self.customers / self.effort, (end - begin) / 8)
        while router.spent() < end and share * self.effort >= 1:
            spacing = tuning.spacing * (end - router.spent()) / (end - begin)
            parents = breeding.survivors(self.plans, size, spacing)
            self.plans = parents.copy()
            for _ in range(size):
                if router.spent() >= end:
                    break
                host, donor = parents[random.integers(len(parents), size=2).min()], parents[random.integers(len(parents))]
                if (host is donor or random.random() < tuning.relocate) and (options := self.estimate.neighbours(self.used(host.layout), 12, True)):
                    self.route(self.adapt(replace(host, depots=self.used(host.layout)), options[random.integers(len(options), size=2).min()]), 2 * share, tuning.warm_heat)
                    continue
                child = breeding.cross(router.problem, host.layout, donor.layout, random)
                depots = self.used(child)
                if not self.estimate.holds_demand(depots):
                    depots |= host.depots
                self.route(Routed(depots, math.inf, child, host.penalties), share, tuning.child_heat)

    def used(self, stops: np.ndarray) -> Depots:
        return self.estimate.required | set(np.unique(stops["depot"]).tolist())


def warm_up() -> None:
    instance = Instance(
        depots=tuple(Depot(id=name, x=x, y=0, capacity=2, opening_cost=1) for x, name in enumerate("ab")),
        customers=tuple(Customer(id=name, x=x, y=1, demand=1) for x, name in enumerate("ab")),
        vehicles=(Vehicle(id="van", capacity=2, fixed_cost=1),),
    )
    with announcing("tabu"):
        solve(instance, Settings(iterations=50), Clock())
