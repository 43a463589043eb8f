"""A file for another solver holds our problem, in that solver's own reading of it."""

import math
import random
import re
import tempfile
from dataclasses import replace
from pathlib import Path

import pytest
from hypothesis import Phase, given, settings

import lrp
from lrp.formats.benchmarks.vehicle_lists import listed_vehicles
from lrp.formats.benchmarks.whole_numbers import in_whole_numbers
from lrp.solving.external.printed import AnswerReader
from tests.brute_force import all_plans, optimum, to_plan
from tests.strategies import instances
from tests.support import changed

pytestmark = pytest.mark.filterwarnings("ignore")
RULES = ("windows", "duration", "length", "pickups", "limits", "homes", "optional", "skills", "open")


def with_given_depots(instance):
    depots = [replace(depot, opening_cost=0, capacity=1e30) for depot in instance.depots]
    return replace(instance, depots=depots, max_depots=None)


def listable(instance):
    """Without the limits that most often keep a drawn instance from having its vehicles listed."""
    is_mixed, returns = len(instance.vehicles) > 1, instance.vehicles[0].returns
    is_shared = [len(instance.depots) > 1 and vehicle.depot is None for vehicle in instance.vehicles]
    return replace(
        with_given_depots(instance),
        depots=[replace(each, max_routes=None) if is_mixed else each for each in with_given_depots(instance).depots],
        customers=[replace(each, depot=None, pickup=each.pickup * returns) for each in instance.customers],
        vehicles=[
            replace(each, returns=returns, count=None if shared else each.count)
            for each, shared in zip(instance.vehicles, is_shared, strict=True)
        ],
    )


def generated(rules, problem="mdvrp"):
    return lrp.generate(4, 1 if problem == "cvrp" else 2, problem=problem, rules=rules, seed=3)


@pytest.mark.parametrize(("suffix", "rules"), [(".vrp", RULES), (".vroom", (*RULES[:-3], "volume", "skills", "open"))])
def test_a_file_that_is_written_reads_back_with_the_same_optimum(suffix, rules):
    written = []

    @settings(phases=[Phase.generate])  # Shrinking a failure here takes minutes.
    @given(instances(most=3, rules=rules).map(listable))
    def check(instance):
        with tempfile.TemporaryDirectory() as folder:
            try:
                if suffix == ".vrp":
                    instance = replace(instance, travel_time=1)
                else:  # In whole numbers, so that nothing is scaled.
                    instance = in_whole_numbers(instance, "", largest=2**32 - 1).instance
                lrp.write(instance, path := Path(folder, "a" + suffix))
            except lrp.UnsupportedError:
                return
            written.append(instance)
            assert optimum(lrp.read(path)) == pytest.approx(optimum(instance))

    check()
    assert any(len(instance.vehicles) > 1 for instance in written)


@pytest.mark.parametrize(
    "instance",
    [
        generated("duration", "cvrp"),
        generated("length,pickups", "cvrp"),
        replace(generated("windows"), distance="euclidean"),
        generated("windows,duration"),
        replace(generated("windows,pickups,limits"), distance="floor0.1", max_depots=None),
        generated("optional,open"),
        generated("skills"),
    ],
    ids=lambda instance: ",".join(sorted(instance.rules)),
)
def test_pyvrp_reads_the_same_feasible_plans_at_the_same_costs(instance, here):
    pyvrp = pytest.importorskip("pyvrp")
    lrp.write(instance, "a.pyvrp")
    data = pyvrp.read("a.pyvrp")
    scale = int(re.search(r"multiplied by (\d+)", Path("a.pyvrp").read_text())[1])
    seen = set()
    for text in sample_solutions(instance):
        Path("a.sol").write_text(text)
        theirs = pyvrp.read_solution("a.sol", data)
        ours = verdict_of(instance, text)
        # PyVRP bars a vehicle from a client by a huge distance, and not as a rule.
        assert (theirs.is_feasible() and theirs.distance() < pyvrp.constants.MAX_VALUE) == ours.valid
        if ours.valid:
            assert pyvrp.CostEvaluator([0], 0, 0).cost(theirs) / scale == pytest.approx(ours.cost, rel=1e-4)
        seen.add(ours.valid)
    assert seen == {True, False}


