"""The gate's error rates

Each trial records a fresh baseline and judges two changes against it, all through the gate's own loop. Only the workers
and the clock are replaced: in place of solving, the workers answer with a real run of `tabu` that was made beforehand.
"""

import random
import statistics
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from experiments.execution.tasks import Budget, Outcome, Task, perform_all
from experiments.gate import budgets, judging
from experiments.gate.baseline import Limits
from experiments.gate.comparing import Conclusion, compare
from experiments.gate.proving import Prover
from experiments.gate.recording import BaselineRecorder
from experiments.gate.runs import AMPLE_RUNS, Runner
from experiments.gate.suite import DEFAULT_FAMILY, Entry
from experiments.gate.supply import FamilySupply, match
from experiments.reporting.tables import Table
from lrp import InputError, Instance, console
from lrp.solving.workers import Workers
from lrp.solving.workers.protocol import never

PLANTED_LOSS = 0.10
WEAKER_SHARE = 0.25  # Of the budget. The planted loss comes from mixing in runs on this much.
RUNS_WITHOUT_SEEDS = 2  # On each instance, for the solver that ignores the seed: one before the change, one after.
SLOW_RUN_SECONDS = budgets.USUAL_TIME_LIMIT / 2  # The usual time limit, on two cores.
ADVISED_SECONDS = 600.0  # What the gate advises for --max-seconds at that pace.
OUT = Path("results/latest/gate")


@dataclass
class RealRuns:
    """So many real runs of `tabu` on each instance, made when they are first needed."""

    workers: Workers
    budget_for: Callable[[Instance], Budget]
    count: int
    _made: dict[str, list[Outcome]] = field(default_factory=dict)

    def on(self, instance: Instance) -> list[Outcome]:
        """The runs, by seed."""
        if instance.fingerprint not in self._made:
            tasks = [Task(instance, "tabu", seed, self.budget_for(instance)) for seed in range(self.count)]
            runs = sorted(perform_all(self.workers, tasks), key=lambda run: run[0].seed)
            self._made[instance.fingerprint] = [outcome for _, outcome in runs]
        return self._made[instance.fingerprint]

    def hit_rate(self, entries: Sequence[Entry]) -> float:
        """Over all runs on these instances."""
        gaps = [judging.gap(run.cost, entry.optimum) for entry in entries for run in self.on(entry.instance)]
        return statistics.mean(gap == 0 for gap in gaps)


class Kind(NamedTuple):
    """A kind of solver: its runs on the whole budget and on a part of it, and how the gate's clock sees them."""

    name: str
    usual: RealRuns
    weaker: RealRuns
    ignores_seed: bool = False
    run_seconds: float = 0.0
    max_seconds: float = budgets.USUAL_MAX_SECONDS


@dataclass
class Replay:
    """Workers that stand for one version of a solver. A share `weaker_rate` of its runs are on the smaller budget.

    Of a solver that ignores the seed, `fixed` holds the one run on each instance, and `before` is the baseline's
    version, whose runs this one does not repeat.
    """

    kind: Kind
    draw: random.Random
    weaker_rate: float = 0.0
    before: "Replay | None" = None
    fixed: dict[str, Outcome] = field(default_factory=dict)
    seconds: float = 0.0
    jobs: int = 1

    def map(
        self, function: Callable[[Any], Any], items: Iterable[Any], stopped: Callable[[], bool] = never
    ) -> Iterator[tuple[Any, Any]]:
        """Answer each task with a real run on its instance."""
        for task in items:
            self.seconds += self.kind.run_seconds
            yield task, self._outcome(task.instance)

    def runner(self, max_seconds: float) -> Runner:
        """The gate's runner, on these workers and their clock."""
        limits = Limits(time_limit=None, timeout=None, max_seconds=max_seconds)
        return Runner("replay", limits, self, OUT, progress=_say_nothing, clock=lambda: self.seconds)

    def _outcome(self, instance: Instance) -> Outcome:
        key = instance.fingerprint
        if key in self.fixed:
            return self.fixed[key]
        source = self.kind.weaker if self.draw.random() < self.weaker_rate else self.kind.usual
        runs = source.on(instance)
        if not self.kind.ignores_seed:
            return self.draw.choice(runs)
        taken = self.before.fixed[key] if self.before else None
        self.fixed[key] = self.draw.choice([run for run in runs if run is not taken])
        return self.fixed[key]


