"""Intervals for hit rates and for paired differences."""

from functools import cache
from typing import NamedTuple

import numpy as np


class Interval(NamedTuple):
    mean: float
    low: float
    high: float


@cache
def wilson(hits: int, runs: int) -> Interval:
    from scipy.stats import binomtest

    low, high = binomtest(hits, runs).proportion_ci(0.95, method="wilson")
    return Interval(hits / runs, float(low), float(high))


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
        n_resamples=round(min(10_000, 50 / tail)),
        batch=max(1, 10**6 // len(values)),
        confidence_level=1 - 2 * tail,
        method="percentile",
        rng=np.random.default_rng(0),
    ).confidence_interval
    return Interval(mean, float(found.low), float(found.high))