def sample_solutions(instance):
    """In PyVRP's numbering: an optimal plan, and plans drawn at random."""
    fleet = listed_vehicles(instance)
    order = tuple((vehicle.number, vehicle.depot.id, vehicle.type.id) for vehicle in fleet)
    _, routes = min(all_plans(instance), key=lambda plan: plan[0])
    lrp.write_plan(replace(instance, vehicle_order=order), to_plan(instance, routes), "best.sol")
    yield Path("best.sol").read_text()
    draw = random.Random(0)
    for _ in range(50):
        tours = {vehicle.number: [] for vehicle in fleet}
        for customer in draw.sample(range(len(instance.depots), len(instance.sites)), draw.choice([4, 4, 3])):
            tours[draw.choice(list(tours))].append(str(customer))
        yield "".join(f"Route #{vehicle}: {' '.join(tour)}\n" for vehicle, tour in tours.items())


def verdict_of(instance, text):
    reader = AnswerReader(instance, ["{instance.pyvrp}"], "the output")
    return lrp.check(instance, reader.answer(text.encode()).plan)


def test_pyvrps_plan_for_a_converted_mixed_fleet_is_read_against_the_original(tiny, here):
    van = replace(tiny.vehicles[0], count=2)
    instance = replace(tiny, depots=tiny.depots[:1], vehicles=[van, replace(van, id="truck", count=1, capacity=9)])
    Path("a.sol").write_text("Route #1:\nRoute #2:\nRoute #3: 1 2\n")
    assert [route.vehicle for route in lrp.read_plan("a.sol", instance=instance).routes] == ["truck"]


def test_lkh_gets_its_own_type_a_fleet_and_a_matrix_without_coordinates(here):
    with pytest.warns(UserWarning, match="multiplied by powers of ten"):
        lrp.write(replace(generated("windows", "cvrp"), distance="floor0.1"), "a.lkh")
    text = Path("a.lkh").read_text()
    assert re.search("multiplied by 10\nTYPE : CVRPTW\n.*VEHICLES : 4\nEDGE_WEIGHT_SECTION", text, re.DOTALL)
    assert "." not in text[text.index("TYPE") :]


def test_hgs_gets_only_the_keywords_that_it_knows(here):
    lrp.write(generated("duration", "cvrp"), "a.hgs")
    keywords = re.findall(r"^[A-Z_]+", Path("a.hgs").read_text(), re.MULTILINE)
    assert keywords == [
        *("NAME", "COMMENT", "TYPE", "DIMENSION", "EDGE_WEIGHT_TYPE", "CAPACITY", "DISTANCE", "SERVICE_TIME"),
        *("NODE_COORD_SECTION", "DEMAND_SECTION", "DEPOT_SECTION", "EOF"),
    ]


def test_rounding_never_lets_in_a_plan_that_we_would_call_invalid(tiny, here):
    length = 2 * math.sqrt(2)
    instance = with_given_depots(replace(tiny, depots=tiny.depots[:1], customers=tiny.customers[:1]))
    lrp.write(changed(instance, a={"x": 1, "y": 1}, van={"max_distance": length * (1 - 1e-8)}), "a.pyvrp")
    assert optimum(lrp.read("a.pyvrp")) == math.inf


@pytest.mark.parametrize("suffix", [".dat", ".vrp", ".pyvrp", ".lkh", ".hgs", ".smio", ".vroom"])
@pytest.mark.parametrize("rule", ["optional", "skills", "open", "hourly", "handling", "scenarios"])
def test_each_writer_holds_a_rule_or_refuses_it_by_name(suffix, rule, here):
    held = {
        ".vrp": ("optional", "skills", "open"),
        ".pyvrp": ("optional", "skills", "open"),
        ".lkh": ("open",),
        ".vroom": ("skills", "open"),
    }
    instance = generated(rule, "cvrp")
    if rule in held.get(suffix, ()):
        lrp.write(instance, "a" + suffix)
        assert optimum(lrp.read("a" + suffix)) == pytest.approx(optimum(instance))
    else:
        with pytest.raises(lrp.UnsupportedError, match=f"the rule {rule}"):
            lrp.write(instance, "a" + suffix)


def test_a_program_that_we_do_not_know_gets_no_section_that_it_may_pass_over(command_solver):
    with pytest.raises(lrp.UnsupportedError, match="the rule optional"):
        lrp.solve(generated("optional", "cvrp"), command_solver("", "{instance.vrp}"))
