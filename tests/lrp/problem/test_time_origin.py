"""Moving all times by a constant changes no verdict."""

from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

import lrp
from tests.brute_force import assert_proves, optimum
from tests.support import changed

UNIX_SECONDS = 1_657_526_400
SHIFTS = [UNIX_SECONDS, 1000 * UNIX_SECONDS, 45_000.25]


def moved(instance, shift, sections=("depots", "customers")):
    def later(site):
        due_time = None if site.due_time is None else site.due_time + shift
        return replace(site, ready_time=site.ready_time + shift, due_time=due_time)

    return replace(instance, **{section: list(map(later, getattr(instance, section))) for section in sections})


def two_shops(ready_time, due_time):
    """One van reaches the second shop 300 after the first, and costs 1500. Two vans cost 2400."""
    return lrp.Instance(
        depots=[lrp.Depot(id="depot", capacity=3, opening_cost=0)],
        customers=[lrp.Customer(id=name, demand=1, ready_time=ready_time, due_time=due_time) for name in "ab"],
        vehicles=[lrp.Vehicle(id="van", capacity=15, fixed_cost=0)],
        distance=[[0, 600, 600], [600, 0, 300], [600, 300, 0]],
    )


@pytest.mark.parametrize("shift", SHIFTS)
@pytest.mark.parametrize("sections", [("depots", "customers"), ("customers",)], ids=["all", "only-customers"])
@pytest.mark.parametrize(("due_time", "cost"), [(899, 2400), (900, 1500)])
def test_a_second_late_is_late_on_any_clock(shift, sections, due_time, cost):
    instance = moved(two_shops(600, due_time), shift, sections)
    assert optimum(instance) == cost
    assert lrp.solve(instance, "tabu", iterations=200).cost == cost
    for prover in ("exact", "three-index"):
        assert_proves(lrp.solve(instance, prover), cost)


@given(st.lists(st.integers(0, 50), min_size=4, max_size=4), st.integers(-1, 0))
def test_a_window_met_to_the_tenth_stays_met(tenths, slack):
    """None of these times is exact in binary, and the shift rounds them again."""
    opening, first_leg, service, second_leg = (each / 10 for each in tenths)
    instance = changed(
        two_shops(0, None),
        depot={"ready_time": opening},
        a={"service_time": service},
        b={"due_time": (sum(tenths) + slack + 1) / 10},
        travel_time=[[0, first_leg + 0.1, 0], [0, 0, second_leg], [0, 0, 0]],
    )
    plan = lrp.Plan([lrp.Route(depot="depot", customers="ab")])
    assert lrp.check(instance, plan).valid == lrp.check(moved(instance, UNIX_SECONDS), plan).valid == (slack == 0)


def test_the_cost_of_a_duration_does_not_take_on_the_clocks_rounding():
    instance = changed(two_shops(600, 2000), van={"time_cost": 1}, a={"service_time": 0.1})
    plan = lrp.Plan([lrp.Route(depot="depot", customers="ab")])
    assert lrp.check(moved(instance, UNIX_SECONDS), plan).cost == lrp.check(instance, plan).cost
