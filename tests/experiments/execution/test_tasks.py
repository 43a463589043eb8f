from types import SimpleNamespace

import pytest

import lrp
from experiments.execution import tasks


@pytest.mark.parametrize(("customers", "compiled"), [(8, ["exact"]), (20, ["exact", "tabu"])])
def test_tabu_is_compiled_before_a_proof_that_may_want_a_start(customers, compiled):
    seen = []
    workers = SimpleNamespace(map=lambda _, jobs: seen.extend(solver for solver, _ in jobs) or [])
    tasks.compile_all(workers, ["exact"], [lrp.generate(customers)])
    assert seen == compiled


def test_options_reach_the_solver_and_its_claims_come_back(tiny, function_solver):
    solver = function_solver("return {'status': 'infeasible', 'bound': settings.options['bound']}")
    outcome = tasks.perform(tasks.Task(tiny, solver, options={"bound": 30}, label="mine"))
    assert (outcome.status, outcome.bound) == ("unknown", None)
    assert (outcome.claimed_status, outcome.claimed_bound) == ("infeasible", 30)


def test_an_option_that_the_solver_lacks_is_refused_before_any_run(command_solver):
    with pytest.raises(lrp.InputError, match="tabu has no option 'colour'"):
        tasks.check_solver("tabu", {"colour": 1})
    with pytest.raises(lrp.InputError, match=r"the command has no \{colour\}"):
        tasks.check_solver(command_solver(""), {"colour": 1})
