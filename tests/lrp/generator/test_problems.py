import pytest

import lrp
from lrp.problem.tolerances import cheaper
from tests.support import benchmark

SEEDS = range(9)
RULES = ("windows", "duration", "length", "pickups", "volume", "homes", "limits", "roads")


def is_whole(instance):
    numbers = [site.x for site in instance.sites] + [customer.demand for customer in instance.customers]
    return all(float(number).is_integer() for number in [*numbers, *instance.matrix().flat])


def test_clrp_is_as_in_the_prodhon_files(here):
    instance = lrp.generate(130, 4, problem="clrp")
    lrp.write(instance, "drawn.dat")
    assert (instance.distance, is_whole(instance)) == ("ceil100", True)
    assert lrp.read("drawn.dat").matrix().tolist() == instance.matrix().tolist()


@pytest.mark.parametrize(("problem", "depots"), [("mdvrp", 3), ("cvrp", 1)])
def test_routing_problems_have_nothing_to_locate(problem, depots):
    instance = lrp.generate(15, problem=problem)
    total = sum(customer.demand for customer in instance.customers)
    (van,) = instance.vehicles
    assert (len(instance.depots), instance.distance, is_whole(instance)) == (depots, "round", True)
    assert (van.count, van.fixed_cost) == (None, 0)
    assert all(depot.required and depot.opening_cost == 0 and depot.capacity >= total for depot in instance.depots)


@pytest.mark.parametrize("rule", RULES)
def test_a_rule_leaves_a_plan_and_mostly_changes_the_optimum(rule):
    raised = 0
    for seed in SEEDS:
        ruled = lrp.generate(9, 3, seed=seed, rules=[rule])
        proof = lrp.solve(ruled, "exact")
        assert (ruled.rules, proof.status) == ({rule}, "optimal")
        raised += cheaper(lrp.solve(lrp.generate(9, 3, seed=seed), "exact").cost, proof.cost)
    assert raised > len(SEEDS) / 2


@pytest.mark.parametrize("problem", ["lrp", "clrp", "mdvrp", "cvrp"])
def test_all_rules_together_leave_a_plan(problem):
    for seed in range(4):
        assert lrp.solve(lrp.generate(8, seed=seed, problem=problem, rules=RULES), "exact").status == "optimal"


def test_windows_are_solomons_own_where_his_file_is_the_source():
    source = benchmark("solomon/R101.txt")
    published = {(each.x, each.y): (each.ready_time, each.due_time) for each in lrp.read(source).customers}
    drawn = lrp.generate(40, 3, source=source, rules="windows").customers
    assert all(each.ready_time == published[each.x, each.y][0] for each in drawn)
    assert sum((each.ready_time, each.due_time) == published[each.x, each.y] for each in drawn) >= 35


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"rules": "windows,pickup"}, "did you mean 'pickups'"),
        ({"problem": "vrp"}, "did you mean 'cvrp'"),
        ({"problem": "cvrp", "depots": 2}, "cvrp has one depot, not 2"),
        ({"problem": "clrp", "mixed_fleet": True}, "clrp has one vehicle type"),
    ],
)
def test_refuses_what_it_cannot_draw(arguments, message):
    with pytest.raises(lrp.InputError, match=message):
        lrp.generate(5, **arguments)
