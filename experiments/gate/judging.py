"""The gate's test: is a solver worse than its baseline?

Arrays of gaps are [instance, seed]. A gap is the share by which a run exceeds the optimum: zero for a hit, and infinite
for a run without a plan. On an unproven instance it is measured from the baseline's best cost, and may be negative.
docs/gate.md gives the reasons for each rule.
"""

import math
from collections.abc import Callable, Sequence
from typing import Literal, NamedTuple

import numpy as np

from lrp.problem.tolerances import COST_TOLERANCE, cheaper

GateVerdict = Literal["pass", "fail", "inconclusive"]

# The chance that one test, at one look, errs. Three measures at six looks must fail under 1% of harmless changes.
FALSE_FAIL_TAIL = 0.0005
FALSE_PASS_TAIL = 0.01
FEWEST_OBSERVATIONS = 11  # Of fewer, even if every one is worse, the chance is above FALSE_FAIL_TAIL.

HIT_MARGIN = 0.05
GAP_MARGIN_SHARE = 0.3  # Of the baseline's mean gap.
LEAST_GAP_MARGIN = 0.001  # A baseline that always hits has a mean gap of zero.
LEAST_GAP_CAP = 0.05  # Gaps are capped, so that one wild run decides nothing.
CAP_OVER_USUAL_GAP = 3

# Losing the plan on this many instances, or on one instance with this many seeds, fails the gate.
DECISIVE_LOST_INSTANCES = 3
DECISIVE_LOST_SEEDS = 4

FEWEST_REPEATING_RUNS = 8  # Of the baseline. Fewer may repeat themselves by chance.
ONE_SIDED_RATIO = 10  # Losses this many times the gains are no accident.

HIT_RATE = "hit rate"
WITH_PLAN = "runs with a plan"


class Bounds(NamedTuple):
    """A mean loss, which is positive where the solver is worse, between its two confidence bounds."""

    least: float
    mean: float
    most: float


Estimator = Callable[[np.ndarray, float], Bounds]  # From losses [instance, seed] and their margin.


class Measure(NamedTuple):
    """One figure, before and now."""

    name: str
    baseline: float
    now: float
    loss: Bounds
    margin: float

    @property
    def verdict(self) -> GateVerdict:
        """A loss fails if it is certain and large enough to matter. It passes if it is surely within the margin."""
        if self.loss.least > 0 and self.loss.mean > self.margin / 2:
            return "fail"
        return "pass" if self.loss.most < self.margin else "inconclusive"


class Judgement(NamedTuple):
    """The verdict at one look, with its measures.

    `lost` holds the rows that have lost their plan, unless chance explains it.
    `has_power` is false if the runs are so few that even the worst solver would not have failed.
    """

    verdict: GateVerdict
    identical: bool
    has_power: bool
    measures: list[Measure]
    lost: list[int]


def gap(cost: float | None, reference: float | None) -> float:
    """One entry of an array of gaps. With no reference, any plan is as good as can be."""
    if cost is None:
        return math.inf
    if reference is None or not (cheaper(reference, cost) or cheaper(cost, reference)):
        return 0.0
    return cost / reference - 1 if reference > 0 else 1.0


def to_gaps(costs: Sequence[Sequence[float | None]], references: Sequence[float | None]) -> np.ndarray:
    """The gaps of costs that are laid out [instance, seed]."""
    return np.array([[gap(cost, reference) for cost in row] for row, reference in zip(costs, references, strict=True)])


def same(gaps: np.ndarray, others: np.ndarray) -> np.ndarray:
    """Where two arrays of gaps agree."""
    return np.isclose(gaps, others, rtol=0, atol=COST_TOLERANCE)


def judge(
    baseline: np.ndarray, now: np.ndarray, *, own_instances: bool = False, proven: np.ndarray | None = None
) -> Judgement:
    """Judge the runs that `now` has, each paired with the baseline's run of the same instance and seed.

    `proven` marks the rows of `now` that have an optimum; None means all.
    """
    before = baseline[: now.shape[0], : now.shape[1]]
    if proven is None:
        proven = np.ones(len(now), dtype=bool)
    estimator, has_power = _choose_estimator(baseline, now, own_instances)
    cap = gap_cap(baseline)

    measures = []
    if proven.any():
        measures.append(_share(HIT_RATE, before[proven] == 0, now[proven] == 0, estimator))
        measures.append(_mean_gap("mean gap", before[proven], now[proven], cap, estimator))
    if not proven.all():
        name = "unproven: cost over the baseline's best"
        measures.append(_mean_gap(name, before[~proven], now[~proven], cap, estimator))
    verdicts = {measure.verdict for measure in measures}

    if np.isinf(before).any() or np.isinf(now).any():
        with_plan = _share(WITH_PLAN, np.isfinite(before), np.isfinite(now), estimator)
        measures.append(with_plan)
        if with_plan.verdict == "fail":
            verdicts.add("fail")

    lost, verdict_on_lost = _lost_plans(baseline, now)
    verdicts.add(verdict_on_lost)

    identical = bool(same(before, now).all())
    if not (identical or has_power):
        verdicts.add("inconclusive")
    return Judgement(worst_of(verdicts), identical, has_power, measures, lost)


def worst_of(verdicts: set[GateVerdict]) -> GateVerdict:
    """The verdict of several checks together."""
    if "fail" in verdicts:
        return "fail"
    return "inconclusive" if "inconclusive" in verdicts else "pass"


def gap_cap(baseline: np.ndarray) -> float:
    """The most that a run counts for. It lies well above the baseline's usual gaps, or no loss could show."""
    gaps = baseline[np.isfinite(baseline)]
    usual = float(np.quantile(gaps, 0.75)) if gaps.size else 0.0
    return max(LEAST_GAP_CAP, CAP_OVER_USUAL_GAP * usual)


