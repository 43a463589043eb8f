"""The sources of large instances, X and SMIO."""

from statistics import mean

import pytest

import lrp
from lrp.generator import maps


@pytest.mark.parametrize("source", ["X", "SMIO"])
@pytest.mark.parametrize("customers", [1, 7, 120])
@pytest.mark.parametrize("seed", range(4))
def test_a_tight_instance_has_a_plan_and_is_drawn_again_alike(source, customers, seed):
    instance, again = (lrp.generate(customers, seed=seed, source=source, depot_room="tight") for _ in range(2))
    assert (instance.customers, instance.depots) == (again.customers, again.depots)
    assert len(instance.customers) == customers
    assert lrp.solve(instance, iterations=20_000).status == "feasible"


@pytest.mark.parametrize("routes", maps.STOPS)
def test_a_vehicle_of_x_takes_as_many_customers_as_asked(routes):
    instance = lrp.generate(300, source="X", problem="cvrp", routes=routes)
    fewest, most = maps.STOPS[routes]
    stops = instance.vehicles[0].capacity / mean(customer.demand for customer in instance.customers)
    assert fewest <= stops <= most


def test_smio_has_many_depots_that_limit_their_routes():
    instance = lrp.generate(600, source="SMIO")
    assert len(instance.depots) == 20
    assert all(depot.max_routes for depot in instance.depots)
    assert instance.rules == {"limits"}


@pytest.mark.parametrize("argument", [{"problem": "cvrp"}, {"rules": "windows"}, {"mixed_fleet": True}])
def test_smio_refuses_what_would_undo_its_limits(argument):
    with pytest.raises(lrp.InputError, match="the source SMIO"):
        lrp.generate(60, source="SMIO", **argument)
