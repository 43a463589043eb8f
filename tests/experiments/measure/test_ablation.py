import numpy as np
import pytest

from experiments.measure import ablation

HELPS = 5


def advantages(costs, is_off):
    return [ablation._advantages(costs, is_off, component).mean() for component in range(len(ablation.WITHOUT))]


def designs():
    return np.array([ablation._design(number, runs=24) for number in range(400)])


@pytest.mark.parametrize("loss", [1e-6, 1.0, np.inf])
def test_the_ablation_finds_a_planted_loss_of_any_size_and_no_other(loss):
    is_off = designs()
    costs = np.where(is_off[:, :, HELPS], loss, 0) + np.arange(1, 401)[:, None]
    mixed = advantages(costs, is_off)[len(ablation.ALONE) :]
    assert mixed.pop(HELPS - len(ablation.ALONE)) == 1
    assert mixed == pytest.approx([0] * len(mixed), abs=0.04)


def test_a_component_that_harms_has_a_negative_advantage():
    is_off = designs()
    assert advantages(100.0 - is_off[:, :, HELPS], is_off)[HELPS] == -1


def test_costs_that_differ_by_rounding_are_a_tie():
    is_off = designs()
    assert advantages(100 + 1e-12 * is_off[:, :, HELPS], is_off)[HELPS] == 0


def test_the_table_shows_a_component_that_helps_and_is_empty_where_no_runs_differ(monkeypatch):
    def planted(pool, sample, runs):
        is_off = designs()[: 10 if sample.name == "large" else 0]
        return is_off, 100.0 + is_off[:, :, list(ablation.WITHOUT).index("shaking")]

    monkeypatch.setattr(ablation, "_costs_where_runs_differ", planted)
    (table,) = ablation.measure(pool=None)
    (row,) = (line for line in table.markdown().splitlines() if "shaking" in line)
    _, small, with_rules, large = (cell.strip() for cell in row.strip("|").split("|"))
    assert (small, with_rules) == ("", "")
    assert large.startswith("+100.0")
