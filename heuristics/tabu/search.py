"""The phases of `tabu`. `Search.run` is the whole algorithm."""

import math
from dataclasses import replace
from itertools import cycle, islice

import numpy as np

from heuristics.tabu import breeding
from heuristics.tabu.location.depot_search import walk
from heuristics.tabu.location.estimate import Estimator
from heuristics.tabu.routing.router import Depots, Routed, Router, unrouted
from heuristics.tabu.tuning import Tuning
from lrp.problem.plan import Settings

NOMINAL_RATE = 300_000  # Iterations a second, to size the phases before any has been timed.


class Search:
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
        tuning = self.tuning
        for depots in self.rank()[: max(1, round(tuning.ranked_share / self.look))]:
            self.route(unrouted(depots), self.look, tuning.heat)
            if self.router.left() == 0:
                break
        if not self.router.trace:
            # The estimate knows nothing of packing. If any set of depots has a plan, the set of all has one.
            self.route(unrouted(self.everything), 0.1, tuning.heat)
        self.explore()
        children = tuning.breed_share * self.effort / (tuning.child * self.customers)
        end = 1 - tuning.polish_share
        if children < tuning.fewest_children:
            self.race(end, 1)
        else:
            population = int(min(40, max(3, tuning.population * math.sqrt(children))))
            self.race(end - tuning.breed_share, population)
            self.breed(end, population)
        if self.router.left() and self.router.trace:
            self.route(self.router.best, 1.0, tuning.child_heat)
        elif self.router.left():  # Any plan is better than none, even over a leg that means "no road".
            self.route(
                replace(self.leaders()[0], depots=self.everything, penalties=self.router.strict), 1.0, tuning.heat
            )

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
                routed = replace(routed, depots=self.used(routed.layout))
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
            if self.router.spent() > 0.08:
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
        """Two rounds of equal effort; the second has fewer sets. Each leaves at least a population of plans."""
        first = max(2, round(len(self.routed) * self.tuning.survivors))
        for done, size in enumerate((first, max(1, round(first * self.tuning.survivors)))):
            entrants = self.leaders()[:size]
            runs = max(len(entrants), population)
            share = (end - self.router.spent()) / (2 - done) / runs
            for entrant in islice(cycle(entrants), runs if share > 0 else 0):
                if self.router.left() == 0:
                    return
                self.routed[entrant.depots] = entrant
                self.route(entrant, share, self.tuning.heat)

    def breed(self, end: float, population: int) -> None:
        """Generations of children, from parents that may grow more alike as the budget runs out."""
        router, begin = self.router, self.router.spent()
        share = self.tuning.child * self.customers / self.effort
        while router.spent() < end:
            spacing = self.tuning.spacing * (end - router.spent()) / (end - begin)
            parents = breeding.survivors(self.plans, population, spacing)
            self.plans = parents.copy()
            for _ in range(population):
                if router.spent() < end:
                    host = parents[self.random.integers(len(parents), size=2).min()]
                    self.bear(host, parents[self.random.integers(len(parents))], share)

    def bear(self, host: Routed, donor: Routed, share: float) -> None:
        """One child: of both parents or, now and then, of the host alone with a depot opened, closed or swapped."""
        if host is donor or self.random.random() < self.tuning.relocate:
            host = replace(host, depots=self.used(host.layout))
            if options := self.estimate.neighbours(host.depots, 12, True):
                depots = options[self.random.integers(len(options), size=2).min()]
                self.route(self.adapt(host, depots), 2 * share, self.tuning.warm_heat)
                return
        child = breeding.cross(self.router.problem, host.layout, donor.layout, self.random)
        depots = self.used(child)
        if not self.estimate.holds_demand(depots):
            depots |= host.depots
        self.route(Routed(depots, math.inf, child, host.penalties), share, self.tuning.child_heat)

    def used(self, stops: np.ndarray) -> Depots:
        return self.estimate.required | set(np.unique(stops["depot"]).tolist())
