"""The gate's test: is a solver worse than its baseline?

Arrays of gaps are [instance, seed]. A gap is the share by which a run exceeds the optimum: zero for a hit, and infinite
for a run without a plan. docs/gate.md gives the reasons for each rule.
"""

import math
from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np

from lrp.problem.tolerances import COST_TOLERANCE, cheaper

Verdict = Literal["pass", "fail", "inconclusive"]

# The chance that one test, at one look, errs. Three measures at six looks must fail under 1% of harmless changes.
FALSE_FAIL_TAIL = 0.0005
FALSE_PASS_TAIL = 0.01

HIT_MARGIN = 0.05
GAP_MARGIN_SHARE = 0.3  # Of the baseline's mean gap.
LEAST_GAP_MARGIN = 0.001  # A baseline that always hits has a mean gap of zero.
LEAST_GAP_CAP = 0.05  # Gaps are capped, so that one wild run decides nothing.

# Plans are lost beyond doubt on this many instances, or on one instance with this many seeds.
CONVICTING_LOST_INSTANCES = 3
CONVICTING_LOST_SEEDS = 4


class Measure(NamedTuple):
    """One figure, before and now. The loss is positive where the solver is worse, and lies between its two bounds."""

    name: str
    baseline: float
    now: float
    least_loss: float
    loss: float
    most_loss: float
    margin: float

    @property
    def verdict(self) -> Verdict:
        """A loss fails if it is certain and large enough to matter. It passes if it is surely within the margin."""
        if self.least_loss > 0 and self.loss > self.margin / 2:
            return "fail"
        return "pass" if self.most_loss < self.margin else "inconclusive"


class Judgement(NamedTuple):
    """`lost` holds the rows that have lost their plan, unless chance explains it."""

    verdict: Verdict
    identical: bool
    measures: list[Measure]
    lost: list[int]


def gap(cost: float | None, optimum: float) -> float:
    """One entry of an array of gaps."""
    if cost is None:
        return math.inf
    return cost / optimum - 1 if cheaper(optimum, cost) else 0.0


def to_gaps(costs: Sequence[Sequence[float | None]], optima: Sequence[float]) -> np.ndarray:
    """The gaps of costs that are laid out [instance, seed]."""
    return np.array([[gap(cost, optimum) for cost in row] for row, optimum in zip(costs, optima, strict=True)])


def judge(baseline: np.ndarray, now: np.ndarray) -> Judgement:
    """Judge the seeds that `now` has, each paired with the baseline's run of the same instance and seed."""
    before = baseline[:, : now.shape[1]]
    measures = [_share("hit rate", before == 0, now == 0), _mean_gap(before, now, gap_cap(baseline))]
    verdicts = {measure.verdict for measure in measures}

    if np.isinf(before).any() or np.isinf(now).any():
        with_plan = _share("runs with a plan", np.isfinite(before), np.isfinite(now))
        measures.append(with_plan)
        if with_plan.verdict == "fail":
            verdicts.add("fail")

    lost = _lost_instances(baseline, now)
    if lost:
        beyond_doubt = len(lost) >= CONVICTING_LOST_INSTANCES or now.shape[1] >= CONVICTING_LOST_SEEDS
        verdicts.add("fail" if beyond_doubt else "inconclusive")

    identical = bool(np.isclose(before, now, rtol=0, atol=COST_TOLERANCE).all())
    return Judgement(worst_of(verdicts), identical, measures, lost)


def worst_of(verdicts: set[Verdict]) -> Verdict:
    """The verdict of several checks together."""
    if "fail" in verdicts:
        return "fail"
    return "inconclusive" if "inconclusive" in verdicts else "pass"


def gap_cap(baseline: np.ndarray) -> float:
    """The most that a run counts for. It lies well above the baseline's usual gaps, or no loss could show."""
    gaps = baseline[np.isfinite(baseline)]
    usual = float(np.quantile(gaps, 0.75)) if gaps.size else 0.0
    return max(LEAST_GAP_CAP, 3 * usual)


def _share(name: str, before: np.ndarray, now: np.ndarray) -> Measure:
    """The share of runs that have some good property."""
    losses = before.astype(float) - now
    return Measure(name, before.mean(), now.mean(), *_bounded_mean(losses), HIT_MARGIN)


def _mean_gap(before: np.ndarray, now: np.ndarray, cap: float) -> Measure:
    before = np.minimum(before, cap)
    now = np.minimum(now, cap)
    margin = max(LEAST_GAP_MARGIN, GAP_MARGIN_SHARE * before.mean())
    return Measure("mean gap", before.mean(), now.mean(), *_bounded_mean(now - before), margin)


def _bounded_mean(losses: np.ndarray) -> tuple[float, float, float]:
    """A lower bound, the mean and an upper bound of losses [instance, seed].

    An instance is one observation, since its runs need not be independent. After a harmless change each observation is
    as likely to be negative as positive, so the lower bound is that of the sign-flip test, in its normal form. It holds
    however skewed the losses are. The upper bound is Student's.
    """
    from scipy.special import ndtri, stdtrit

    observations = losses.mean(axis=1)
    count = len(observations)
    mean = float(observations.mean())
    if count < 2:
        return -math.inf, mean, math.inf
    spread_by_chance = math.sqrt((observations**2).sum()) / count
    standard_error = observations.std(ddof=1) / math.sqrt(count)
    low = mean - ndtri(1 - FALSE_FAIL_TAIL) * spread_by_chance
    high = mean + stdtrit(count - 1, 1 - FALSE_PASS_TAIL) * standard_error
    return float(low), mean, float(high)


def _lost_instances(baseline: np.ndarray, now: np.ndarray) -> list[int]:
    """The rows on which the baseline always had a plan, and no run has one now.

    A solver that often finds no plan loses some instances by chance, and gains others. So they count only if they far
    outnumber the baseline's own failures, or if no run at all has become better.
    """
    lost = np.flatnonzero(np.isfinite(baseline).all(axis=1) & np.isinf(now).all(axis=1)).tolist()
    usual_failures = np.isinf(baseline).mean(axis=1).sum()
    any_better = (now < baseline[:, : now.shape[1]] - COST_TOLERANCE).any()
    return lost if len(lost) > 3 * usual_failures or not any_better else []


def worse_instances(baseline: np.ndarray, now: np.ndarray) -> list[tuple[int, int]]:
    """The rows with fewer hits or a wider mean gap, worst first, each with the seed that lost most."""
    no_plan = 1e6  # Above any gap, and finite, so that two of them can be subtracted.
    before = np.minimum(baseline[:, : now.shape[1]], no_plan)
    after = np.minimum(now, no_plan)
    hits_lost = (before == 0).sum(axis=1) - (after == 0).sum(axis=1)
    widening = (after - before).mean(axis=1)
    worse = np.flatnonzero((hits_lost > 0) | ((hits_lost == 0) & (widening > COST_TOLERANCE))).tolist()
    worse.sort(key=lambda row: (-hits_lost[row], -widening[row]))
    return [(row, int(np.argmax(after[row] - before[row]))) for row in worse]
