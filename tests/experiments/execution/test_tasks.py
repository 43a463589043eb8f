import pytest

import lrp
from experiments.execution import tasks


@pytest.mark.parametrize(("customers", "steps"), [(8, ["solve exact"]), (20, ["load tabu", "solve exact"])])
def test_tabu_is_compiled_before_a_proof_that_may_want_a_start(customers, steps, monkeypatch):
    seen = []

    def solve(_instance, solver, *_, **__):
        seen.append(f"solve {solver}")
        return lrp.Result(status="unknown")

    monkeypatch.setattr(tasks, "load", lambda solver, _: seen.append(f"load {solver}"))
    monkeypatch.setattr(tasks, "solve", solve)
    tasks.perform(tasks.Task(lrp.generate(customers), "exact"))
    assert seen == steps