def _say_nothing(news: str) -> None:
    pass


def _kinds(pool: Workers, seeds: int, time_limit: float) -> list[Kind]:
    def counted(share: float, count: int) -> RealRuns:
        return RealRuns(pool, lambda each: Budget(iterations=round(share * budgets.usual_iterations(each))), count)

    def timed(share: float) -> RealRuns:
        return RealRuns(pool, lambda each: Budget(time_limit=share * time_limit), seeds)

    slow = Kind("on a time limit", timed(1), timed(WEAKER_SHARE), run_seconds=SLOW_RUN_SECONDS)
    return [
        slow._replace(name=f"{slow.name}, --max-seconds {ADVISED_SECONDS:g}", max_seconds=ADVISED_SECONDS),
        slow._replace(name=f"{slow.name}, the default --max-seconds"),
        Kind("seeded", counted(1, seeds), counted(WEAKER_SHARE, seeds)),
        Kind("ignores the seed", counted(1, RUNS_WITHOUT_SEEDS), counted(WEAKER_SHARE, 1), ignores_seed=True),
    ]


def _rows(kind: Kind, prover: Prover, trials: int) -> list[list[str]]:
    supply = FamilySupply.of(DEFAULT_FAMILY, prover, earlier=None)
    core = supply.core()
    judged_on = core + supply.further(AMPLE_RUNS - len(core)) if kind.ignores_seed else core
    hit_rate = kind.usual.hit_rate(judged_on)
    most_loss = hit_rate - kind.weaker.hit_rate(judged_on)
    if most_loss < PLANTED_LOSS:
        raise InputError(f"{kind.name}: a smaller budget loses only {most_loss:.1%}; choose another --time-limit")

    draw = random.Random(0)
    weaker_rates = {"harmless": 0.0, "ten points lost": PLANTED_LOSS / most_loss}
    conclusions: dict[str, list[Conclusion]] = {change: [] for change in weaker_rates}
    for _ in range(trials):
        before = Replay(kind, draw)
        fresh_supply = FamilySupply(DEFAULT_FAMILY, prover, supply.known)
        baseline = BaselineRecorder(before.runner(kind.max_seconds)).on_family(core, fresh_supply).baseline
        matched = match(baseline, OUT)
        max_seconds = budgets.choose_limits("replay", Budget(), None, baseline).max_seconds
        for change, weaker_rate in weaker_rates.items():
            runner = Replay(kind, draw, weaker_rate, before).runner(max_seconds)
            conclusions[change].append(compare(runner, matched, None, None))
    return [[kind.name, f"{hit_rate:.0%}", change, *_shares(found)] for change, found in conclusions.items()]


def _shares(conclusions: Sequence[Conclusion]) -> list[str]:
    verdicts = Counter(conclusion.verdict for conclusion in conclusions)
    counts = [verdicts["fail"] + verdicts["unjudged"], verdicts["inconclusive"], verdicts["pass"]]
    runs = [conclusion.look.now.size for conclusion in conclusions if conclusion.look]
    return [*(f"{count / len(conclusions):.1%}" for count in counts), f"{statistics.median(runs):,.0f}"]


def measure(pool: Workers, trials: int = 400, seeds: int = 24, time_limit: float = 0.015) -> list[Table]:
    """`seeds` is the number of real runs on each instance; `time_limit` is that of the timed ones."""
    prover = Prover(pool, None, _say_nothing)
    rows = []
    for kind in _kinds(pool, seeds, time_limit):
        rows += _rows(kind, prover, trials)
        console.note(f"Measured: {kind.name}.")
    note = (
        "Each trial records a fresh baseline on the default suite and judges through the gate's own loop, with its "
        f"default flags. Runs are drawn from real ones of tabu: {seeds} on each instance, or {RUNS_WITHOUT_SEEDS} on "
        f"each of {AMPLE_RUNS:,} for the solver that ignores the seed. A harmless change draws every run anew. "
        f"The timed runs had {time_limit:g} s, and the gate's clock takes each for {budgets.USUAL_TIME_LIMIT:g} s on "
        "one of two cores; the machine is equally fast before and after the change."
    )
    header = ["solver", "hit rate", "change", "fail", "inconclusive", "pass", "median runs"]
    return [Table(f"Verdicts in {trials} trials", header, list(rows), left=(0, 2), note=note)]
