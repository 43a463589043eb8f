"""`three-index`: solve the Pyomo model, and measure each solution again outside HiGHS."""

import math
from collections.abc import Mapping
from itertools import pairwise
from pathlib import Path
from typing import Any

from lrp.errors import InputError, shown, suggestion
from lrp.files import PathLike, replacing
from lrp.problem.instance import Instance
from lrp.problem.plan import Result, Settings
from lrp.problem.tolerances import cheaper
from lrp.solving.arrays import Tour, to_arrays, to_plan, to_tours
from lrp.solving.clock import Clock
from milp.highs import MipOutcome, solve_mip
from milp.network import Network
from milp.three_index import model as three_index
from milp.three_index.model import Model
from milp.three_index.strengthening import strengthen

OPTIONS = ("subtours", "strengthen")
SUBTOURS = ("mtz", "flow", "cuts", "none")  # The default first.
MOST_ENTRIES = 2_000_000
SCALED_COST = 1e5  # HiGHS's tolerances are absolute. With plans of this cost they are far below the proof's.
SLACK = 2e-6  # What those tolerances may add to a bound, in scaled units.


class _OutOfTime(Exception):
    pass


def build(instance: Instance, options: Mapping[str, Any], clock: Clock) -> tuple[Model, Network]:
    """The model without its objective."""
    subtours = options.get("subtours", SUBTOURS[0])
    if subtours not in SUBTOURS:
        raise InputError(f"subtours: found {shown(subtours)}; {suggestion(str(subtours), SUBTOURS)}")
    customers, sites = len(instance.customers), len(instance.sites)
    vehicles = sum(customers if v.count is None else min(v.count, customers) for v in instance.vehicles)
    if (entries := vehicles * sites * (2 * len(instance.depots) * customers + 4 * sites)) > MOST_ENTRIES:
        raise InputError(
            f"{instance.name} is too large for three-index: the model would have {entries:,} entries, and the limit "
            f"is {MOST_ENTRIES:,}. Use --solver exact for a proof, or --solver tabu for a good plan."
        )

    def tick() -> None:
        # The steps that cannot be interrupted take about as long as all before them.
        if clock.left < clock.elapsed:
            raise _OutOfTime

    network = Network(to_arrays(instance))
    model = three_index.as_printed(network, tick)
    three_index.complete(model, network)
    if subtours == "mtz":
        three_index.forbid_subtours_by_order(model)
    elif subtours == "flow":
        three_index.forbid_subtours_by_flow(model)
    if options.get("strengthen", subtours != "none"):
        strengthen(model, network)
    tick()
    return model, network


def write_model(instance: Instance, options: Mapping[str, Any], target: PathLike) -> None:
    """Write the model as LP or MPS, in the instance's own units of cost."""
    from pyomo.repn.plugins import load

    if Path(target).suffix not in (".lp", ".mps"):
        raise InputError(f"{target}: cannot write a model there; name a .lp or .mps file")
    if options.get("subtours") == "cuts":
        raise InputError("--subtours cuts adds its rows between solves, so no file holds them; use mtz or flow")
    if not instance.customers or all(vehicle.count == 0 for vehicle in instance.vehicles):
        raise InputError(f"{instance.name} has no model to write: it lacks customers or vehicles")
    load()
    model, network = build(instance, options, Clock())
    three_index.set_objective(model, network)
    io_options = {"symbolic_solver_labels": True}
    if Path(target).suffix == ".mps":
        io_options["skip_objective_sense"] = True  # GLPK cannot read that section, and MPS minimises without it.
    with replacing(target) as scratch:
        model.write(str(scratch), io_options=io_options)


def solve(instance: Instance, settings: Settings, clock: Clock) -> Result:
    start = to_tours(instance, settings.start) if settings.start else []
    try:
        model, network = build(instance, settings.options, clock)
    except _OutOfTime:
        bound = Network(to_arrays(instance)).floor()
        return Result(status="unknown", plan=settings.start, bound=bound, reason="no time to build the model")
    proof = _Proof(model, network, settings, clock, start)
    reason = proof.run()
    if proof.tours:
        return Result(status="feasible", plan=to_plan(instance, proof.tours), bound=proof.bound, reason=reason)
    if math.isinf(proof.bound):
        return Result(status="infeasible", reason="the customers cannot be packed into the depots and vehicles")
    return Result(status="unknown", bound=proof.bound, reason=reason)


