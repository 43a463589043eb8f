"""A right cost is right however it was printed, and a wrong one is explained where it can be."""

from dataclasses import replace

import pytest

import lrp
from lrp.problem.stated_costs import agrees
from tests.support import changed

ROUTES = [lrp.Route(depot="north", customers=[stop]) for stop in "ab"]


@pytest.mark.parametrize(
    ("stated", "cost", "is_right"),
    [
        (11308.3, 11308.2712, True),
        (11308, 11308.04, True),  # C++ drops the zero of 11308.0.
        (1.23457e6, 1234567.8, True),
        (11308.27, 11308.2712, True),
        (11308, 11308.2712, False),
        (11308.2, 11308.2712, False),
        (11308.28, 11308.2712, False),
        (1234568, 1234567, False),
        (100000, 99999.6, False),
        (float("nan"), 5, False),
    ],
)
def test_a_cost_is_right_to_the_digits_given_from_six_on(stated, cost, is_right):
    assert agrees(stated, cost) == is_right


@pytest.fixture
def irrational(tiny):
    """Its two routes cost 22 + 2 √2, which is 24.828427."""
    return changed(tiny, b={"x": 1, "y": 1})


@pytest.mark.parametrize(
    ("stated", "ending"),
    [
        (248.284, "it is 10 times the true cost"),
        (24828, "it is 1,000 times the true cost"),
        (24830, "it is 1,000 times the true cost"),  # With each leg rounded up.
        (0.248284, "it is 1/100 of the true cost"),
        (24, "it is the cost under the distance rule round, which --distance round selects"),
        (25, "the true cost 24.8284271247462"),
    ],
)
def test_a_wrong_cost_is_explained(stated, ending, irrational):
    (violation,) = lrp.check(irrational, lrp.Plan(ROUTES, cost=stated)).violations
    assert violation.endswith(ending)


def test_a_sol_file_may_be_in_other_units_but_not_under_another_rule(irrational, here):
    (here / "a.sol").write_text("Route #1: 1\nRoute #2: 2\nDepots: 1 1\nCost 24828\n")
    with pytest.warns(UserWarning, match="a.sol: the stated cost is 1,000 times the true cost"):
        assert lrp.check(irrational, lrp.read_plan("a.sol", instance=irrational)).valid
    rounded = replace(irrational, distance="round")
    (violation,) = lrp.check(rounded, lrp.read_plan("a.sol", instance=rounded)).violations
    assert "1,000 times the cost under the distance rule euclidean" in violation
