"""Enumerating the routes of several subproblems, within one allowance of paths."""

from collections.abc import Sequence
from typing import NamedTuple

from lrp.solving.clock import Clock
from milp.branch_and_price.errors import Unfinished
from milp.branch_and_price.pricing.enumeration import OUT_OF_ROOM, Listing, Paths, enumerate_paths, room_for
from milp.branch_and_price.pricing.joining import Halves, join_halves, sort_halves
from milp.branch_and_price.pricing.problem import PricingProblem
from milp.branch_and_price.routes import Routes, from_labels, out_and_back
from milp.resources import RESOURCES

_SAMPLE_STEP = 32  # One half in this many is joined first, to see whether the routes will be too many.
_WAYS_PER_ROUTE = 2  # A set of customers is joined in about this many ways, which a sample seldom sees together.
_SHARE_FOR_HALVES = 0.5  # Of the allowance. Where there are more, their routes are far too many.


class _Halved(NamedTuple):
    """One subproblem, ready to be joined."""

    problem: PricingProblem
    listing: Listing
    work: Paths
    halves: Halves


class Lister:
    """One enumeration. Raises `Unfinished` if the allowance or the time runs out."""

    def __init__(self, most_paths: int, clock: Clock) -> None:
        self._paths_left = most_paths
        self._kept_for_routes = int((1 - _SHARE_FOR_HALVES) * most_paths)
        self._clock = clock

    def routes(self, jobs: Sequence[tuple[PricingProblem, Listing]]) -> list[Routes]:
        """The routes of each subproblem. No subproblem is joined in full before a sample of each has fitted."""
        whole = [self._whole_routes(problem, listing) for problem, listing in jobs if not listing.halves_only]
        subproblems = [self._halved(problem, listing) for problem, listing in jobs if listing.halves_only]
        room_for_samples = self._paths_left * _WAYS_PER_ROUTE // _SAMPLE_STEP
        for subproblem in subproblems:
            _, count = self._join(subproblem, _SAMPLE_STEP, room_for_samples)
            room_for_samples -= count
        return whole + [self._joined_routes(subproblem) for subproblem in subproblems]

    def _whole_routes(self, problem: PricingProblem, listing: Listing) -> Routes:
        work, count = self._paths(problem, listing, self._paths_left)
        made = work.paths[1:count]
        last_stops = made["parent"][made["node"] == problem.home]
        return from_labels(problem.graph.subproblem, work.paths, last_stops, problem.home)

    def _halved(self, problem: PricingProblem, listing: Listing) -> _Halved:
        work, count = self._paths(problem, listing, self._paths_left - self._kept_for_routes)
        return _Halved(problem, listing, work, sort_halves(work, count, problem.graph.levels))

    def _joined_routes(self, subproblem: _Halved) -> Routes:
        work, count = self._join(subproblem, step=1, room=self._paths_left)
        self._paths_left -= count
        made = work.paths[1:count]
        problem = subproblem.problem
        out = from_labels(problem.graph.subproblem, subproblem.work.paths, made["parent"], problem.home)
        back = from_labels(problem.graph.subproblem, subproblem.work.paths, made["rest"], problem.home)
        return out_and_back(out, back)

    def _paths(self, problem: PricingProblem, listing: Listing, room: int) -> tuple[Paths, int]:
        resources = 0 if problem.resources is None else RESOURCES
        pair_words = problem.charges.members.shape[1]
        work = room_for(max(0, room), problem.home, resources, pair_words, self._clock.flag)
        count = _finished(enumerate_paths(problem.graph, problem.resources, problem.charges, listing, work))
        self._paths_left -= count
        return work, count

    def _join(self, subproblem: _Halved, step: int, room: int) -> tuple[Paths, int]:
        problem = subproblem.problem
        work = room_for(max(0, room), problem.home, resources=0, pair_words=0, stop=self._clock.flag)
        return work, _finished(
            join_halves(problem.graph, problem.charges, subproblem.listing, subproblem.halves, step, work)
        )


def _finished(count: int) -> int:
    if count == OUT_OF_ROOM:
        raise Unfinished
    return int(count)
