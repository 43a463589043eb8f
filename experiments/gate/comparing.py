"""The gate's loop: repeat more and more of the baseline's runs, until there is a verdict."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np

from experiments.gate import judging
from experiments.gate.baseline import LARGE_FILES, Baseline, Files, Series
from experiments.gate.families import CORE_SIZE
from experiments.gate.judging import Judgement
from experiments.gate.runs import FEWEST_SEEDS, InstanceRuns, Runner, already_run
from experiments.gate.supply import Matched

FEWEST_RUNS_TO_PASS = 4 * CORE_SIZE  # Fewer runs can fail a solver. They pass it only if there are no more.
_FEWEST_IDENTICAL_LARGE_RUNS = 80  # On the large suite, whose runs are long, these pass it if none has changed.

Finding = Literal["pass", "fail", "inconclusive", "unjudged"]


class Extent(NamedTuple):
    """The baseline's first so many instances, each with so many seeds."""

    instances: int
    seeds: int


class Look(NamedTuple):
    """The runs at one look. `before` and `now` are gaps [instance, seed], with a row for each of `cases`."""

    cases: list[InstanceRuns]
    before: np.ndarray
    now: np.ndarray
    judgement: Judgement


class Conclusion(NamedTuple):
    """The outcome of the sequential test. "unjudged" means that there was too little evidence.

    `look` is the last one, if any was reached.
    `tried` are all the cases that were run, and `given_up` those that the baseline solved and the solver declines.
    """

    verdict: Finding
    look: Look | None
    tried: list[InstanceRuns]
    given_up: list[InstanceRuns]


def extents(baseline: Baseline, most_seeds: int | None) -> list[Extent]:
    """The runs to have at each look: twice as many each time, and at the last all that there are."""
    instances = len(baseline.series)
    if baseline.seeds >= FEWEST_SEEDS:
        most = min(baseline.seeds, most_seeds or baseline.seeds)
        return [Extent(instances, seeds) for seeds in _doubling(FEWEST_SEEDS, most)]
    most = instances if most_seeds is None else min(instances, most_seeds * CORE_SIZE)
    return [Extent(count, 1) for count in _doubling(FEWEST_SEEDS * CORE_SIZE, most)]


def _doubling(first: int, last: int) -> list[int]:
    steps = []
    while first < last:
        steps.append(first)
        first *= 2
    return [*steps, last]


def compare(runner: Runner, matched: Matched, most_seeds: int | None, iterations: int | None) -> Conclusion:
    """Judge the runner's solver. `most_seeds` and `iterations` are None for the baseline's own."""
    comparison = _SequentialTest(runner, matched, iterations)
    planned = extents(matched.baseline, most_seeds)
    look = None
    conclusive = False
    for extent in planned:
        reached = comparison.run(extent)
        if comparison.given_up():
            return comparison.conclude("fail", None)
        look = comparison.look(reached) or look
        if look is not None:
            verdict = look.judgement.verdict
            conclusive = _has_enough_runs(look, matched.baseline) or reached == planned[-1]
            if verdict == "fail" or (verdict == "pass" and conclusive):
                return comparison.conclude(verdict, look)
        if runner.out_of_time:
            break

    if look is not None and conclusive and look.judgement.has_power:
        return comparison.conclude("inconclusive", look)
    return comparison.conclude("unjudged", look)


def _has_enough_runs(look: Look, baseline: Baseline) -> bool:
    if baseline.suite == LARGE_FILES and look.judgement.identical:
        return look.now.size >= _FEWEST_IDENTICAL_LARGE_RUNS
    return look.now.size >= FEWEST_RUNS_TO_PASS


@dataclass
class _SequentialTest:
    """The state of a comparison. `cases` go with the baseline's series, as far as it has come."""

    runner: Runner
    matched: Matched
    iterations: int | None
    cases: list[InstanceRuns] = field(default_factory=list)

    def __post_init__(self) -> None:
        baseline = self.matched.baseline
        self.series = baseline.series
        solved = [series for series in self.series if not series.declined]
        seeds = baseline.seeds
        self.baseline_gaps = judging.to_gaps([series.costs[:seeds] for series in solved], _references(solved))

    def run(self, extent: Extent) -> Extent:
        """Make the runs of this extent. Return the extent that is complete, a smaller one if time ran out."""
        for series in self.series[len(self.cases) : extent.instances]:
            iterations = series.iterations if self.iterations is None else self.iterations
            self.cases.append(InstanceRuns(self.matched.entry_of(series), iterations))
        # What the baseline declined is tried once, to be counted, and cannot be compared.
        self.runner.run([case for series, case in self._pairs() if series.declined], seeds=1)
        seeds = self.runner.run([case for series, case in self._pairs() if not series.declined], extent.seeds)
        if extent.seeds == 1:
            return Extent(len(already_run(self.cases)), 1)
        return Extent(extent.instances, seeds if seeds >= FEWEST_SEEDS else 0)

    def look(self, extent: Extent) -> Look | None:
        """The judgement of the runs so far. None if there are none to judge."""
        pairs = [(series, case) for series, case in self._pairs()[: extent.instances] if not series.declined]
        if not pairs or not extent.seeds:
            return None
        compared = [series for series, _ in pairs]
        cases = [case for _, case in pairs]
        now = judging.to_gaps([case.first_costs(extent.seeds) for case in cases], _references(compared))
        judgement = judging.judge(
            self.baseline_gaps,
            now,
            own_instances=isinstance(self.matched.baseline.suite, Files),
            proven=np.array([series.optimum is not None for series in compared]),
        )
        return Look(cases, self.baseline_gaps[: len(cases), : extent.seeds], now, judgement)

    def given_up(self) -> list[InstanceRuns]:
        return [case for series, case in self._pairs() if case.declined is not None and series.best_cost is not None]

    def conclude(self, verdict: Finding, look: Look | None) -> Conclusion:
        return Conclusion(verdict, look, [case for case in self.cases if case.costs], self.given_up())

    def _pairs(self) -> list[tuple[Series, InstanceRuns]]:
        return list(zip(self.series, self.cases, strict=False))


def _references(series: Sequence[Series]) -> list[float | None]:
    """What each instance's gaps are measured from: its optimum or, if that is unproven, the baseline's best cost."""
    return [each.best_cost if each.optimum is None else each.optimum for each in series]
