"""Intervals for hit rates and for paired differences."""

import math
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

_Z = NormalDist().inv_cdf(0.975)
_LISTED_SUBSETS_UP_TO = 13  # Up to so many differences, all subsets are listed. Of more, a sample is drawn.
_DRAWN_SUBSETS = 9_999
_DECIMALS = 12  # Differences that cancel must give 0, not a rounding error with a sign.
_MOST_RESAMPLES = 10_000
_RESAMPLES_IN_A_TAIL = 50  # Enough to place an end of the interval.
_VALUES_IN_MEMORY = 10**6


class Interval(NamedTuple):
    """An estimate, and the range of true values that the data leave open."""

    mean: float
    low: float
    high: float


def wilson(hits: int, runs: int) -> Interval:
    """A hit rate, with Wilson's 95% score interval. scipy.stats has it too, but takes a second to import."""
    centre = hits + _Z**2 / 2
    half_width = _Z * math.sqrt(hits * (runs - hits) / runs + _Z**2 / 4)
    low = (centre - half_width) / (runs + _Z**2) if hits > 0 else 0.0
    high = (centre + half_width) / (runs + _Z**2) if hits < runs else 1.0
    return Interval(hits / runs, low, high)


def sign_flip(differences: np.ndarray, tail: float = 0.025) -> Interval:
    """The mean of paired differences, one for each instance, and the values that a sign-flip test does not reject.

    Between equal solvers each difference is as likely to have the other sign. The means of the subsets then cut the
    line into equally likely parts (Hartigan 1969, "Using subsample values as typical values"), so the chance that
    the interval lies above 0 is at most `tail`, however few the instances. Too few give an endless interval.
    """
    means = np.sort(_subset_means(differences).round(_DECIMALS))
    mean = float(differences.mean())
    left_out = int(tail * (len(means) + 1))
    if left_out == 0:
        return Interval(mean, -np.inf, np.inf)
    return Interval(mean, float(means[left_out - 1]), float(means[-left_out]))


def _subset_means(values: np.ndarray) -> np.ndarray:
    """The means of all subsets but the empty one, or of a seeded sample of them."""
    if len(values) <= _LISTED_SUBSETS_UP_TO:
        members = (np.arange(1, 2 ** len(values))[:, None] >> np.arange(len(values))) & 1
        return members @ values / members.sum(axis=1)
    generator = np.random.default_rng(0)
    sums = np.zeros(_DRAWN_SUBSETS)
    sizes = np.zeros(_DRAWN_SUBSETS)
    for value in values:
        is_member = generator.integers(2, size=_DRAWN_SUBSETS)
        sums += value * is_member
        sizes += is_member
    return sums[sizes > 0] / sizes[sizes > 0]


def resampled(values: np.ndarray, tail: float = 0.025) -> Interval:
    """The mean of one value for each instance, with a bootstrap interval that leaves `tail` out on each side.

    Instances are resampled, since runs on one instance are not independent.
    """
    from scipy.stats import bootstrap

    mean = float(values.mean())
    if len(values) < 2:
        return Interval(mean, -np.inf, np.inf)
    found = bootstrap(
        (values,),
        np.mean,
        n_resamples=round(min(_MOST_RESAMPLES, _RESAMPLES_IN_A_TAIL / tail)),
        batch=max(1, _VALUES_IN_MEMORY // len(values)),
        confidence_level=1 - 2 * tail,
        method="percentile",
        rng=np.random.default_rng(0),
    ).confidence_interval
    return Interval(mean, float(found.low), float(found.high))
