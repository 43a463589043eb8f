"""Screening: raising the bounds of many sets of depots at once, each just far enough to put it out of the race."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from lrp.planning.two_stage.ledger import Ledger
from lrp.planning.two_stage.problem import Depots
from lrp.planning.two_stage.subproblems import ScreenedSet, Screening, SubproblemRunner, screen
from lrp.solving.clock import Clock

_MOST_CUSTOMERS = 60  # Beyond this, a root may not be solved in the time, and needs the bounds that never stall.
_SHARE = 0.5  # Of the time limit, for one batch.
_MARGIN = 1.15  # Each scenario aims at this much more than its part, in case a later one falls short.
_ASSUMED_ROOM = 0.2  # Without a plan, a bound is expected to be able to rise by this share.


class Screener:
    """`is_quick` is false if the scenarios are too large, or once a screening has solved no root in its time."""

    def __init__(self, ledger: Ledger, runner: SubproblemRunner) -> None:
        self.is_quick = max(ledger.problem.sizes) <= _MOST_CUSTOMERS
        self.root_gaps = np.zeros(len(ledger.problem.ids))  # [scenario]: how far under its plan a root surely ends.
        self._ledger = ledger
        self._problem = ledger.problem
        self._runner = runner
        self._solved: dict[Depots, np.ndarray] = {}  # [scenario]: whether its root has given all that it can.

    def can_raise(self, depots: Depots, cutoff: float) -> bool:
        """Whether a set is in the race, and some scenario's root may still add to its bound."""
        return self.is_quick and bool(self._open_scenarios(depots).any()) and self._ledger.bound(depots) < cutoff

    def run(self, sets: Sequence[Depots], cutoff: float, aim: float, clock: Clock) -> None:
        """Go through the scenarios once, the most promising first, each time with the sets that are under the `aim`.

        A root that is begun goes on to its part of the `cutoff`, so that a higher aim need not solve it again.
        """
        ledger, problem = self._ledger, self._problem
        clock = self._runner.clock_for(_SHARE, clock)
        batches = math.ceil(self._runner.jobs / len(problem.ids))  # For each scenario, to keep all jobs busy.
        ahead = np.ones(len(problem.ids), dtype=bool)
        promise = problem.weights * sum(map(self._room, sets))

        def screenings() -> Iterator[Screening]:
            for scenario in np.argsort(-promise, kind="stable").tolist():
                racing = [each for each in sets if self._open_scenarios(each)[scenario] and ledger.bound(each) < aim]
                if clock.stopped:
                    return
                for share in filter(None, (racing[first::batches] for first in range(batches))):
                    yield Screening(
                        scenario=scenario,
                        instance=problem.with_free_depots(scenario),
                        sets={depots: self._request(depots, scenario, ahead, cutoff) for depots in share},
                        seconds=clock.left,
                    )
                ahead[scenario] = False

        gains = 0
        for screening, bounds in self._runner.map(screen, screenings()):
            gains += len(bounds)
            for (depots, request), bound in zip(screening.sets.items(), bounds, strict=False):
                ledger.add_bound(screening.scenario, depots, bound)
                self._solved[depots][screening.scenario] = bound < request.target or math.isinf(bound)
        # The root at which the time ran out gave a bound too, though it was not solved.
        had_whole_share = clock.elapsed >= _SHARE * self._runner.time_limit
        self.is_quick &= not had_whole_share or gains > self._runner.jobs

    def _open_scenarios(self, depots: Depots) -> np.ndarray:
        solved = self._solved.setdefault(depots, np.zeros(len(self._problem.ids), dtype=bool))
        return ~solved & (self._ledger.lower(depots) + self.root_gaps < self._ledger.upper(depots))

    def _room(self, depots: Depots) -> np.ndarray:
        """[scenario]: how far its root may yet raise a set's bound."""
        lower, upper = self._ledger.lower(depots), self._ledger.upper(depots)
        is_open = self._open_scenarios(depots)
        reach = np.where(np.isinf(upper), (1 + _ASSUMED_ROOM) * lower, upper) - self.root_gaps
        return np.subtract(reach, lower, out=np.zeros_like(lower), where=is_open).clip(min=0)

    def _request(self, depots: Depots, scenario: int, ahead: np.ndarray, cutoff: float) -> ScreenedSet:
        """The scenarios ahead share what the set's bound lacks, each by how far its own bound may rise."""
        ledger, problem = self._ledger, self._problem
        room = self._room(depots) * ahead
        target = math.inf
        if room[scenario] > 0:
            lacking = cutoff - ledger.bound(depots)
            target = ledger.lower(depots)[scenario] + _MARGIN * lacking * room[scenario] / (problem.weights @ room)
        return ScreenedSet(problem.names(depots), ledger.plan(scenario, depots), float(target))
