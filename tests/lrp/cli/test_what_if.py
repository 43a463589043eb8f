"""The flags that change an instance as it is read. `tiny` costs 28 from north, and south cannot serve alone."""

import json
from dataclasses import replace

import pytest

import lrp
from lrp.cli.parser import main
from lrp.problem.variants import with_closed, with_scaled_demand
from tests.support import changed


@pytest.fixture
def solved(here, capfd):
    """The exit code, the JSON result and the messages of a proof with some flags."""

    def solve(instance, *flags):
        lrp.write(instance, "instance.json")
        code = main(["solve", "instance.json", "--solver", "three-index", "--json", *flags])
        output, messages = capfd.readouterr()
        return code, json.loads(output or "null"), messages

    return solve


@pytest.fixture
def week(tiny):
    return replace(tiny, scenarios=[lrp.Scenario(id="mon", weight=2, absent=["a"]), lrp.Scenario(id="fri", weight=1)])


@pytest.mark.parametrize(
    ("flags", "cost", "open_depots"),
    [
        (["--open", "south"], 48, ["north", "south"]),
        (["--scale-demand", "0.5"], 23, ["north"]),
        (["--scale-demand", "0.5", "--close", "north"], pytest.approx(30 + 73**0.5), ["south"]),
        (["--skip-cost", "9"], 18, []),
    ],
)
def test_a_flag_changes_the_problem(solved, tiny, flags, cost, open_depots):
    _, result, _ = solved(tiny, *flags)
    assert (result["status"], result["cost"], result["open_depots"]) == ("optimal", cost, open_depots)


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--open", "nort"], "there is no depot 'nort'; did you mean 'north'?"),
        (["--open", "north", "--close", "north"], "both open and closed"),
        (["--close", "south", "-o", "plan.sol"], "--close changes their numbers"),
        (["--scenario", "mon"], "the instance has no scenarios"),
    ],
)
def test_a_flag_that_cannot_be_obeyed_is_refused(solved, tiny, flags, words):
    code, _, messages = solved(tiny, *flags)
    assert (code, words in messages) == (2, True)


def test_an_id_with_a_comma_stands_in_quotes(solved, tiny):
    _, result, _ = solved(changed(tiny, south={"id": "Leeds, East"}), "--open", '"Leeds, East", north')
    assert result["open_depots"] == ["north", "Leeds, East"]


def test_an_infeasible_verdict_points_to_the_best_partial_plan(solved, tiny):
    heavy = changed(tiny, a={"demand": 6}, b={"skip_cost": 50})
    code, _, messages = solved(heavy)
    assert (code, "--skip-cost" in messages) == (1, True)
    code, result, _ = solved(heavy, "--skip-cost", "1")
    assert (code, result["skipped"], result["cost"]) == (0, ["a"], 1 + 17)


def test_skipping_lets_a_file_be_read_in_which_no_vehicle_has_a_skill(tiny, here):
    lrp.write(changed(tiny, a={"skills": ["crane"], "skip_cost": 77}), "a.json")
    (here / "a.json").write_text((here / "a.json").read_text().replace("77", "null"))
    with pytest.raises(lrp.InputError, match=r"customers\[0\].skills \(id 'a'\).*--skip-cost"):
        lrp.read("a.json")
    assert [customer.skip_cost for customer in lrp.read("a.json", skip_cost=5).customers] == [5, 5]


def test_one_scenario_is_solved_alone_and_checked_out_of_a_whole_plan(solved, week, capfd):
    _, whole, _ = solved(week, "-o", "plan.json")
    _, monday, messages = solved(week, "--scenario", "mon")
    assert (whole["cost"], monday["cost"]) == (10 + 2 * 7 + 18, 17)
    assert "with all scenarios, routes count 3 times" in messages
    assert main(["check", "instance.json", "plan.json", "--scenario", "mon", "--json"]) == 0
    assert json.loads(capfd.readouterr().out)["cost"] == 17
    assert main(["check", "instance.json", "plan.json", "--json"]) == 0
    assert json.loads(capfd.readouterr().out)["scenarios"]["fri"]["cost"] == 18


def test_first_leaves_no_scenario_naming_a_customer_that_is_gone(week, here):
    lrp.write(replace(week, customers=week.customers[::-1]), "week.json")
    assert lrp.read("week.json", first=1).scenarios[0].absent == ()


def test_scaling_reaches_every_quantity_and_keeps_whole_numbers(tiny):
    day = lrp.Scenario(id="mon", weight=1, demand={"a": 10}, pickup={"b": 30})
    scaled = with_scaled_demand(changed(tiny, a={"volume": 50}, scenarios=[day]), 1.1)
    assert (scaled.customers[0].volume, scaled.scenarios[0].demand, scaled.scenarios[0].pickup) == (
        55,
        {"a": 11},
        {"b": 33},
    )


@pytest.mark.parametrize("changes", [{"a": {"depot": "north"}}, {"van": {"depot": "north"}}, {}])
def test_closing_a_depot_that_is_needed_leaves_no_plan(tiny, changes):
    instance = changed(tiny, south={"capacity": 9}, north={"required": True}, **changes)
    closed = with_closed(instance, ["north"] if changes else ["north", "south"])
    assert lrp.solve(closed, "three-index").status == "infeasible"
