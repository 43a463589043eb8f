import pytest

import lrp
from lrp.problem.checker import route_is_valid
from lrp.problem.schedule import Trip


def test_the_same_arguments_give_the_same_shops_in_every_release():
    instance = lrp.generate(25, problem="shops", seed=1)
    assert (instance.name, instance.fingerprint) == ("shops-25x6-1", "40f468d97562191ce4164930112d10a2")
    assert instance.rules == {"windows", "duration"}
    assert lrp.generate(25, problem="shops", seed=1, rules="windows", mixed_fleet=True) == instance


@pytest.mark.parametrize(("routes", "fewest", "most"), [("short", 7.5, 12), ("long", 15, 26)])
def test_a_large_truck_holds_the_orders_of_a_long_route(routes, fewest, most):
    instance = lrp.generate(1000, problem="shops", routes=routes)
    mean_order = sum(shop.demand for shop in instance.customers) / 1000
    assert fewest < instance.vehicles[1].capacity / mean_order < most


def test_a_small_truck_can_serve_any_shop_from_any_depot():
    instance = lrp.generate(150, problem="shops", routes="short", seed=3)
    pairs = [(depot, shop) for depot in range(len(instance.depots)) for shop in range(150)]
    assert all(route_is_valid(Trip.at(instance, depot, 0, [shop])) for depot, shop in pairs)


@pytest.mark.parametrize("customers", [0, 1, 7])
def test_tight_depots_and_further_rules_leave_a_plan(customers):
    instance = lrp.generate(customers, 3, problem="shops", depot_room="tight", rules="pickups,volume,homes,limits")
    assert lrp.solve(instance, "exact").status == "optimal"
