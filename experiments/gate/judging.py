"""The gate's test: is a solver worse than its baseline? Arrays are [instance, seed], and hold gaps to the optimum."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np

from experiments.study.inference import Interval, resampled
from lrp.problem.tolerances import COST_TOLERANCE, cheaper

LOOKS = (2, 4, 8, 16, 32, 64)  # Seeds on each instance.
IDENTICAL_SEEDS = 4
TAIL = 0.0025  # Of each interval. Small, since there are two measures and several looks.
HIT_MARGIN = 0.05
GAP_MARGIN = 0.3  # Of the baseline's mean gap...
LEAST_GAP_MARGIN = 0.001  # ...or this, if that is more.
WORST_GAP = 0.05  # So that one wild run decides nothing. Also for a run without a plan.

Verdict = Literal["pass", "fail", "inconclusive"]


class Measure(NamedTuple):
    """`loss` is positive where the solver is worse."""

    baseline: float
    now: float
    loss: Interval
    margin: float

    @property
    def verdict(self) -> Verdict:
        if self.loss.low > 0 and self.loss.mean > self.margin / 2:
            return "fail"
        return "pass" if self.loss.high < self.margin else "inconclusive"


class Judgement(NamedTuple):
    verdict: Verdict
    identical: bool
    hits: Measure
    gaps: Measure


def to_gaps(costs: Sequence[Sequence[float | None]], optima: Sequence[float]) -> np.ndarray:
    """Zero for a hit, and infinite for a run without a plan."""
    return np.array(
        [
            [np.inf if cost is None else cost / optimum - 1 if cheaper(optimum, cost) else 0.0 for cost in row]
            for row, optimum in zip(costs, optima, strict=True)
        ]
    )


def judge(baseline: np.ndarray, now: np.ndarray) -> Judgement:
    """Judge the seeds that `now` has, paired with the baseline's same seeds."""
    before = baseline[:, : now.shape[1]]
    identical = bool(np.isclose(before, now, rtol=0, atol=COST_TOLERANCE).all())
    hit_before, hit_now = (before == 0).mean(axis=1), (now == 0).mean(axis=1)
    gap_before, gap_now = (np.minimum(gaps, WORST_GAP).mean(axis=1) for gaps in (before, now))
    hits = Measure(hit_before.mean(), hit_now.mean(), resampled(hit_before - hit_now, TAIL), HIT_MARGIN)
    margin = max(LEAST_GAP_MARGIN, GAP_MARGIN * gap_before.mean())
    gaps = Measure(gap_before.mean(), gap_now.mean(), resampled(gap_now - gap_before, TAIL), margin)
    verdicts = {hits.verdict, gaps.verdict}
    if now.shape[1] < min(IDENTICAL_SEEDS, baseline.shape[1]):
        verdicts.add("inconclusive")  # So few runs can convict, but not acquit.
    verdict: Verdict = "fail" if "fail" in verdicts else "pass" if verdicts == {"pass"} else "inconclusive"
    return Judgement(verdict, identical, hits, gaps)


def worse_instances(baseline: np.ndarray, now: np.ndarray) -> list[tuple[int, int]]:
    """Those with fewer hits or a wider mean gap, worst first, each with the seed that lost most."""
    before, after = (np.minimum(gaps[:, : now.shape[1]], 1e6) for gaps in (baseline, now))
    lost, wider = (before == 0).sum(axis=1) - (after == 0).sum(axis=1), (after - before).mean(axis=1)
    worse = np.flatnonzero((lost > 0) | ((lost == 0) & (wider > COST_TOLERANCE))).tolist()
    return [
        (at, int(np.argmax(after[at] - before[at]))) for at in sorted(worse, key=lambda at: (-lost[at], -wider[at]))
    ]
