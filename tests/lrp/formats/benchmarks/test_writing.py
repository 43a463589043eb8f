"""A benchmark format holds the very problem, or refuses it by name."""

import math
import tempfile
from dataclasses import replace
from pathlib import Path

import pytest
from hypothesis import given

import lrp
from tests.brute_force import all_plans
from tests.strategies import instances
from tests.support import DATA, changed


def as_routing(instance):
    """Without the costs and the limits that only location-routing has."""
    return replace(
        instance,
        depots=[replace(depot, opening_cost=0, capacity=1e30) for depot in instance.depots],
        vehicles=[replace(instance.vehicles[0], fixed_cost=0, distance_cost=1)],
        travel_time=1,
        max_depots=None,
    )


def plans(instance):
    return [(cost, [(depot, stops) for depot, _, stops in routes]) for cost, routes in all_plans(instance)]


def test_the_plain_problem_is_written_as_the_published_files_are(tiny, here):
    instance = as_routing(replace(tiny, depots=tiny.depots[:1], distance="round"))
    with pytest.warns(UserWarning, match="a.vrp has no ids"):
        lrp.write(instance, "a.vrp")
    assert (here / "a.vrp").read_text().splitlines() == [
        *("NAME : tiny", "COMMENT : written by lrp-verify", "TYPE : CVRP", "DIMENSION : 3"),
        *("EDGE_WEIGHT_TYPE : EUC_2D", "CAPACITY : 5", "NODE_COORD_SECTION", "1 0 0", "2 3 4", "3 3 0"),
        *("DEMAND_SECTION", "1 0", "2 4", "3 3", "DEPOT_SECTION", "1", "-1", "EOF"),
    ]


@pytest.mark.filterwarnings("ignore")
@given(instances(most=3, mixed=False, rules=("windows", "duration", "length", "pickups", "limits")).map(as_routing))
def test_a_vrp_file_has_the_same_plans_at_the_same_costs(instance):
    if len(instance.depots) > 1 and "limits" in instance.rules:
        instance = replace(instance, vehicles=[replace(instance.vehicles[0], count=None)])
    with tempfile.TemporaryDirectory() as folder:
        lrp.write(instance, path := Path(folder, "a.vrp"))
        copy = lrp.read(path)
    assert copy.ignored == ()
    assert plans(copy) == plans(instance)


@pytest.mark.parametrize("name", ["exact-2d.vrp", "two-depots.vrp", "pickups.vrpspd"])
def test_a_cvrplib_file_reads_back_equal(name, here):
    instance = lrp.read(DATA / "benchmarks" / name)
    lrp.write(instance, name)
    assert lrp.read(name) == instance


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"north": {"opening_cost": 1}}, "`opening_cost`"),
        ({"south": {"capacity": 6}}, "a depot's `capacity`"),
        ({"van": {"time_cost": 1}}, "the rule hourly"),
        ({"north": {"handling_cost": 2}}, "the rule handling"),
        ({"a": {"skip_cost": 0}}, "a `skip_cost` of 0"),
        ({"scenarios": [lrp.Scenario(id="peak", weight=1)]}, "the rule scenarios"),
        ({"van": {"max_volume": 2}}, "the rule volume"),
        ({"a": {"depot": "north"}}, "the rule homes"),
        ({"van": {"count": 2}, "north": {"max_routes": 1}}, "the rule limits"),
        ({"max_depots": 1}, "`max_depots`"),
        ({"travel_time": 2}, "`travel_time`"),
        ({"distance": [[0, 1, 1, math.inf]] * 4}, "the rule roads"),
    ],
)
def test_vrp_refuses_by_name(changes, words, tiny, here):
    with pytest.raises(lrp.UnsupportedError, match=f"the CVRPLIB format cannot hold .*{words}"):
        lrp.write(changed(as_routing(tiny), **changes), "a.vrp")
    assert not (here / "a.vrp").exists()


@pytest.mark.parametrize("rule", ["windows", "duration", "length", "pickups", "volume", "homes", "limits", "roads"])
def test_dat_refuses_each_rule_by_name(rule, here):
    with pytest.raises(lrp.UnsupportedError, match=f"the Prodhon format cannot hold .*{rule}"):
        lrp.write(lrp.generate(5, 2, problem="clrp", rules=[rule]), "a.dat")
