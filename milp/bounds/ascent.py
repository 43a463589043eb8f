"""Dual ascent: stabilised column generation at the root, without the simplex method. `DualAscent.climb` is one stage.

Columns come from heuristic pricing, and duals from a proximal master. Neither proves anything. The bound comes from
`_make_feasible`, which lowers the customers' duals until exact pricing finds no negative route.
"""

import math
from typing import NamedTuple

import numpy as np

from lrp.solving.clock import Clock
from lrp.solving.compiled import kernel
from milp.bounds import separation
from milp.bounds.first_duals import first_duals
from milp.bounds.proximal import ProximalMaster
from milp.bounds.shared_pricing import SharedPricer
from milp.branch_and_price import cuts
from milp.branch_and_price.errors import Unfinished
from milp.branch_and_price.lagrangian import LinearBound, lagrangian_bound
from milp.branch_and_price.model import has_few_enough_depots, model_rows
from milp.branch_and_price.pricing.passes import Wanted
from milp.branch_and_price.pricing.state_space import StateSpace
from milp.branch_and_price.routes import Routes, join
from milp.branch_and_price.rows import MasterRow
from milp.network import Network

_MOST_ARCS = 24_000_000  # Over the matrices between customers, each of which is held about three times.

_FIRST_NEIGHBOURS = 5
_MOST_NEIGHBOURS = 8  # Beyond this, labels multiply in dense clusters, where capacity cuts do as much.

# A stage has this many iterations, or more if its exact pricing takes long.
_ITERATIONS = 25
_MOST_ITERATIONS = 150  # It also goes on, up to this many, while the duals are not steady.
_STEADY = 0.004  # Of the sum of the customers' duals, for what an iteration gains and loses.
_ITERATIONS_PER_ROUND_OF_CUTS = 3
_ITERATIONS_BEFORE_FIRST_CUTS = 9
_ITERATIONS_AFTER_LAST_CUTS = 6
_SHARES_OF_TIME = {"coarse": 1, "fine": 1, "exact": 2}  # For pricing. The first stage prices only coarsely.
_QUICK_PRICING_SECONDS = 1.0
_STILL_QUICK = 4  # Times the work of the last exact pass.
_SHARE_FOR_FIRST_STAGE = 0.2  # Of the time that is left, for its iterations.
_RESERVE = 1.3  # Times what exact pricing took last, which is kept back for it.
_SWEEPS = 60
_CUTS_PER_ROUND = 60  # Or one for this many customers, if that is more:
_CUSTOMERS_PER_CUT = 5
_LOSS_TO_TIGHTEN = 0.03  # Far from the optimal duals, a tighter state space makes labels soar.
_WORK_FOR_A_RULE = 80  # A further resource makes exact pricing about this many times as much work.
_CYCLES_PER_ROUTE = 2
_CLEARLY_USED = 0.05  # The state space is tightened against routes of this weight.
_COLUMNS_PER_CUSTOMER = 4  # The master keeps about this many.
_COLUMNS_BESIDES = 500
_FEWEST_NEW_COLUMNS = 40  # From one subproblem. All together may bring one for every two customers...
_BUSY_SUBPROBLEMS = 4  # ...if no more than this many bring theirs.
_SHARE_OF_BEST = 0.1  # Of the least reduced cost: less negative routes are not added.
_COLUMNS_HANDED_ON = 3  # For each customer.
_ITERATIONS_OF_REST = 2  # For a subproblem that gave no column.

# The step is measured in the geometric mean of a usual dual and a usual leg.
_FIRST_STEP = 0.3
_LEAST_STEP = 0.02
_LEAST_STEP_WITH_DEPOTS = 0.15  # The duals of the link cuts have far to go, until they share out the opening costs.
_GREATEST_STEP = 1.0
_STEP_FACTOR = 1.15
# These compare what the new columns take off the master's objective with what its last step gained.
_LOSS_TO_LENGTHEN = 0.2
_LOSS_TO_SHORTEN = 0.6

# These are shares of a usual dual.
_WORTH_ADDING = 1e-4  # A heuristic's route must be this negative.
_FIRST_MARGIN = 3e-3  # The duals of a negative route are lowered by this much more than it needs...
_LEAST_MARGIN = 1e-4  # ...and in later stages by only this.
_MARGIN_FACTOR = 4  # The margin grows with each exact pass that still finds one.
_MANY_ARCS = 5_000_000  # Over all subproblems. With more, a first bound should need only one exact pass for each...
_FIRST_DISCOUNT = 0.05  # ...so every customer's dual is lowered by this share beforehand.
_NEGLIGIBLE = 1e-9  # Of the greatest dual. It is far above the rounding of a route's reduced cost.
_HEURISTIC_TRIES = 4  # Before each exact pass.

