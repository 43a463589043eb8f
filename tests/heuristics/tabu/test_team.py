"""`tabu` with several jobs."""

from itertools import pairwise

import pytest

import lrp
from heuristics.tabu import team
from heuristics.tabu.solver import new_runs, usual_tuning
from lrp.solving.clock import Clock


@pytest.mark.parametrize("rules", [[], ["windows", "pickups", "skills"]], ids=",".join)
def test_the_seed_the_budget_and_the_jobs_decide_the_plan(rules):
    instance = lrp.generate(45, 4, rules=rules)
    first, again = (lrp.solve(instance, seed=1, iterations=70_000, jobs=3) for _ in range(2))
    assert first.plan == again.plan
    assert first.iterations == 70_000
    assert first.trace[-1].cost == pytest.approx(first.cost, rel=1e-12)
    assert all(
        a.iteration <= b.iteration and a.seconds <= b.seconds and a.cost > b.cost for a, b in pairwise(first.trace)
    )


def test_more_jobs_find_cheaper_plans_on_a_short_budget():
    instance = lrp.generate(80, 5)
    alone, together = (
        sum(lrp.solve(instance, seed=seed, iterations=2000, jobs=jobs).cost for seed in range(5)) for jobs in (1, 4)
    )
    assert together < alone


def test_at_a_meeting_each_run_gets_the_best_plan():
    instance = lrp.generate(60, 5)
    runs = new_runs(instance, lrp.Settings(iterations=1000, jobs=3), Clock(), usual_tuning(instance))
    for run in runs:
        run.route_and_locate(run.choices.largest(), share=0.5)
    costs = {run.annealer.best.cost for run in runs}
    team._meet(runs)
    assert len(costs) == len(runs)
    for run in runs:
        assert run.annealer.best.cost == min(costs)
        assert {plan.cost for plan in run.population} == costs


def test_jobs_keep_a_start_even_without_a_budget():
    instance = lrp.generate(30, 3)
    start = lrp.solve(instance, iterations=5000)
    assert lrp.solve(instance, iterations=0, start=start.plan, jobs=2).cost <= start.cost


def test_jobs_give_way_to_the_clock():
    instance = lrp.generate(2100, 2)
    clock = Clock()
    runs = new_runs(instance, lrp.Settings(iterations=10**9, jobs=2), clock, usual_tuning(instance))
    clock.stop()
    team.search_together(runs, None)
    assert [run.budget.iterations for run in runs] == [0, 0]
