"""The gate's error rates

Each trial records a fresh baseline and judges a change against it, both through the gate's own loop. Only the workers
are replaced: in place of solving, they draw an outcome from a pool of real runs.
"""

import random
import statistics
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from experiments.execution.tasks import Budget, Outcome, Task, perform_all
from experiments.execution.workers import Workers
from experiments.gate import budgets, judging
from experiments.gate.baseline import Limits
from experiments.gate.comparing import Conclusion, compare
from experiments.gate.recording import record
from experiments.gate.runs import LOOKS, Runner
from experiments.gate.suite import Entry, read_suite
from experiments.reporting.tables import Table
from lrp import Instance

PLANTED_LOSS = 0.10
WEAKER_SHARE = 0.25  # Of the budget. The planted loss comes from mixing in runs on this much.
UNHURRIED = Limits(time_limit=None, timeout=None, max_seconds=1e9)

Pool = dict[str, list[Outcome]]  # Real runs, by their instance's fingerprint.


@dataclass
class Replay:
    """Workers that answer each task with a real run of its instance, drawn from `weaker` at the rate given."""

    draw: random.Random
    usual: Pool
    weaker: Pool
    weaker_rate: float = 0.0

    def map(self, function: Callable[[Any], Any], items: Iterable[Any]) -> Iterator[tuple[Any, Any]]:
        for task in items:
            pool = self.weaker if self.draw.random() < self.weaker_rate else self.usual
            yield task, self.draw.choice(pool[task.instance.fingerprint])


def _real_runs(workers: Workers, suite: Sequence[Entry], seeds: int, share: float) -> Pool:
    def budget(instance: Instance) -> Budget:
        return Budget(iterations=round(share * budgets.usual_iterations(instance)))

    tasks = [Task(entry.instance, "tabu", seed, budget(entry.instance)) for entry in suite for seed in range(seeds)]
    pool: Pool = {entry.instance.fingerprint: [] for entry in suite}
    for task, outcome in sorted(perform_all(workers, tasks), key=lambda run: run[0].seed):
        pool[task.instance.fingerprint].append(outcome)
    return pool


def _hit_rate(pool: Pool, suite: Sequence[Entry]) -> float:
    runs = [(outcome.cost, entry.optimum) for entry in suite for outcome in pool[entry.instance.fingerprint]]
    return statistics.mean(judging.gap(cost, optimum) == 0 for cost, optimum in runs)


def _runner(replay: Replay) -> Runner:
    return Runner("replay", UNHURRIED, replay, Path("results/latest/gate"), progress=lambda news: None)


def _row(name: str, conclusions: Sequence[Conclusion]) -> list[str]:
    verdicts = Counter(conclusion.verdict for conclusion in conclusions)
    runs = [conclusion.comparison.now.size for conclusion in conclusions if conclusion.comparison]
    shares = [f"{verdicts[verdict] / len(conclusions):.1%}" for verdict in ("fail", "inconclusive", "pass")]
    return [name, *shares, f"{statistics.median(runs):g}"]


def measure(pool: Workers, trials: int = 500, seeds: int = 24) -> list[Table]:
    """`seeds` is the number of real runs of each instance in a pool."""
    suite = read_suite()
    entries = {entry.instance.fingerprint: entry for entry in suite}
    usual = _real_runs(pool, suite, seeds, 1.0)
    weaker = _real_runs(pool, suite, seeds, WEAKER_SHARE)
    unchanged = Replay(random.Random(0), usual, weaker)
    worse = replace(unchanged, weaker_rate=PLANTED_LOSS / (_hit_rate(usual, suite) - _hit_rate(weaker, suite)))

    changes = {"harmless: other random streams": unchanged, "ten points of hit rate lost": worse}
    conclusions: dict[str, list[Conclusion]] = {name: [] for name in changes}
    for _ in range(trials):
        baseline = record(_runner(unchanged), suite, LOOKS[-1], None)
        for name, replay in changes.items():
            conclusion = compare(_runner(replay), baseline, lambda each: entries[each.fingerprint], LOOKS[-1], None)
            conclusions[name].append(conclusion)

    note = (
        f"The solver is tabu on the gate's budget, where it hits {_hit_rate(usual, suite):.1%}. "
        "Each trial records a fresh baseline and judges through the gate's own loop, "
        f"with runs drawn from {seeds} real ones on each instance."
    )
    header = ["change", "fail", "inconclusive", "pass", "median runs"]
    return [Table(f"Verdicts in {trials} trials", header, [_row(*each) for each in conclusions.items()], note=note)]
