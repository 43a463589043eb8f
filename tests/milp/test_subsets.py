from dataclasses import replace
from math import inf
from pathlib import Path

import pytest
from hypothesis import given

import lrp
from lrp.solving.clock import Clock
from milp.network import Network
from milp.subsets import Recursion
from tests.brute_force import optimum
from tests.strategies import COST_RULES, RULES, instances

CASES = Path(__file__).parent / "data"


def cost_by_recursion(instance):
    """With nothing to fall back on."""
    network = Network(instance)
    tours = Recursion(network, Clock()).optimal_tours()
    return inf if tours is None else network.cost(tours)


@given(instances(rules=RULES) | instances(rules=(*COST_RULES, "homes", "limits", "roads")))
def test_equals_brute_force_under_every_rule(instance):
    instance = replace(instance, vehicles=[replace(vehicle, count=None) for vehicle in instance.vehicles])
    assert cost_by_recursion(instance) == pytest.approx(optimum(instance), rel=1e-9)


def test_it_gives_way_where_its_tables_would_not_fit():
    instance = lrp.generate(20, 2)
    depots = [replace(instance.depots[0], id=str(number)) for number in range(1000)]
    assert Recursion(Network(replace(instance, depots=depots)), Clock()).steps() == inf


def test_sixteen_customers_that_fill_four_depots_to_the_brim():
    instance = lrp.read(CASES / "hard-16-brim-depots.json")
    assert cost_by_recursion(instance) == pytest.approx(311000986.049625, abs=1e-5)


def test_twenty_customers_in_depots_that_are_all_but_full():
    assert cost_by_recursion(lrp.read(CASES / "hard-tight-depots-real-20.json")) <= 1098.979
