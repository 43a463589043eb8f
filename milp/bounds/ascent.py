"""Dual ascent: stabilised column generation at the root, without the simplex method. `DualAscent.climb` is one stage.

Columns come from `columns.py`, and duals from `proximal.py`. Neither proves anything: `feasibility.py` gives the bound.
"""

import itertools
import math

import numpy as np

from lrp.solving.clock import Clock
from milp.bounds import separation
from milp.bounds.columns import ColumnSupply
from milp.bounds.feasibility import DualBound, FeasibleDuals, lowering
from milp.bounds.first_duals import first_duals
from milp.bounds.proximal import ProximalMaster
from milp.bounds.shared_pricing import SharedPricer
from milp.branch_and_price import cuts
from milp.branch_and_price.errors import Unfinished
from milp.branch_and_price.model import has_few_enough_depots, model_rows
from milp.branch_and_price.node import DualSolution, WarmStart
from milp.branch_and_price.pricing.state_space import StateSpace
from milp.network import Network

_MOST_ARCS = 24_000_000  # Over the matrices between customers, each of which is held about three times.

_FIRST_NEIGHBOURS = 5
_MOST_NEIGHBOURS = 8  # Beyond this, labels multiply in dense clusters, where capacity cuts do as much.
_LOSS_TO_TIGHTEN = 0.03  # While feasibility costs more of the bound, a tighter state space would make labels soar.
_CLEARLY_USED = 0.05  # The state space is tightened against routes of this weight, and this many cycles of each:
_CYCLES_PER_ROUTE = 2

# A stage cuts for this many iterations, or for up to that many while the duals are not steady.
_FEWEST_ITERATIONS = 19
_MOST_ITERATIONS = 150
_STEADY = 0.004  # An iteration then gains and loses less than this share of the customers' duals.
_ITERATIONS_BEFORE_FIRST_CUTS = 9
_ITERATIONS_PER_ROUND_OF_CUTS = 3
_ITERATIONS_AFTER_LAST_CUTS = 6  # They let the duals settle.
_SHARE_FOR_FIRST_STAGE = 0.2  # Its iterations get at most this share of the time that is left.
_RESERVE = 1.3  # Later stages keep back this many times what the last bound took to make.
_QUICK_SECONDS = 1.0  # If it took less, exact pricing supplies columns too.

_FEWEST_CUTS = 60  # A round may add this many capacity cuts, or one for this many customers:
_CUSTOMERS_PER_CUT = 5
_COLUMNS_HANDED_ON = 3  # For each customer, to the tree.

_SETTLED_LOSS = 0.004  # While feasibility costs more of the bound, further stages will raise it...
_MOST_STAGES_TO_SETTLE = 30  # ...unless there have been this many.
_CONVERGED_GAIN = 3e-4  # The ascent has converged once two stages add less than this share to the bound.


def fits_ascent(network: Network) -> bool:
    """Whether the instance is small enough. Each vehicle type has its matrices, and each depot one of times."""
    matrices = network.types + (network.depots if network.needs_resources else 0) / 3
    return matrices * network.customers**2 <= _MOST_ARCS and has_few_enough_depots(network) and network.usable.any()