class _Proof:
    """Solve, cut off what is wrong with the solution, and solve again."""

    def __init__(self, model: Model, network: Network, settings: Settings, clock: Clock, start: list[Tour]) -> None:
        self.model, self.network, self.settings, self.clock = model, network, settings, clock
        self.types, self.excluded = three_index.vehicle_types(network), False
        self.tours, self.cost, self.bound = start, network.cost(start), network.floor()

    def run(self) -> str:
        """Why the bound falls short of the cost, if it does."""
        scale = self.cost if self.tours else self.bound or self.network.ceiling()
        while cheaper(self.bound, self.cost):
            if self.clock.stopped:
                return "stopped before the proof was complete"
            unit = scale / SCALED_COST
            outcome = self._solve(unit)
            faults = [self._examine(solution) for solution in outcome.solutions]
            bound = (outcome.bound - SLACK) * unit
            if math.isfinite(self.cost) and not scale / 10 <= self.cost <= 100 * scale:
                scale = self.cost  # The guess at the scale was far out, and so may this bound be.
                continue
            if cheaper(self.cost, bound) and not self.excluded:
                return "HiGHS contradicts a checked plan, so its bound is not used"
            self.bound = max(self.bound, min(bound, self.cost))
            if not cheaper(self.bound, self.cost):
                break
            if not outcome.finished:
                return "stopped before the proof was complete" if self.clock.stopped else "HiGHS gave up"
            if faults[-1] and self.settings.options.get("subtours") == "none":
                return f"without subtour rows the model solves to {outcome.bound * unit:.9g}, but {faults[-1]}"
            if not faults[-1]:
                self._exclude(outcome.solutions[-1])
        self.bound = min(self.bound, self.cost)
        return ""

    def _solve(self, unit: float) -> MipOutcome:
        # Capping a cost only lowers bounds, and keeps a 1e15 that means "no road" from spoiling the rest.
        three_index.set_objective(self.model, self.network, lambda cost: min(cost / unit, 200 * SCALED_COST))
        return solve_mip(self.model, self.clock, self._start(), lambda bound: self._report(bound * unit))

    def _report(self, bound: float) -> None:
        if self.settings.progress:
            self.settings.progress(f"bound {max(bound, self.bound):.8g}")

    def _start(self) -> set[int] | None:
        """The best plan as a solution of the model, with vehicles in the order that `strengthen` asks for."""
        model, first, taken = self.model, self.network.depots, set()
        ones = [model.y[r] for r in model.R if self.network.arrays.required[r]]
        for tour in sorted(self.tours, key=lambda tour: min(tour.stops)):
            k = next(k for k, kind in enumerate(self.types) if kind == tour.vehicle and k not in taken)
            taken.add(k)
            sites = [first + stop for stop in tour.stops]
            ones += [model.y[tour.depot], *(model.z[tour.depot, site] for site in sites)]
            ones += [model.x[i, j, k] for i, j in pairwise([tour.depot, *sites, tour.depot])]
        return set(map(id, ones)) if self.tours else None

    def _examine(self, solution: set[int]) -> str:
        """Keep a solution that is a plan. Otherwise cut it off, and say what is wrong with it."""
        model, network, first = self.model, self.network, self.network.depots
        following = {(i, k): j for (i, j, k), x in model.x.items() if id(x) in solution}
        tours, fault = [], ""
        for site, k in sorted(following):
            ring = []
            while (site, k) in following:
                ring.append(site)
                site = following.pop((site, k))
            if ring and ring[0] < first:
                tours.append(Tour(ring[0], self.types[k], tuple(site - first for site in ring[1:])))
            elif ring:
                fault = "customers are on loops that touch no depot"
                three_index.cut_subtour(model, ring)
        # HiGHS overlooks an overload of a millionth. No vehicle or depot that is too small serves all of these.
        for tour in tours:
            if network.load(tour.stops) > network.arrays.vehicle_limit[tour.vehicle]:
                fault, sites = fault or "a vehicle is overloaded", [first + stop for stop in tour.stops]
                for k in (k for k, kind in enumerate(self.types) if kind == tour.vehicle):
                    model.cuts.add(sum(model.x[i, j, k] for j in sites for i in model.S if i != j) <= len(sites) - 1)
        for depot in model.R:
            if network.load(served := network.served(tours, depot)) > network.arrays.depot_limit[depot]:
                fault = fault or "a depot is overloaded"
                model.cuts.add(sum(model.z[depot, first + stop] for stop in served) <= len(served) - 1)
        if (cost := network.cost(tours)) < self.cost:
            self.tours, self.cost = tours, cost
        return fault

    def _exclude(self, solution: set[int]) -> None:
        """HiGHS found this plan cheaper than it is. It has been costed exactly, so the model can do without it."""
        driven = [x for x in self.model.x.values() if id(x) in solution]
        self.model.cuts.add(sum(driven) <= len(driven) - 1)
        self.excluded = True


def warm_up() -> None:
    """Nothing is compiled, but Pyomo imports much on first use."""
    from lrp.generator import generate

    solve(generate(2, 1), Settings(), Clock())
