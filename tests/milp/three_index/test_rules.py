import shutil
import subprocess
from dataclasses import replace
from math import inf

import highspy
import pytest
from hypothesis import given
from hypothesis import strategies as st

import lrp
from lrp.solving.clock import Clock
from milp.highs import solve_mip
from milp.three_index.solver import SUBTOURS, build, write_model
from tests.brute_force import assert_proves, optimum, worst_plan
from tests.strategies import ALL_RULES, RULES, awkward, instances


@given(instances(3, rules=ALL_RULES, brim=True), st.sampled_from(SUBTOURS[:3]), st.booleans())
def test_with_any_rules_it_equals_brute_force(instance, subtours, strengthen):
    result = lrp.solve(instance, "three-index", options={"subtours": subtours, "strengthen": strengthen})
    assert_proves(result, optimum(instance))


@pytest.mark.parametrize("seed", range(8))
def test_with_scenarios_a_bad_start_changes_nothing(seed):
    instance = awkward(seed, 3, rules=["scenarios", "optional"])
    assert_proves(lrp.solve(instance, "three-index", start=worst_plan(instance)), optimum(instance))


def street(a=None, b=None, near=None, far=None, van=None, **settings):
    """Depots at 0 and 30, and customers at 10 and 12. Without a rule, one van from the near depot costs 29."""
    return lrp.Instance(
        depots=[
            lrp.Depot(**{"id": "near", "x": 0, "y": 0, "capacity": 9, "opening_cost": 0} | (near or {})),
            lrp.Depot(**{"id": "far", "x": 30, "y": 0, "capacity": 9, "opening_cost": 0} | (far or {})),
        ],
        customers=[
            lrp.Customer(**{"id": "a", "x": 10, "y": 0, "demand": 1} | (a or {})),
            lrp.Customer(**{"id": "b", "x": 12, "y": 0, "demand": 1} | (b or {})),
        ],
        vehicles=[lrp.Vehicle(**{"id": "van", "capacity": 5, "fixed_cost": 5} | (van or {}))],
        **settings,
    )


ONE_WAY = [[0, 99, 1, 9], [99, 0, 99, 99], [9, 99, 0, 1], [1, 99, 9, 0]]  # Cheap only as near, a, b, near.
TOO_LATE_FOR_ONE_VAN = street(a={"due_time": 12, "service_time": 5}, b={"due_time": 12, "service_time": 5})
A_LONG_WAIT = street(a={"due_time": 10}, b={"ready_time": 50}, van={"max_duration": 40})
PICKUP_BEFORE_DELIVERY = street(a={"pickup": 3}, b={"demand": 3}, distance=ONE_WAY)
NEEDS = {
    "no_road": street(distance=[[0, 9, inf, inf], [9, 0, 5, 5], [1, 5, 0, 1], [1, 5, 1, 0]]),
    "customer_tied_to_another_depot": street(b={"depot": "far"}),
    "vehicle_tied_to_another_depot": street(van={"depot": "far"}),
    "max_routes": street(near={"max_routes": 1}, van={"capacity": 1}),
    "max_depots": street(b={"x": 29}, max_depots=1),
    "max_volume": street(a={"volume": 2}, b={"volume": 2}, van={"max_volume": 3}),
    "max_distance": street(b={"x": 18}, van={"max_distance": 30}),
    "deliveries_ahead": PICKUP_BEFORE_DELIVERY,
    "own_pickup": PICKUP_BEFORE_DELIVERY,
    "load_after_a_stop": PICKUP_BEFORE_DELIVERY,
    "pickups_so_far": street(a={"pickup": 3}, b={"pickup": 3}),
    "depot_capacity_for_pickups": street(a={"pickup": 2}, b={"pickup": 2}, near={"capacity": 3}),
    "leave_once_the_depot_opens": street(a={"due_time": 25}, near={"ready_time": 20}),
    "time_to_the_first_stop": TOO_LATE_FOR_ONE_VAN,
    "time_to_the_next_stop": TOO_LATE_FOR_ONE_VAN,
    "start_when_due": TOO_LATE_FOR_ONE_VAN,
    "time_to_get_home": street(near={"due_time": 22}),
    "back_before_the_depot_closes": street(near={"due_time": 22}),
    "start_when_ready": A_LONG_WAIT,
    "max_duration": A_LONG_WAIT,
    "serve_or_skip": street(a={"skip_cost": 50}, b={"skip_cost": 3}),
    "vehicle_unfit_for_customer": street(b={"pickup": 1, "skip_cost": 50}, van={"returns": False}),
    "waiting_time": street(a={"due_time": 10}, b={"ready_time": 20}, van={"time_cost": 1}),
}


@pytest.mark.parametrize("row", NEEDS)
def test_the_rows_alone_give_the_optimum_and_none_can_be_dropped(row):
    """The solver would mend a missing row with cuts, but a model that is written to a file has only its rows."""
    formulation = build(NEEDS[row], {"strengthen": False}, Clock())
    formulation.set_objective()
    model = formulation.model
    expected = optimum(NEEDS[row])
    assert solve_mip(model, Clock(), None, lambda bound: None).bound == pytest.approx(
        expected, rel=1e-4 * (row == "waiting_time") + 1e-6
    )
    getattr(model, row).deactivate()
    assert solve_mip(model, Clock(), None, lambda bound: None).bound < expected - 1


def test_time_does_not_have_to_remove_subtours():
    instance = street(a={"demand": 0, "due_time": 1}, b={"demand": 0, "due_time": 1}, travel_time=0)
    assert_proves(lrp.solve(instance, "three-index"), 29)


def test_a_delay_within_the_tolerance_of_highs_is_still_one():
    on_time = street(a={"due_time": 13, "service_time": 1}, b={"due_time": 13})
    late = replace(on_time, customers=[replace(on_time.customers[0], service_time=1 + 1e-7), on_time.customers[1]])
    assert_proves(lrp.solve(on_time, "three-index"), 29)
    assert_proves(lrp.solve(late, "three-index"), 54)


def test_times_that_are_a_hundred_millionth_of_the_longest_leg_do_not_mislead_highs():
    instance = awkward(236, 4, rules=RULES)
    assert_proves(lrp.solve(instance, "three-index"), 12)


def test_a_written_model_holds_every_scenario(here):
    scenarios = [lrp.Scenario(id="mon", weight=2, absent=["b"]), lrp.Scenario(id="fri", weight=3, demand={"a": 5})]
    write_model(street(near={"opening_cost": 7}, scenarios=scenarios), {}, "model.lp")
    highs = highspy.Highs()
    highs.silent()
    highs.readModel("model.lp")
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(7 + 2 * 25 + 3 * (25 + 29))


def test_no_model_is_written_without_one_of_the_rules(monkeypatch, here):
    monkeypatch.setattr("milp.three_index.solver.RULES", frozenset())
    with pytest.raises(lrp.UnsupportedError, match="`volume`"):
        write_model(NEEDS["max_volume"], {}, "model.lp")


@pytest.mark.skipif(not shutil.which("glpsol"), reason="GLPK is not installed")
@pytest.mark.parametrize("row", ["no_road", "own_pickup", "max_duration", "max_volume"])
def test_glpk_solves_a_written_model_with_rules(row, here):
    write_model(NEEDS[row], {}, "model.mps")
    subprocess.run(["glpsol", "--freemps", "model.mps", "-o", "report.txt"], check=True, capture_output=True)
    assert f"cost = {optimum(NEEDS[row]):g} (MINimum)" in (here / "report.txt").read_text()
