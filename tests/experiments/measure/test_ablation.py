import numpy as np
import pytest

from experiments.measure import ablation


def test_the_ablation_recovers_planted_losses():
    is_off = np.array([ablation._design(number, runs=24) for number in range(400)])
    losses = np.zeros(len(ablation.WITHOUT))
    losses[[0, 5]] = 10.0, 1.0
    gaps = is_off @ losses + np.arange(400)[:, None]
    found = [ablation._changes(gaps, is_off, component).mean() for component in range(len(ablation.ALONE), len(losses))]
    assert found == pytest.approx(losses[len(ablation.ALONE) :], abs=0.05)
    assert ablation._changes(gaps, is_off, 0).mean() == pytest.approx(10 - 1 / 4)  # The mixed runs have their own loss.