_FIRST_WORK_ALLOWED = 4e8  # For the exact passes of all subproblems, if the state space can be weakened.
_MOST_STAGES_TO_SETTLE = 30
_SETTLED_LOSS = 0.004
_CONVERGED_GAIN = 3e-4  # Of the bound, in two stages.


class DualBound(NamedTuple):
    """Duals at which no real route is negative, beyond rounding, and the bound that they give."""

    value: float
    linear: LinearBound
    rows: list[MasterRow]
    duals: np.ndarray  # [row]
    neighbourhoods: list[list[int]]


def fits_ascent(network: Network) -> bool:
    """Whether the instance is small enough. Each vehicle type has its matrices, and each depot one of times."""
    matrices = network.types + (network.depots if network.needs_resources else 0) / 3
    return matrices * network.customers**2 <= _MOST_ARCS and has_few_enough_depots(network) and network.usable.any()


class DualAscent:
    """The root's bound, in stages that each start where the one before ended.

    Args:
        network: The instance.
        clock: A stage is planned to end before this does.
        families: The cuts that may be used, out of "capacity", "link" and "cover".
        swaps_resources: See `StateSpace`.
    """

    def __init__(
        self,
        network: Network,
        clock: Clock,
        families: tuple[str, ...] = ("capacity", "link", "cover"),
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
        self._usual_dual = first.usual_dual
        self._step_unit = math.sqrt(first.usual_dual * first.usual_leg)
        has_choice = not network.arrays.required.all()
        self._least_step = self._step_unit * (_LEAST_STEP_WITH_DEPOTS if has_choice else _LEAST_STEP)
        self.master = ProximalMaster(network, rows, first.duals, _FIRST_STEP * self._step_unit)
        self._live = np.flatnonzero(network.usable).tolist()
        self._rests_until = np.zeros(network.subproblems, np.int64)  # [subproblem]: an iteration.
        self._random = np.random.default_rng(0)
        self._iterations = 0
        self._bounds: list[float] = []  # The best after each stage.
        self._pricing_seconds = 0.0  # What `_make_feasible` took last time.
        self._work_allowed = _FIRST_WORK_ALLOWED / max(1, len(self._live))
        self._seconds_by_effort = {"coarse": 0.0}  # In this stage, each divided by its share.
        self._work_of_last_passes = np.zeros(network.subproblems)  # [subproblem]: of its last exact pass.
        self._loss_to_feasibility = math.inf  # What `_make_feasible` last took off the bound, as a share of it.
        self._ceiling = network.ceiling()
        self._is_stuck = False

    @property
    def bound(self) -> float:
        """No plan costs less."""
        return 0.0 if self.best is None else self.best.value

    @property
    def is_settling(self) -> bool:
        """Whether the bound is still well under the master's objective, so that further stages will raise it."""
        return self._loss_to_feasibility > _SETTLED_LOSS and len(self._bounds) < _MOST_STAGES_TO_SETTLE

    def promising_routes(self) -> Routes:
        """Columns for a linear program to start from."""
        self.master.purge(_COLUMNS_HANDED_ON * self.network.customers)
        return self.master.routes

    def binding_cuts(self) -> list[MasterRow]:
        """Those that have a dual value."""
        return [row for row, dual in zip(self.master.rows.rows, self.master.duals, strict=True) if row.cut and dual]

    @property
    def converged(self) -> bool:
        """Whether further stages are unlikely to raise the bound."""
        if self._is_stuck or self.bound >= self._ceiling:  # Without a plan, the bound would grow for ever.
            return True
        return self.recent_gain <= _CONVERGED_GAIN * self.bound and not self.is_settling

    @property
    def recent_gain(self) -> float:
        """What the last two stages added to the bound. It is infinite at first."""
        return self._bounds[-1] - self._bounds[-3] if len(self._bounds) >= 3 else math.inf

    def climb(self) -> None:
        """One stage: generate columns and cuts, and then turn the duals into a bound."""
        try:
            self._generate_columns_and_cuts()
            started = self.clock.elapsed
            found = self._make_feasible()
            self._pricing_seconds = self.clock.elapsed - started
        except Unfinished:
            self._is_stuck = True
            return
        if found is not None:
            hoped_for = self._bound_at(self.master.duals, 0.0).value
            self._loss_to_feasibility = 1 - found.value / hoped_for if hoped_for > 0 else math.inf
            if found.value > self.bound:
                self.best = found
            self._bounds.append(self.bound)

    def _generate_columns_and_cuts(self) -> None:
        """Spend as long on this as on exact pricing, but leave that its time."""
        clock = self.clock
        started = clock.elapsed
        seconds = clock.left - _RESERVE * self._pricing_seconds if self._bounds else _SHARE_FOR_FIRST_STAGE * clock.left
        self.master.step = max(self.master.step, _FIRST_STEP * self._step_unit / (2 + len(self._bounds)))
        if self._bounds:
            self._seconds_by_effort = {"coarse": 0.0, "fine": 0.0}
            if self._pricing_seconds < _QUICK_PRICING_SECONDS:
                self._seconds_by_effort["exact"] = 0.0
        done = 0
        quickest = math.inf  # Of the iterations, in seconds.
        while True:
            before = clock.elapsed
            is_steady = self._iterate()
            done += 1
            spent = clock.elapsed - started
            quickest = min(quickest, clock.elapsed - before)
            to_settle = _ITERATIONS_AFTER_LAST_CUTS * quickest if done > 1 else 0.0
            is_enough = done >= _ITERATIONS - _ITERATIONS_AFTER_LAST_CUTS and spent >= self._pricing_seconds
            is_enough &= is_steady or done >= _MOST_ITERATIONS
            if is_enough or spent + to_settle >= seconds:
                break
            if self._iterations >= _ITERATIONS_BEFORE_FIRST_CUTS and done % _ITERATIONS_PER_ROUND_OF_CUTS == 0:
                self._cut()
        for _ in range(_ITERATIONS_AFTER_LAST_CUTS):
            if clock.elapsed - started < seconds:
                self._iterate()
        self.master.solve(_SWEEPS)

    def _iterate(self) -> bool:
        """Solve the master, price heuristically, and make a serious step unless the new columns undo its gain.

        True if the duals are steady.
        """
        if self.clock.stopped:
            raise Unfinished
        master = self.master
        customers = self.network.customers
        self._iterations += 1
        master.solve(_SWEEPS)
        routes = self._new_routes()
        master.purge(_COLUMNS_PER_CUSTOMER * customers + _COLUMNS_BESIDES)
        reduced_costs = master.add_routes(routes, self._pricer.costs(routes))

        loss = _lowering(routes, reduced_costs, margin=0.0).sum()
        gain = master.gain
        if loss <= gain:
            master.recentre()
        if loss <= _LOSS_TO_LENGTHEN * gain:
            master.step = min(master.step * _STEP_FACTOR, _GREATEST_STEP * self._step_unit)
        elif loss > _LOSS_TO_SHORTEN * gain:
            master.step = max(master.step / _STEP_FACTOR, self._least_step)
        return bool(gain + loss < _STEADY * np.abs(master.duals[:customers]).sum())

    def _new_routes(self) -> Routes:
        """Price with the effort that has had the least time."""
        customers = self.network.customers
        self._pricer.set_duals(self.master.rows, self.master.duals)
        count = max(_FEWEST_NEW_COLUMNS, customers // (2 * min(len(self._live), _BUSY_SUBPROBLEMS)))
        wanted = Wanted(-_WORTH_ADDING * self._usual_dual, count, _SHARE_OF_BEST)
        effort = min(self._seconds_by_effort, key=self._seconds_by_effort.__getitem__)
        started = self.clock.elapsed
        parts = []
        for subproblem in self._live:
            if effort == "exact":
                parts += self._find_exactly_if_quick(subproblem, wanted)
            elif self._rests_until[subproblem] < self._iterations:
                parts.append(self._pricer.find_heuristically(subproblem, wanted, finely=effort == "fine"))
                if len(parts[-1]) == 0 and len(self._live) > 1:
                    self._rests_until[subproblem] = self._iterations + _ITERATIONS_OF_REST
        self._seconds_by_effort[effort] += (self.clock.elapsed - started) / _SHARES_OF_TIME[effort]
        return join(parts, customers)

    def _find_exactly_if_quick(self, subproblem: int, wanted: Wanted) -> list[Routes]:
        """If it takes far more work than last time, this stage prices exactly no more."""
        try:
            with self._pricer.labeller.passes.within(_STILL_QUICK * self._work_of_last_passes[subproblem]):
                return [self._pricer.find_exactly(subproblem, wanted)]
        except Unfinished:
            self._seconds_by_effort["exact"] = math.inf
            return []

    def _cut(self) -> None:
        """Cut off the master's solution by rows, and by a tighter state space once the present one is nearly solved."""
        master = self.master
        point = master.point()
        most = max(_CUTS_PER_ROUND, self.network.customers // _CUSTOMERS_PER_CUT)
        rows = separation.capacity_cuts(point, most, self._random) if "capacity" in self._families else []
        if not self.network.arrays.required.all():
            for family in ("link", "cover"):
                rows += cuts.FAMILIES[family](point, self.clock) if family in self._families else []
        used = point.routes[point.weights > _CLEARLY_USED]
        has_room_for_rules = _WORK_FOR_A_RULE * self._work_of_last_passes.mean() < self._work_allowed
        may_tighten = self._loss_to_feasibility < _LOSS_TO_TIGHTEN
        if may_tighten and self._state_space.tighten(used, _CYCLES_PER_ROUTE, enforces_rules=has_room_for_rules):
            master.keep_routes(self._state_space.admits(master.routes))
        master.replace_cuts(rows)

    def _make_feasible(self) -> DualBound | None:
        """Lower the customers' duals until no route is negative. None if the state space had to be weakened instead.

        Lowering makes no route cheaper, so a subproblem that has no negative route needs no second look.
        """
        duals = self.master.duals.copy()
        if not self._bounds and len(self._live) * self.network.customers**2 > _MANY_ARCS:
            customers = duals[: self.network.customers]
            customers -= _FIRST_DISCOUNT * np.abs(customers)
        self._pricer.set_duals(self.master.rows, duals)
        negligible = _NEGLIGIBLE * max(float(np.abs(duals).max()), self._usual_dual)
        wanted = Wanted(-negligible, most=2 * self.network.customers, share=0.0)
        for subproblem in self._live:
            if not self._lower_for(subproblem, duals, wanted):
                return None
        return self._bound_at(duals, least_reduced_cost=-2 * negligible)

    def _lower_for(self, subproblem: int, duals: np.ndarray, wanted: Wanted) -> bool:
        margin = self._usual_dual * max(_LEAST_MARGIN, _FIRST_MARGIN / _MARGIN_FACTOR ** len(self._bounds))
        while True:
            for _ in range(_HEURISTIC_TRIES):
                if not self._lower(duals, self._pricer.find_heuristically(subproblem, wanted, finely=True), margin):
                    break
            routes = self._find_exactly(subproblem, wanted)
            if routes is None:
                if self._bounds:
                    return False  # The duals do not suit the weaker state space. Only a first bound is worth that.
            elif self._lower(duals, routes, margin):
                margin *= _MARGIN_FACTOR
            else:
                return True

    def _find_exactly(self, subproblem: int, wanted: Wanted) -> Routes | None:
        """None if that was too much work. The state space is then weakened or, failing that, more work is allowed."""
        passes = self._pricer.labeller.passes
        work_before = passes.work
        try:
            with passes.within(self._work_allowed):
                return self._pricer.find_exactly(subproblem, wanted)
        except Unfinished:
            if self.clock.stopped or math.isinf(self._work_allowed):
                raise
            if not self._state_space.weaken(subproblem, rules_first=True):
                self._work_allowed = math.inf
            return None
        finally:
            self._work_of_last_passes[subproblem] = passes.work - work_before

    def _lower(self, duals: np.ndarray, routes: Routes, margin: float) -> bool:
        """Lower the duals, in place, so that none of these routes is negative. False if there is none."""
        if len(routes) == 0:
            return False
        amounts = _lowering(routes, self.master.add_routes(routes, self._pricer.costs(routes), duals), margin)
        duals[: self.network.customers] -= amounts
        self._pricer.lower_duals(amounts)
        return True

    def _bound_at(self, duals: np.ndarray, least_reduced_cost: float) -> DualBound:
        network = self.network
        rows = self.master.rows
        every_depot = np.ones(network.depots, np.bool_)
        linear = lagrangian_bound(network, rows.sides, duals, least_reduced_cost, every_depot)
        value = linear.least(network.arrays.required, every_depot)
        return DualBound(value, linear, rows.rows, duals, self._state_space.neighbourhoods.as_lists())


def _lowering(routes: Routes, reduced_costs: np.ndarray, margin: float) -> np.ndarray:
    """[customer]: amounts to take off the duals, after which each of these routes has at least the margin to spare."""
    amounts = np.zeros(routes.home)
    _spread_deficits(routes.stops, np.argsort(reduced_costs), reduced_costs, margin, amounts)
    return amounts


@kernel
def _spread_deficits(
    stops: np.ndarray, order: np.ndarray, reduced_costs: np.ndarray, margin: float, amounts: np.ndarray
) -> None:
    """Take the routes in order. Share what each still lacks among its customers."""
    home = len(amounts)
    for route in order:
        reduced_cost = reduced_costs[route]
        length = 0
        while stops[route, length] != home:
            reduced_cost += amounts[stops[route, length]]
            length += 1
        if reduced_cost < margin:
            for place in range(length):
                amounts[stops[route, place]] += margin - min(reduced_cost, 0.0) / length
