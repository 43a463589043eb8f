import itertools
import json
from dataclasses import replace
from math import inf

import pytest

import lrp
from lrp.cli import main
from lrp.planning.explain.conflicts import serving_only
from lrp.solving import registry
from tests import brute_force, strategies
from tests.support import changed

RULES = tuple(rule for rule in strategies.ALL_RULES if rule in registry.find("exact").RULES or rule == "scenarios")


@pytest.fixture
def two_vans():
    """Three customers, each an hour from the next, all want their visit from 08:00 to 08:10. A fourth does not mind."""
    places = {"Ash": 0, "Birch": 60, "Cedar": 120}
    rushed = [lrp.Customer(id=name, x=x, y=0, demand=1, ready_time=480, due_time=490) for name, x in places.items()]
    return lrp.Instance(
        name="two vans",
        depots=[lrp.Depot(id="yard", x=0, y=0, capacity=9, opening_cost=1)],
        customers=[lrp.Customer(id="Dawn", x=5, y=0, demand=2), *rushed],
        vehicles=[lrp.Vehicle(id="van", capacity=9, fixed_cost=1, count=2)],
        clock_times=True,
    )


def changes(explanation):
    return [str(remedy) for remedy in explanation.remedies]


def test_it_names_the_customers_and_the_least_changes(two_vans):
    explanation = lrp.explain(two_vans)
    assert (explanation.customers, explanation.smallest) == (("Ash", "Birch", "Cedar"), True)
    assert changes(explanation)[0] == "one more van: a count of 3, not 2"
    assert "a window of customer Birch that closes 50 minutes later: at 09:00, not 08:10" in changes(explanation)
    assert all(lrp.check(remedy.instance, remedy.plan) for remedy in explanation.remedies)


def test_a_shift_is_lengthened_by_the_least_amount(two_vans):
    far = replace(two_vans, customers=[lrp.Customer(id="far", x=284.8, y=0, demand=1)])
    instance = changed(far, van={"max_duration": 480})
    assert "a max_duration of 9 hours 30 minutes, not 8 hours" in changes(lrp.explain(instance))[0]
    assert "a max_duration of 569.6, not 480" in changes(lrp.explain(replace(instance, clock_times=False)))[0]


def test_the_smallest_conflict_is_not_just_the_first(two_vans):
    """The three are heaviest and come first, but two light ones are each tied to a depot with room for one."""
    tied = [lrp.Customer(id=name, x=1, y=0, demand=0.5, depot="shed") for name in "yz"]
    shed = lrp.Depot(id="shed", x=0, y=0, capacity=0.5, opening_cost=1)
    explanation = lrp.explain(
        replace(two_vans, depots=[*two_vans.depots, shed], customers=[*two_vans.customers, *tied])
    )
    assert (explanation.customers, explanation.smallest) == (("y", "z"), True)
    [remedy] = explanation.remedies
    assert remedy.change.startswith("leaving out")  # No one limit mends both conflicts.
    assert len(remedy.instance.customers) == 3


def test_it_names_the_scenario(two_vans):
    days = [lrp.Scenario(id="mon", weight=1, absent=["Ash"]), lrp.Scenario(id="fri", weight=1)]
    explanation = lrp.explain(replace(two_vans, scenarios=days))
    assert (explanation.customers, explanation.scenarios) == (("Ash", "Birch", "Cedar"), ("fri",))


def test_without_time_it_claims_nothing(two_vans):
    explanation = lrp.explain(two_vans, time_limit=0)
    assert (explanation.status, explanation.customers, explanation.complete) == ("unknown", (), False)


def test_each_claim_holds_by_brute_force():
    def has_plan(instance):
        return brute_force.optimum(instance) < inf

    drawn = (strategies.awkward(seed, most=4, rules=RULES) for seed in itertools.count())
    smallest = 0
    for instance in itertools.islice(itertools.filterfalse(has_plan, drawn), 10):
        explanation = lrp.explain(instance)
        assert explanation.status == "infeasible"
        assert not has_plan(serving_only(instance, explanation.customers))
        assert all(lrp.check(remedy.instance, remedy.plan) for remedy in explanation.remedies)
        if explanation.smallest and explanation.customers:
            smallest += 1
            ids = [customer.id for customer in instance.customers]
            fewer = itertools.combinations(ids, len(explanation.customers) - 1)
            assert all(has_plan(serving_only(instance, some)) for some in fewer)
    assert smallest >= 5


def test_the_command_says_so_in_words_and_in_json(two_vans, tiny, here, capsys):
    lrp.write(two_vans, "vans.json")
    assert main(["explain", "vans.json"]) == 1
    assert "cannot be served together: Ash, Birch, Cedar." in capsys.readouterr().out
    assert main(["explain", "vans.json", "--json"]) == 1
    document = json.loads(capsys.readouterr().out)
    assert (document["status"], document["customers"]) == ("infeasible", ["Ash", "Birch", "Cedar"])
    assert (document["remedies"][0][:12], len(document["plans"][0]["routes"])) == ("one more van", 3)
    lrp.write(tiny, "tiny.json")
    assert main(["explain", "tiny.json"]) == 0
