import math

import pytest

from lrp.problem.claims import Claim, refutation
from lrp.problem.tolerances import relative_gap


@pytest.mark.parametrize(
    ("claim", "checked_cost", "words"),
    [
        (Claim("optimal", cost=100), 99.98, "the claim that 100 is optimal is refuted: a checked plan costs 99.98"),
        (Claim("optimal", 90, 100), 95, "the claim that 100 is optimal is refuted"),
        (Claim(bound=110, cost=120), 100, "the claimed bound 110 is refuted"),
        (Claim(bound=110, cost=100), None, "refuted: the solver's own plan costs 100"),
        (Claim("infeasible"), 1e30, "the claim that no plan exists is refuted"),
        (Claim("infeasible"), 0, "refuted"),
        (Claim(bound=1e-5), 0, "refuted"),
    ],
)
def test_a_cheaper_plan_refutes_a_claim(claim, checked_cost, words):
    assert words in refutation(claim, checked_cost)


@pytest.mark.parametrize(
    ("claim", "checked_cost"),
    [
        (Claim(cost=200), 100),
        (Claim("optimal", 99.99, 100), 99.99),
        (Claim(bound=100, cost=200), 100),
        (Claim("infeasible"), None),
        (Claim(bound=1e-9, cost=0), 0),
    ],
)
def test_what_a_right_solver_may_say_stands(claim, checked_cost):
    assert refutation(claim, checked_cost) is None


def test_the_tolerance_can_be_set_but_not_below_rounding():
    assert refutation(Claim(bound=100), 99.5, tolerance=0.01) is None
    assert refutation(Claim(bound=100), 99.9999, tolerance=0)
    assert refutation(Claim(bound=0.1 + 0.2), 0.3, tolerance=0) is None


def test_a_gap_is_a_share_of_its_reference():
    assert [relative_gap(*pair) for pair in ((150, 100), (50, 100), (0, 0), (1, 0))] == [0.5, -0.5, 0, math.inf]
