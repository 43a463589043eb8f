"""The columns of dual ascent, from pricing of three strengths that share the time. No bound rests on them."""

import math
from enum import Enum

import numpy as np

from lrp.solving.clock import Clock
from milp.bounds.proximal import ProximalMaster
from milp.bounds.shared_pricing import SharedPricer
from milp.branch_and_price.errors import Unfinished
from milp.branch_and_price.pricing.passes import Wanted
from milp.branch_and_price.routes import Routes, join

_WORTH_ADDING = 1e-4  # A route must be negative by this share of a usual dual...
_SHARE_OF_BEST = 0.1  # ...and by this share of the least reduced cost.
_FEWEST_COLUMNS = 40  # A subproblem may bring this many, or its part of one for every two customers...
_BUSY_SUBPROBLEMS = 4  # ...as if no more than this many subproblems brought any.
_ROUNDS_OF_REST = 2  # A subproblem that gave no column sits these out.
_STILL_QUICK = 4  # Exact pricing is given up at this many times the work of the subproblem's last exact pass.


class Strength(Enum):
    """How hard pricing looks."""

    COARSE = "coarse"
    FINE = "fine"
    EXACT = "exact"


_SHARES_OF_TIME = {Strength.COARSE: 1, Strength.FINE: 1, Strength.EXACT: 2}


class ColumnSupply:
    """Prices at the master's duals, each time with the strength that has had the least of its share of the time."""

    def __init__(self, master: ProximalMaster, pricer: SharedPricer, usual_dual: float, clock: Clock) -> None:
        self._master = master
        self._pricer = pricer
        self._clock = clock
        network = master.network
        busy = min(max(1, len(pricer.live)), _BUSY_SUBPROBLEMS)
        most = max(_FEWEST_COLUMNS, network.customers // (2 * busy))
        self._wanted = Wanted(-_WORTH_ADDING * usual_dual, most, _SHARE_OF_BEST)
        self._rounds = 0
        self._rests_until = np.zeros(network.subproblems, np.int64)  # [subproblem]: a round.
        self._seconds = {Strength.COARSE: 0.0}  # Those of each strength in use, divided by its share.
        self._exact_work = np.zeros(network.subproblems)

    def use_finer_pricing(self, exact_work: np.ndarray | None) -> None:
        """Share the time anew. `exact_work` is what each subproblem's exact pass takes, or None to use none."""
        self._seconds = {Strength.COARSE: 0.0, Strength.FINE: 0.0}
        if exact_work is not None:
            self._seconds[Strength.EXACT] = 0.0
            self._exact_work = exact_work

    def new_routes(self) -> Routes:
        """Routes of negative reduced cost."""
        pricer = self._pricer
        pricer.set_duals(self._master.rows, self._master.duals)
        strength = min(self._seconds, key=self._seconds.__getitem__)
        started = self._clock.elapsed
        self._rounds += 1
        parts = []
        for subproblem in pricer.live:
            if strength is Strength.EXACT:
                parts += self._find_exactly_if_quick(subproblem)
            elif self._rests_until[subproblem] < self._rounds:
                parts.append(pricer.find_heuristically(subproblem, self._wanted, finely=strength is Strength.FINE))
                if len(parts[-1]) == 0 and len(pricer.live) > 1:
                    self._rests_until[subproblem] = self._rounds + _ROUNDS_OF_REST
        self._seconds[strength] += (self._clock.elapsed - started) / _SHARES_OF_TIME[strength]
        return join(parts, self._master.network.home)

    def _find_exactly_if_quick(self, subproblem: int) -> list[Routes]:
        try:
            with self._pricer.labeller.passes.within(_STILL_QUICK * self._exact_work[subproblem]):
                return [self._pricer.find_exactly(subproblem, self._wanted)]
        except Unfinished:
            self._seconds[Strength.EXACT] = math.inf
            return []
