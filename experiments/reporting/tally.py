"""Counting a solver's hits, which are counted against proven optima alone, and grouping cases and solvers."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from statistics import fmean

from experiments.study.cases import Case, gap
from experiments.study.inference import Interval, wilson

FEW_SOLVERS = 6  # With more, as in a sweep, a report singles out the best and does not name every pair.
_BAND_WIDTHS = ((30, 5), (100, 10), (math.inf, 100))  # Up to so many customers, bands of so many.


@dataclass
class Tally:
    """One solver's runs on proven instances. A run without a plan is a miss, and its gap is infinite."""

    gaps: list[float] = field(default_factory=list)  # One for each run.
    run_times: list[float] = field(default_factory=list)  # Likewise.
    times_to_optimum: list[float] = field(default_factory=list)  # One for each hit.
    traced: bool = True  # Whether all of those are read from a trace.

    @property
    def runs(self) -> int:
        """How many runs there are."""
        return len(self.gaps)

    @property
    def hits(self) -> int:
        """How many runs reached the optimum."""
        return len(self.times_to_optimum)

    @property
    def rate(self) -> Interval:
        """The hit rate, which needs at least one run."""
        return wilson(self.hits, self.runs)


def tally(cases: Iterable[Case], solver: str) -> Tally:
    """Count a solver's runs on those of the cases that have a proven optimum."""
    counted = Tally()
    for case in cases:
        optimum = case.optimum
        if optimum is None:
            continue
        for run in case.runs.get(solver, []):
            counted.gaps.append(gap(run.cost, optimum))
            counted.run_times.append(run.seconds)
            if run.seconds_to_optimum is not None:
                counted.times_to_optimum.append(run.seconds_to_optimum)
                counted.traced &= run.traced
    return counted


def ranked(cases: Sequence[Case], solvers: Sequence[str]) -> list[str]:
    """The solvers by their mean gap to the best known costs. One that declined an instance gains nothing by it."""

    def rank(solver: str) -> tuple[int, float]:
        gaps = [mean for case in cases if solver in case.runs and (mean := case.mean_gap(solver)) is not None]
        return -len(gaps), fmean(gaps or [math.inf])

    return sorted(solvers, key=rank)


def by_family(cases: Sequence[Case]) -> dict[str, Sequence[Case]]:
    """The cases of each folder or generated problem, if there are several, and then "all" of them."""
    families: dict[str, list[Case]] = {}
    for case in cases:
        families.setdefault(f"all of {case.listing.family or 'the others'}", []).append(case)
    return {**(families if len(families) > 1 else {}), "all": cases}


def by_size(cases: Sequence[Case]) -> dict[str, list[Case]]:
    """The proven cases in bands of customers, such as "6–10", from small to large."""
    bands: dict[tuple[int, int], list[Case]] = {}
    for case in cases:
        if case.optimum is not None:
            bands.setdefault(_band(case.listing.customers), []).append(case)
    return {f"{first}–{last}": bands[first, last] for first, last in sorted(bands)}


def _band(customers: int) -> tuple[int, int]:
    width = next(width for most, width in _BAND_WIDTHS if customers <= most)
    last = max(1, math.ceil(customers / width)) * width
    return last - width + 1, last
