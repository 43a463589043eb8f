from dataclasses import replace

from experiments.measure import agreement


def test_brute_force_three_index_and_every_path_of_exact_agree_on_a_sample():
    trials = [agreement.trial(seed) for seed in range(20)]
    assert [trial.disagreements for trial in trials if trial.disagreements] == []
    assert sum(trial.has_plan for trial in trials) >= 6


def test_every_path_agrees_with_the_recursion_where_cuts_fire():
    trial = agreement.larger_trial(1)
    assert trial.disagreements == {}
    assert {"link", "capacity"} <= set(trial.steps)


def test_a_false_answer_is_a_disagreement(monkeypatch):
    monkeypatch.setattr(agreement, "FORCED_PATHS", {})
    seed = next(seed for seed in range(24) if agreement.trial(seed).has_plan)
    solve = agreement.three_index.solve
    monkeypatch.setattr(agreement.three_index, "solve", lambda *given: replace(solve(*given), plan=None))
    assert list(agreement.trial(seed).disagreements) == ["three-index"]
