from dataclasses import replace

import pytest

import lrp
from lrp.display.summary import describe_plan, describe_result
from tests.support import changed

ONE_TRIP = lrp.Plan([lrp.Route(depot="north", customers=["b", "a"])])


def rows(instance):
    return [line.split() for line in describe_plan(instance, ONE_TRIP, lrp.check(instance, ONE_TRIP)).splitlines()]


@pytest.mark.parametrize(
    ("result", "line"),
    [
        (lrp.Result(status="optimal", plan=ONE_TRIP, cost=23), "Proven optimal, without the column `skills`."),
        (lrp.Result(status="feasible", plan=ONE_TRIP, cost=23), "Feasible, without the column `skills`, not proven"),
        (lrp.Result(status="infeasible"), "infeasible, proven, without the column `skills`:"),
    ],
)
def test_what_was_not_read_stands_beside_the_verdict(result, line, tiny):
    assert line in describe_result(changed(tiny, ignored=["the column `skills`"]), result)


def test_times_are_shown_as_the_file_gave_them(tiny):
    instance = changed(tiny, b={"due_time": 480, "service_time": 6}, a={"ready_time": 510}, clock_times=True)
    assert ["1", "north", "van", "7", "5", "12", "07:57", "08:35", "38", "min", "b", ">", "a"] in rows(instance)
    assert rows(instance)[-1] == ["1", "a", "08:10", "20", "min", "08:30", "08:30", "0"]
    assert rows(changed(instance, clock_times=False))[-1] == ["1", "a", "490", "20", "510", "510", "0"]


def test_pickups_show_the_load_after_each_stop(tiny):
    assert rows(changed(tiny, b={"pickup": 1}))[-2:] == [["1", "b", "5"], ["1", "a", "1"]]


def test_without_times_or_pickups_the_routes_come_last(tiny):
    assert rows(tiny)[-1] == ["1", "north", "van", "7", "5", "12", "b", ">", "a"]


def test_the_gap_is_relative_to_the_bound(tiny):
    assert "(gap 15.00%)" in describe_result(tiny, lrp.Result(status="feasible", plan=ONE_TRIP, cost=23, bound=20))
    assert "--solver exact" in describe_result(tiny, lrp.Result(status="feasible", plan=ONE_TRIP, cost=23))


def test_an_infeasible_verdict_says_what_to_do(tiny):
    words = describe_result(tiny, lrp.Result(status="infeasible"))
    assert "lrp explain" in words
    assert "--skip-cost" in words


def test_the_cost_is_itemised_and_skipped_customers_are_listed(tiny):
    spare = lrp.Customer(id="c", x=0, y=0, demand=1, skip_cost=9)
    instance = changed(tiny, van={"returns": False, "time_cost": 2}, north={"handling_cost": 3})
    found = rows(replace(instance, customers=[*instance.customers, spare]))
    assert found[2:7] == [["distance", "7"], ["time", "14"], ["handling", "21"], ["skipped", "9"], ["total", "62"]]
    assert found[-1] == ["c", "9"]


def test_a_solvers_claim_is_shown_as_a_claim(tiny):
    words = describe_result(tiny, lrp.Result(status="feasible", plan=ONE_TRIP, cost=23, claimed_status="optimal"))
    assert "not proven optimal" in words
    assert "The solver claims the status optimal: that is its word, and no proof." in words
