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
