import runpy

import pytest

import lrp
from experiments.hunt import command as hunt
from tests.brute_force import optimum


def test_finds_and_shrinks_a_miss_of_locating_first(here, capsys):
    assert hunt.main(["--solver", "examples.locate_then_route:solve", "--out", "out"]) == 1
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
    solver = function_solver(f"if len(instance.customers) >= 3: {fault}\nreturn lrp.solve(instance, 'exact')")
    assert hunt.main(["--solver", solver, "--out", "out"]) == 1
    assert words in capsys.readouterr().out
    assert len(lrp.read("out/instance.json").customers) == 3


def test_saves_a_counter_example_of_one_customer(here, function_solver):
    solver = function_solver(
        """
        plan = lrp.solve(instance, "exact").plan
        return lrp.Plan(plan.routes, cost=1.0)
        """
    )
    assert hunt.main(["--solver", solver, "--out", "out"]) == 1
    assert len(lrp.read("out/instance.json").customers) == 1
    assert (here / "out" / "plans.svg").exists()


def test_finds_nothing_against_a_proof(here, capsys):
    assert hunt.main(["--solver", "exact", "--max-seconds", "0.5", "--out", "out"]) == 0
    assert "No counter-example" in capsys.readouterr().out
