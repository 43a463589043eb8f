import itertools
import re
import runpy

import pytest

import lrp
from experiments.hunt import command as hunt
from experiments.hunt.shrinking import steps
from lrp.problem.rules import RULES
from tests.brute_force import optimum

pytestmark = pytest.mark.usefixtures("in_this_process")


def test_finds_and_shrinks_a_miss_of_locating_first(here, capsys):
    assert hunt.main(["--solver", "examples.locate_then_route:solve", "--out", "out", "--plot", "both.png"]) == 1
    assert (here / "both.png").read_bytes().startswith(b"\x89PNG")
    assert "The miss lies in the" in capsys.readouterr().out
    instance = lrp.read("out/instance.json")
    best, found = (lrp.check(instance, lrp.read_plan(f"out/{name}.json")) for name in ("optimal", "found"))
    assert len(instance.customers) <= 5
    assert best and found and found.cost > best.cost == pytest.approx(optimum(instance))
    assert (here / "out" / "plans.svg").read_text(encoding="utf-8").count("only in this plan") == 1
    with pytest.raises(AssertionError, match="The miss lies in the"):
        runpy.run_path("out/test_counter_example.py")["test_counter_example"]()


@pytest.mark.parametrize(
    ("fault", "words"), [("raise ValueError('three')", "ValueError: three"), ("return []", "not served")]
)
def test_shrinks_a_failure_to_the_fewest_sites_that_show_it(fault, words, here, function_solver, capsys):
    solver = function_solver(f"if len(instance.customers) >= 3: {fault}\nreturn None")
    assert hunt.main(["--solver", solver, "--seed", "5", "--out", "out"]) == 1
    assert words in capsys.readouterr().out
    assert len(lrp.read("out/instance.json").customers) == 3


def test_saves_a_counter_example_of_one_customer(here, function_solver):
    solver = function_solver(
        """
        depot = instance.depots[0].id
        return lrp.Plan([lrp.Route(depot=depot, customers=[each.id]) for each in instance.customers], cost=-1.0)
        """
    )
    assert hunt.main(["--solver", solver, "--out", "out"]) == 1
    assert len(lrp.read("out/instance.json").customers) == 1
    assert (here / "out" / "plans.svg").exists()


def test_finds_nothing_against_a_proof(here, capsys):
    assert hunt.main(["--solver", "exact", "--max-seconds", "0.5", "--out", "out"]) == 0
    out = capsys.readouterr().out
    assert re.match(r"No counter-example for exact among \d+ instances? of", out)
    assert "every claim stands" in out


@pytest.mark.parametrize("problem", ["clrp", "mdvrp", "cvrp"])
def test_every_step_stays_within_the_problem(problem):
    instance = lrp.generate(4, 1 if problem == "cvrp" else 3, problem=problem, rules=["windows", "pickups", "homes"])
    simpler = list(steps(instance, problem))
    assert min(len(each.depots) for each in simpler) == (1 if problem == "cvrp" else 2)
    for each in simpler:
        assert each.distance == instance.distance
        assert all(customer.demand > 0 and customer.demand % 1 == 0 for customer in each.customers)
        if problem != "clrp":
            total = max(sum(stop.demand for stop in each.customers), sum(stop.pickup for stop in each.customers))
            assert all(depot.required and depot.capacity >= total for depot in each.depots)


@pytest.mark.parametrize("problem", ["lrp", "mdvrp"])
def test_each_rule_can_be_removed_alone(problem):
    instance = lrp.generate(6, 2, problem=problem, rules=list(RULES))
    first_steps = itertools.islice(steps(instance, problem), len(RULES))
    assert [instance.rules - each.rules for each in first_steps] == [{rule} for rule in RULES]


