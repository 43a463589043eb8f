"""A primal heuristic: diving in a restricted master (Sadykov, Vanderbeck, Pessoa, Tahiri and Uchoa 2019).

Its columns are the routes of least reduced cost, enumerated within a *false gap* that is far narrower than the real
one. An optimal plan shares its gap among all its routes, so they are often all there. No proof rests on this.
"""

import contextlib
import heapq
import itertools
from typing import NamedTuple

import numpy as np

from lrp.solving.clock import Clock
from milp.branch_and_price.errors import Unfinished
from milp.branch_and_price.master import Master
from milp.branch_and_price.node import ParentBasis
from milp.branch_and_price.relaxation import Relaxation
from milp.branch_and_price.routes import Routes
from milp.incumbent import Incumbent

_SHARE = 0.12  # Of the proof's time.
_LEAST_SHARE = 0.03
_AFTER_FAILURE = 0.7  # The share falls by this factor each time that no better plan is found.
_LEAST_SECONDS = 0.25  # A search waits until it is owed this much...
_LEAST_SHARE_OF_TIME = 0.25  # ...and this part of its share of all the time so far.

_ROUTES = 5000
_FAR_TOO_FEW_ROUTES = 300
_PATHS = 150_000  # For each enumeration.
_FIRST_FALSE_GAP = 0.25  # Of the real one...
_LIKELY_GAP = 0.04  # ...or of this share of the objective, if the incumbent is poor or there is none.
_GROWTH_POWER = 3  # The routes grow about as this power of the gap.
_NARROWER = 0.6
_ENUMERATIONS = 3
_WHOLE_WEIGHT = 1 - 1e-6


class _Alternative(NamedTuple):
    """A subproblem that a dive has passed by."""

    objective: float  # Its parent's.
    arrival: int
    allowed: np.ndarray  # [route]
    basis: ParentBasis


class Diving:
    """The heuristic and its schedule, for all the nodes of one tree."""

    def __init__(self, incumbent: Incumbent) -> None:
        self._incumbent = incumbent
        self._share = _SHARE
        self._owed_from = 0.0  # The time from which the next search earns its share.
        self._false_gap = _FIRST_FALSE_GAP

    def run_if_due(self, relaxation: Relaxation) -> None:
        """Search near a relaxation that has just been solved."""
        clock = relaxation.clock
        seconds = self._share * (clock.elapsed - self._owed_from)
        if seconds < max(_LEAST_SECONDS, _LEAST_SHARE_OF_TIME * self._share * clock.elapsed):
            return
        cost_before = self._incumbent.cost
        started = clock.elapsed
        with contextlib.suppress(Unfinished):
            routes = self._promising_routes(relaxation)
            self._search(relaxation.restricted_master(routes), clock, until=clock.elapsed + seconds)
        has_gained = self._incumbent.cost < cost_before
        self._share = _SHARE if has_gained else max(_LEAST_SHARE, _AFTER_FAILURE * self._share)
        overspent = max(0.0, clock.elapsed - started - seconds)
        self._owed_from = clock.elapsed + overspent / _SHARE

    def _promising_routes(self, relaxation: Relaxation) -> Routes:
        """Raises `Unfinished` if even a narrow false gap holds too many paths."""
        if relaxation.node.pool is not None:
            return relaxation.cheapest_of(relaxation.node.pool, _ROUTES)
        real_gap = relaxation.gap  # Another thread may narrow it, even to below zero.
        gap = min(real_gap, _LIKELY_GAP * relaxation.master.objective)
        if not gap > 0:
            raise Unfinished
        routes = self._routes_within_false_gap(relaxation, gap)
        if len(routes) < _ROUTES / 2:
            self._widen(len(routes), most=real_gap / gap)
        if len(routes) < _FAR_TOO_FEW_ROUTES:
            with contextlib.suppress(Unfinished):
                routes = self._routes_within_false_gap(relaxation, gap)
        return relaxation.cheapest_of(routes, _ROUTES)

    def _widen(self, routes: int, most: float) -> None:
        factor = (_ROUTES / (1 + routes)) ** (1 / _GROWTH_POWER)
        self._false_gap = min(most, factor * self._false_gap)

    def _routes_within_false_gap(self, relaxation: Relaxation, gap: float) -> Routes:
        """It narrows the false gap while the paths are too many."""
        routes_within = relaxation.enumerator(self._false_gap * gap, _PATHS)
        for _ in range(_ENUMERATIONS):
            with contextlib.suppress(Unfinished):
                return routes_within(self._false_gap * gap)
            self._false_gap *= _NARROWER
        self._false_gap = _FIRST_FALSE_GAP
        raise Unfinished

    def _search(self, master: Master, clock: Clock, until: float) -> None:
        """Dive once, and then again from the alternatives with the least objective while time lasts."""
        visits = master.routes.visits().astype(np.bool_)
        alternatives: list[_Alternative] = []
        arrivals = itertools.count()
        allowed = np.ones(len(master.routes), np.bool_)
        while True:
            fixed: list[int] = []
            while (route := self._next_to_fix(master, allowed, fixed)) is not None:
                allowed = allowed & (master.reduced_costs < self._incumbent.cutoff - master.objective)
                allowed[route] = False
                without_it = _Alternative(master.objective, next(arrivals), allowed, master.basis_for_children())
                heapq.heappush(alternatives, without_it)

                allowed = allowed & ~visits[:, visits[route]].any(axis=1)
                allowed[route] = True
                fixed.append(route)
            if clock.elapsed > until or not alternatives or alternatives[0].objective >= self._incumbent.cutoff:
                return
            _, _, allowed, basis = heapq.heappop(alternatives)
            master.start_from(basis)

    def _next_to_fix(self, master: Master, allowed: np.ndarray, fixed: list[int]) -> int | None:
        """The fractional route of most weight. None at the end of a dive, whose plan is then offered."""
        master.allow_only(allowed)
        if not master.solve_under(self._incumbent.cutoff):
            return None
        fractional = np.where(allowed & (master.weights < _WHOLE_WEIGHT), master.weights, 0.0)
        fractional[fixed] = 0.0  # Skipping, or an artificial column, may serve the rest of such a route's customers.
        if fractional.max(initial=0.0) > 1 - _WHOLE_WEIGHT:
            return int(np.argmax(fractional))
        self._incumbent.offer(master.point().rounded().tours(master.network))
        return None
