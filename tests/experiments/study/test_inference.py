from itertools import product

import numpy as np
import pytest
from scipy.stats import binomtest

from experiments.measure import paired_errors
from experiments.study.inference import sign_flip, wilson


def names_a_winner(differences):
    interval = sign_flip(np.array(differences))
    return interval.low > 0 or interval.high < 0


def test_wilson_interval():
    assert wilson(17, 20) == pytest.approx((0.85, 0.639581, 0.947631), abs=1e-6)


@pytest.mark.parametrize("instances", [1, 2, 3, 5, 6, 7, 9])
@pytest.mark.parametrize("sizes", [(0.1, 0.2, 0.3), (1.0,), (0.05, 0.35, 0.0, 0.95, 0.4)])
def test_at_most_one_choice_of_signs_in_twenty_names_a_winner(instances, sizes):
    """Between equal solvers all choices are equally likely, so this share is the test's exact level."""
    magnitudes = np.resize(sizes, instances)
    verdicts = [names_a_winner(magnitudes * signs) for signs in product((-1, 1), repeat=instances)]
    assert np.mean(verdicts) <= 0.05


@pytest.mark.parametrize("instances", [6, 11, 40])
def test_a_solver_that_is_always_better_is_named(instances):
    differences = np.linspace(0.1, 0.5, instances)
    assert 0.1 <= sign_flip(differences).low < 0.3 < sign_flip(differences).high <= 0.5


def test_drawn_subsets_hold_the_level_too():
    equal = paired_errors.EQUAL_SOLVERS["equal on every instance"]
    assert paired_errors.share_with_a_winner(equal, instances=15, studies=200) <= 0.05


@pytest.mark.parametrize(("hits", "runs"), [(0, 1), (0, 20), (7, 20), (20, 20), (99_999, 100_000)])
def test_wilsons_interval_is_scipys(hits, runs):
    assert wilson(hits, runs)[1:] == pytest.approx(tuple(binomtest(hits, runs).proportion_ci(method="wilson")))
