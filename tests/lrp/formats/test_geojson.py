import json

import pytest

import lrp


@pytest.mark.parametrize(
    ("longitudes", "kind", "coordinates"),
    [
        ((10, -10), "LineString", [[10, 0], [-10, 8], [10, 0]]),
        (
            (179, -177),
            "MultiLineString",
            [[[179, 0], [180, 2]], [[-180, 2], [-177, 8], [-180, 2]], [[180, 2], [179, 0]]],
        ),
    ],
)
def test_a_route_is_cut_at_the_date_line(longitudes, kind, coordinates, tiny, here):
    instance = lrp.Instance(
        depots=[lrp.Depot(id="port", lat=0, lon=longitudes[0], capacity=1, opening_cost=0)],
        customers=[lrp.Customer(id="isle", lat=8, lon=longitudes[1], demand=1)],
        vehicles=tiny.vehicles,
    )
    plan = lrp.Plan([lrp.Route(depot="port", vehicle="van", customers=["isle"])])
    lrp.write_plan(instance, plan, "plan.geojson")
    route = json.loads((here / "plan.geojson").read_text())["features"][-1]
    assert route["geometry"] == {"type": kind, "coordinates": coordinates}
    assert lrp.read_plan("plan.geojson") == plan


def test_each_customer_has_its_depot_route_and_time_in_each_scenario(here):
    instance = lrp.Instance(
        depots=[lrp.Depot(id="port", lat=0, lon=0, capacity=9, opening_cost=0, ready_time=480)],
        customers=[lrp.Customer(id=name, lat=lat, lon=0, demand=1, skip_cost=9) for name, lat in (("a", 1), ("b", 2))],
        vehicles=[lrp.Vehicle(id="van", capacity=9, fixed_cost=0, returns=False)],
        clock_times=True,
        scenarios=[lrp.Scenario(id="mon", weight=1, absent=["b"]), lrp.Scenario(id="fri", weight=1, demand={"a": 5})],
    )
    plan = lrp.Plan([lrp.Route(depot="port", vehicle="van", customers="a", scenario=day) for day in ("mon", "fri")])
    lrp.write_plan(instance, plan, "plan.geojson")
    features = json.loads((here / "plan.geojson").read_text())["features"]
    shown = ("id", "scenario", "demand", "depot", "route", "time")
    assert [tuple(feature["properties"][name] for name in shown) for feature in features[1:4]] == [
        ("a", "mon", 1, "port", 1, "09:51"),
        ("a", "fri", 5, "port", 2, "09:51"),
        ("b", "fri", 1, None, None, None),
    ]
    assert features[-1]["geometry"]["coordinates"] == [[0, 0], [0, 1]]
    assert lrp.read_plan("plan.geojson") == plan
