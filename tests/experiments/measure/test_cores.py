from dataclasses import replace

import pytest

import lrp
from experiments.measure import cores


def test_the_table_has_a_row_for_each_instance_and_their_mean():
    (table,) = cores.measure(None, "paper-8,paper-25")
    assert [row[0] for row in table.rows] == ["paper-8", "paper-25", "geometric mean"]


@pytest.mark.parametrize(
    ("change", "message"), [({"status": "feasible"}, "no proven optimum"), ({"cost": 1.0}, "proofs disagree")]
)
def test_no_speed_up_is_reported_unless_both_runs_prove_the_same(monkeypatch, change, message):
    def faulty_on_two(instance, solver, time_limit, jobs):
        result = lrp.solve(instance, solver)
        return replace(result, **change) if jobs == 2 else result

    monkeypatch.setattr(cores, "solve", faulty_on_two)
    with pytest.raises(lrp.SolverError, match=message):
        cores.measure(None, "paper-8")