class DualAscent:
    """The root's bound, in stages that each start where the one before ended.

    Args:
        network: The instance.
        clock: A stage is planned to end before this does.
        families: The cuts that may be used, out of "capacity", "link", "cover" and "fleet_cover".
        swaps_resources: See `StateSpace`.
    """

    def __init__(
        self,
        network: Network,
        clock: Clock,
        families: tuple[str, ...] = ("capacity", "link", "cover", "fleet_cover"),
        swaps_resources: bool = False,
    ) -> None:
        self.network = network
        self.clock = clock
        self.best: DualBound | None = None
        self._families = families
        self._state_space = StateSpace(network, _MOST_NEIGHBOURS, prices_waiting=False, swaps_resources=swaps_resources)
        self._state_space.relax(_FIRST_NEIGHBOURS)
        self._pricer = SharedPricer(network, self._state_space, clock)
        rows = model_rows(network)
        first = first_duals(network, rows, self._state_space.neighbourhoods.nearest)
        self._master = ProximalMaster(network, rows, first.duals, math.sqrt(first.usual_dual * first.usual_leg))
        self._columns = ColumnSupply(self._master, self._pricer, first.usual_dual, clock)
        self._feasible = FeasibleDuals(self._master, self._pricer, first.usual_dual, clock)
        self._random = np.random.default_rng(0)
        self._ceiling = network.ceiling()

        self._iterations = 0
        self._bounds: list[float] = []  # The best after each stage.
        self._seconds_for_bound = 0.0  # What the last one took to make.
        self._loss_to_feasibility = math.inf  # The share of the master's objective that it fell short by.
        self._is_stuck = False

    def climb(self) -> None:
        """One stage: generate columns and cuts, and then turn the duals into a bound."""
        try:
            self._generate_columns_and_cuts()
            started = self.clock.elapsed
            found = self._feasible.make_bound()
            self._seconds_for_bound = self.clock.elapsed - started
        except Unfinished:
            self._is_stuck = True
            return
        if found is not None:
            hoped_for = self._feasible.bound_at(self._master.duals, least_reduced_cost=0.0).value
            self._loss_to_feasibility = 1 - found.value / hoped_for if hoped_for > 0 else math.inf
            if found.value > self.bound:
                self.best = found
            self._bounds.append(self.bound)

    @property
    def bound(self) -> float:
        """No plan costs less."""
        return 0.0 if self.best is None else self.best.value

    @property
    def recent_gain(self) -> float:
        """What the last two stages added to the bound. It is infinite at first."""
        return self._bounds[-1] - self._bounds[-3] if len(self._bounds) >= 3 else math.inf

    @property
    def is_settling(self) -> bool:
        """Whether the bound is still well under the master's objective."""
        return self._loss_to_feasibility > _SETTLED_LOSS and len(self._bounds) < _MOST_STAGES_TO_SETTLE

    @property
    def converged(self) -> bool:
        """Whether further stages are unlikely to raise the bound."""
        if self._is_stuck or self.bound >= self._ceiling:  # Without a plan, the bound would grow for ever.
            return True
        return self.recent_gain <= _CONVERGED_GAIN * self.bound and not self.is_settling

    def warm_start(self, state_space: StateSpace) -> WarmStart:
        """For a tree that prices in this state space: promising columns, the cuts that have a dual, and the duals."""
        master = self._master
        master.purge(_COLUMNS_HANDED_ON * self.network.customers)
        rows = master.rows.rows
        binding = [row for row, dual in zip(rows, master.duals, strict=True) if row.cut and dual]
        return WarmStart(master.routes[state_space.admits(master.routes)], binding, DualSolution(rows, master.duals))

    def _generate_columns_and_cuts(self) -> None:
        clock = self.clock
        self._master.revive_step(stage=len(self._bounds))
        if self._bounds:
            is_quick = self._seconds_for_bound < _QUICK_SECONDS
            self._columns.use_finer_pricing(self._feasible.work_of_last_passes if is_quick else None)
            seconds = clock.left - _RESERVE * self._seconds_for_bound
        else:
            seconds = _SHARE_FOR_FIRST_STAGE * clock.left
        until = clock.elapsed + seconds
        self._iterate_with_cuts(until)
        for _ in range(_ITERATIONS_AFTER_LAST_CUTS):
            if clock.elapsed < until:
                self._iterate()
        self._master.solve()

    def _iterate_with_cuts(self, until: float) -> None:
        """Take at least as long as the last bound did, but leave the duals the time to settle."""
        clock = self.clock
        long_enough = clock.elapsed + self._seconds_for_bound
        quickest = math.inf  # Of the iterations, in seconds.
        for done in itertools.count(1):
            started = clock.elapsed
            is_steady = self._iterate()
            now = clock.elapsed
            quickest = min(quickest, now - started)
            to_settle = _ITERATIONS_AFTER_LAST_CUTS * quickest if done > 1 else 0.0  # The first one sets pricing up.
            is_enough = done >= (_FEWEST_ITERATIONS if is_steady else _MOST_ITERATIONS) and now >= long_enough
            if is_enough or now + to_settle >= until:
                return
            if self._iterations >= _ITERATIONS_BEFORE_FIRST_CUTS and done % _ITERATIONS_PER_ROUND_OF_CUTS == 0:
                self._cut()

    def _iterate(self) -> bool:
        """Solve the master, add columns, and move its centre. True if the duals are steady."""
        if self.clock.stopped:
            raise Unfinished
        master = self._master
        self._iterations += 1
        master.solve()
        routes = self._columns.new_routes()
        master.purge()
        reduced_costs = master.add_routes(routes, self._pricer.costs(routes))
        loss = lowering(routes, reduced_costs, margin=0.0).sum()
        gain = master.gain
        master.take_step(loss)
        return bool(gain + loss < _STEADY * np.abs(master.duals[: self.network.customers]).sum())

    def _cut(self) -> None:
        """Cut off the master's solution by rows, and by a tighter state space once the present one is nearly solved."""
        master = self._master
        point = master.point()
        rows = []
        if "capacity" in self._families:
            most = max(_FEWEST_CUTS, self.network.customers // _CUSTOMERS_PER_CUT)
            rows += separation.capacity_cuts(point, most, self._random)
        for family in ("link", "cover"):
            if family in self._families and not self.network.arrays.required.all():
                rows += cuts.FAMILIES[family](point, self.clock)
        if "fleet_cover" in self._families:
            rows += cuts.fleet_cover_cuts(point, self.clock)
        if self._loss_to_feasibility < _LOSS_TO_TIGHTEN:
            used = point.routes[point.weights > _CLEARLY_USED]
            if self._state_space.tighten(used, _CYCLES_PER_ROUTE, enforces_rules=self._feasible.can_afford_a_rule):
                master.keep_routes(self._state_space.admits(master.routes))
        master.replace_cuts(rows)
