"""The gate's loop: repeat the baseline's runs, with more and more seeds, until there is a verdict."""

from collections.abc import Callable
from typing import Literal, NamedTuple

import numpy as np

from experiments.gate import judging
from experiments.gate.baseline import Baseline, Series
from experiments.gate.judging import Judgement
from experiments.gate.runs import LOOKS, Case, Runner, looks
from experiments.gate.suite import Entry
from lrp import InputError

ACQUITTING_SEEDS = 4  # Fewer can convict, but not acquit.


class Comparison(NamedTuple):
    """The runs at one look. `before` and `now` are gaps [instance, seed], with a row for each of `cases`."""

    seeds: int
    cases: list[Case]
    before: np.ndarray
    now: np.ndarray
    judgement: Judgement


class Conclusion(NamedTuple):
    """`comparison` is the last look, if any was reached. "unjudged" means that there was too little evidence."""

    verdict: Literal["pass", "fail", "inconclusive", "unjudged"]
    comparison: Comparison | None
    declined: list[Case]


def compare(
    runner: Runner, baseline: Baseline, entry_of: Callable[[Series], Entry], most_seeds: int, iterations: int | None
) -> Conclusion:
    """Judge the runner's solver. `iterations` are None for the baseline's own."""
    cases = [Case(entry_of(each), each.iterations if iterations is None else iterations) for each in baseline.series]
    acquitting_seeds = min(ACQUITTING_SEEDS, baseline.seeds)
    comparison = None
    for wanted in looks(min(most_seeds, baseline.seeds)):
        seeds = runner.run(cases, wanted)
        if seeds >= LOOKS[0]:
            comparison = _look(runner, baseline, cases, seeds)
            verdict = comparison.judgement.verdict
            if verdict == "fail" or (verdict == "pass" and seeds >= acquitting_seeds):
                return Conclusion(verdict, comparison, [case for case in cases if case.declined])
        if runner.out_of_time:
            break

    cut_short = seeds < min(most_seeds, acquitting_seeds)
    declined = [case for case in cases if case.declined]
    return Conclusion("unjudged" if cut_short else "inconclusive", comparison, declined)


def _look(runner: Runner, baseline: Baseline, cases: list[Case], seeds: int) -> Comparison:
    pairs = [(series, case) for series, case in zip(baseline.series, cases, strict=True) if not case.declined]
    if not pairs:
        raise InputError(f"{runner.solver} refuses every instance of the suite")
    optima = [case.entry.optimum for _, case in pairs]
    stored_seeds = baseline.seeds
    stored = judging.to_gaps([series.costs[:stored_seeds] for series, _ in pairs], optima)
    now = judging.to_gaps([case.first_costs(seeds) for _, case in pairs], optima)
    return Comparison(seeds, [case for _, case in pairs], stored[:, :seeds], now, judging.judge(stored, now))