def test_a_fault_that_needs_two_scenarios_keeps_two(here, function_solver):
    solver = function_solver("assert len(instance.scenarios) < 2, 'two days'\nreturn lrp.solve(instance, 'exact')")
    flags = ["--solver", solver, "--rules", "scenarios,pickups,volume", "--sizes", "2"]
    assert hunt.main([*flags, "--out", "out"]) == 1
    instance = lrp.read("out/instance.json")
    assert (len(instance.customers), len(instance.scenarios), instance.rules) == (1, 2, {"scenarios"})
    with pytest.raises(AssertionError, match="two days"):
        runpy.run_path("out/test_counter_example.py")["test_counter_example"]()


def test_keeps_the_rule_that_plays_a_part_and_no_other(here, function_solver, capsys):
    solver = function_solver("if 'roads' in instance.rules: raise ValueError('no road')")
    assert hunt.main(["--solver", solver, "--problem", "cvrp", "--rules", "roads,windows", "--out", "out"]) == 1
    assert "they are left out: windows." in capsys.readouterr().out
    assert lrp.read("out/instance.json").rules == {"roads"}
    with pytest.raises(AssertionError, match="no road"):
        runpy.run_path("out/test_counter_example.py")["test_counter_example"]()


def test_a_crash_for_want_of_a_rule_is_not_the_fault_that_was_found(here, function_solver, capsys):
    solver = function_solver("if 'windows' not in instance.rules: raise KeyError('windows')\nraise ValueError('bug')")
    assert hunt.main(["--solver", solver, "--problem", "cvrp", "--rules", "windows", "--out", "out"]) == 1
    assert "ValueError: bug" in capsys.readouterr().out
    assert lrp.read("out/instance.vrp").rules == {"windows"}


def test_declining_everything_is_no_clean_bill(here, function_solver, capsys):
    solver = function_solver("raise lrp.UnsupportedError('one depot only')")
    assert hunt.main(["--solver", solver, "--max-seconds", "0.2", "--out", "out"]) == 2
    assert "one depot only" in capsys.readouterr().err


def test_says_so_if_it_covered_little(here, capsys):
    assert hunt.main(["--solver", "exact", "--max-seconds", "0", "--out", "out"]) == 0
    assert "warning: that is little evidence, from only 1 instance of" in capsys.readouterr().err


def test_options_reach_the_solver_and_its_test(here, function_solver):
    solver = function_solver("raise ValueError(f'alpha is {settings.options[\"alpha\"]!r}')")
    assert hunt.main(["--solver", f"mine={solver}", "--option", "alpha=0.5", "--max-seconds", "0", "--out", "o"]) == 1
    with pytest.raises(AssertionError, match=r"alpha is 0\.5"):
        runpy.run_path("o/test_counter_example.py")["test_counter_example"]()


ONE_TRIP_EACH = "[lrp.Route(depot='1', customers=[each.id]) for each in instance.customers]"


@pytest.mark.parametrize(
    ("answer", "words"),
    [
        ("[]", "is not served"),
        (ONE_TRIP_EACH, "Its gap to a checked plan is over 50%"),
        ("lrp.Result(status='infeasible')", "no plan exists is refuted"),
    ],
    ids=["invalid", "dear", "refuted"],
)
def test_finds_faults_of_large_instances_and_shrinks_from_there(answer, words, here, function_solver, capsys):
    solver = function_solver(
        f"return {answer} if len(instance.customers) >= 70 else lrp.solve(instance, iterations=99)"
    )
    flags = ["--problem", "cvrp", "--sizes", "140", "--max-gap", "0.5", "--seeds", "1", "--max-seconds", "1"]
    assert hunt.main(["--solver", solver, *flags, "--out", "out"]) == 1
    assert words in capsys.readouterr().out
    instance = lrp.read("out/instance.json")
    assert len(instance.customers) == 70
    assert lrp.check(instance, lrp.read_plan("out/reference.json"))
    with pytest.raises((AssertionError, lrp.SolverError)):
        runpy.run_path("out/test_counter_example.py")["test_counter_example"]()