def _share(name: str, before: np.ndarray, now: np.ndarray, estimator: Estimator) -> Measure:
    """The share of runs that have some good property."""
    losses = before.astype(float) - now
    return Measure(name, before.mean(), now.mean(), estimator(losses, HIT_MARGIN), HIT_MARGIN)


def _mean_gap(name: str, before: np.ndarray, now: np.ndarray, cap: float, estimator: Estimator) -> Measure:
    before = np.clip(before, -cap, cap)
    now = np.clip(now, -cap, cap)
    margin = max(LEAST_GAP_MARGIN, GAP_MARGIN_SHARE * before.mean())
    return Measure(name, before.mean(), now.mean(), estimator(now - before, margin), margin)


def _choose_estimator(baseline: np.ndarray, now: np.ndarray, own_instances: bool) -> tuple[Estimator, bool]:
    """How to bound a loss, and whether there are enough observations for the test to have any power."""
    if not own_instances:
        return _over_instances, len(now) >= FEWEST_OBSERVATIONS
    if baseline.size >= FEWEST_REPEATING_RUNS and _repeats_itself(baseline) and _repeats_itself(now):
        return _without_chance, True
    return _over_runs, now.size >= FEWEST_OBSERVATIONS


def _repeats_itself(gaps: np.ndarray) -> bool:
    return bool(same(gaps, gaps[:, :1]).all())


def _over_instances(losses: np.ndarray, margin: float) -> Bounds:
    """Generated instances stand for all of their kind. Each is one observation, since its runs may hang together."""
    return _bounded_mean(losses.mean(axis=1))


def _over_runs(losses: np.ndarray, margin: float) -> Bounds:
    """The user's own instances stand for themselves, so chance lies only in the seeds. Each run is one observation."""
    return _bounded_mean(losses.ravel())


def _without_chance(losses: np.ndarray, margin: float) -> Bounds:
    """The seed does nothing, so the loss on the user's instances is known exactly.

    A harmless change wins on some instances and loses on others, and may exceed the margin by luck. So a loss is
    certain only if it passes the test over instances, or if next to nothing is won.
    """
    by_instance = losses.mean(axis=1)
    mean = float(by_instance.mean())
    lost = by_instance[by_instance > 0].sum()
    won = -by_instance[by_instance < 0].sum()
    one_sided = mean >= margin and lost > ONE_SIDED_RATIO * won
    return Bounds(mean if one_sided else _bounded_mean(by_instance).least, mean, mean)


def _bounded_mean(observations: np.ndarray) -> Bounds:
    """The mean of independent losses, between bounds.

    After a harmless change each observation is as likely to be negative as positive, so the lower bound is that of the
    sign-flip test, in its normal form. It holds however skewed the losses are. The upper bound is Student's.
    """
    from scipy.special import ndtri, stdtrit

    count = len(observations)
    mean = float(observations.mean())
    if count < 2:
        return Bounds(-math.inf, mean, math.inf)
    spread_by_chance = math.sqrt((observations**2).sum()) / count
    standard_error = observations.std(ddof=1) / math.sqrt(count)
    least = mean - ndtri(1 - FALSE_FAIL_TAIL) * spread_by_chance
    most = mean + stdtrit(count - 1, 1 - FALSE_PASS_TAIL) * standard_error
    return Bounds(float(least), mean, float(most))


def _lost_plans(baseline: np.ndarray, now: np.ndarray) -> tuple[list[int], GateVerdict]:
    """The rows on which the baseline always had a plan and no run has one now, and the verdict on them.

    A solver that often finds no plan loses some instances by chance. Those are not held against it.
    """
    rows, seeds = now.shape
    never_now = np.isinf(now).all(axis=1)
    lost = np.flatnonzero(np.isfinite(baseline[:rows]).all(axis=1) & never_now).tolist()
    if not lost:
        return [], "pass"
    nothing_better = not (now < baseline[:rows, :seeds] - COST_TOLERANCE).any()
    if nothing_better:
        return lost, "fail"
    if _lost_by_chance(len(lost), baseline, never_now):
        return [], "pass"
    is_decisive = len(lost) >= DECISIVE_LOST_INSTANCES or seeds >= DECISIVE_LOST_SEEDS
    return lost, "fail" if is_decisive else "inconclusive"


def _lost_by_chance(lost: int, baseline: np.ndarray, never_now: np.ndarray) -> bool:
    """Whether the baseline's own failures, at their rate, could well have lost so many instances."""
    from scipy.special import pdtrc

    failure_rates = np.isinf(baseline).mean(axis=1)
    rows = len(never_now)
    hopeless = (failure_rates[:rows] == 1) & never_now  # What defeats both every time is no matter of chance.
    expected = (failure_rates.sum() - hopeless.sum()) / len(baseline) * rows
    return bool(pdtrc(lost - 1, expected) > FALSE_FAIL_TAIL)


def worse_instances(baseline: np.ndarray, now: np.ndarray) -> list[tuple[int, int]]:
    """The rows with fewer hits or a wider mean gap, worst first, each with the seed that lost most."""
    no_plan = 1e6  # Above any gap, and finite, so that two of them can be subtracted.
    before = np.minimum(baseline[: now.shape[0], : now.shape[1]], no_plan)
    after = np.minimum(now, no_plan)
    hits_lost = (before <= 0).sum(axis=1) - (after <= 0).sum(axis=1)
    widening = (after - before).mean(axis=1)
    worse = np.flatnonzero((hits_lost > 0) | ((hits_lost == 0) & (widening > COST_TOLERANCE))).tolist()
    worse.sort(key=lambda row: (-hits_lost[row], -widening[row]))
    return [(row, int(np.argmax(after[row] - before[row]))) for row in worse]
