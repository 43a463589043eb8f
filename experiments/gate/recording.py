"""Making a baseline: as many runs as were asked for, or as there is time for, spent where they tell most."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from experiments.gate import budgets, judging
from experiments.gate.baseline import LARGE_FILES, Baseline, Files, Series, Suite
from experiments.gate.families import CORE_SIZE
from experiments.gate.runs import AMPLE_RUNS, FEWEST_SEEDS, USUAL_SEEDS, InstanceRuns, Runner, UnsoundError, already_run
from experiments.gate.suite import Entry
from experiments.gate.supply import FamilySupply
from lrp import InputError

# More seeds are as good as more instances only if two seeds disagree on most of the instances that either misses.
# Otherwise the solver gets more instances, which suit any solver.
_DISAGREEING_SHARE = 2 / 3
_FEWEST_DISAGREEING = 8
_SETTLING_RUNS = 256  # A solver that has not varied in so many runs gains nothing from more seeds.
_SETTLING_SEEDS = 4
_LARGE_SEEDS = 32  # On the large suite, whose runs are long.


class Recording(NamedTuple):
    """A new baseline. If time ran out, `shortfall` says how much of what was wanted was run."""

    baseline: Baseline
    shortfall: str


@dataclass(frozen=True)
class BaselineRecorder:
    """Makes the runs of a baseline. `seeds` and `iterations` are the user's, or None for the usual ones."""

    runner: Runner
    seeds: int | None = None
    iterations: int | None = None

    def on_family(self, core: Sequence[Entry], supply: FamilySupply) -> Recording:
        """Run the core instances with two seeds, and go on with more seeds or, if they add little, more instances."""
        cases = self._start(core, supply.family)
        wanted = self.seeds or USUAL_SEEDS
        if wanted == FEWEST_SEEDS or _seeds_disagree(cases):
            return self._with_more_seeds(cases, wanted, supply.family)
        return self._with_more_instances(cases, supply)

    def on_files(self, entries: Sequence[Entry], files: Files) -> Recording:
        """Run the user's instances. The fewer they are, the more seeds each gets."""
        cases = self._start(entries, files)
        if self.seeds is not None or files == LARGE_FILES:
            return self._with_more_seeds(cases, self.seeds or _LARGE_SEEDS, files)
        wanted = max(_SETTLING_SEEDS, math.ceil(_SETTLING_RUNS / len(cases)))
        self.runner.run(cases, wanted)
        if any(len(set(case.costs.values())) > 1 for case in cases):
            wanted = max(wanted, math.ceil(USUAL_SEEDS * CORE_SIZE / len(cases)))
        return self._with_more_seeds(cases, wanted, files)

    def _start(self, entries: Sequence[Entry], suite: Suite) -> list[InstanceRuns]:
        if not entries:
            raise InputError(f"no instance of {suite} was proven in time; raise --proof-time-limit")
        cases = [self._case(entry, suite) for entry in entries]
        self.runner.run(cases, FEWEST_SEEDS, whatever_it_takes=True)  # Fewer seeds could never be judged.
        self._check_worth_having(cases, suite)
        return cases

    def _case(self, entry: Entry, suite: Suite) -> InstanceRuns:
        usual = budgets.usual_iterations(entry.instance, suite)
        return InstanceRuns(entry, usual if self.iterations is None else self.iterations)

    def _with_more_seeds(self, cases: list[InstanceRuns], wanted: int, suite: Suite) -> Recording:
        seeds = self.runner.run(cases, wanted)
        shortfall = f"{seeds} of {wanted} seeds" if seeds < wanted else ""
        return Recording(self._baseline(cases, seeds, suite), shortfall)

    def _with_more_instances(self, cases: list[InstanceRuns], supply: FamilySupply) -> Recording:
        wanted = AMPLE_RUNS if self.seeds is None else self.seeds * CORE_SIZE
        while (missing := wanted - len(cases) - supply.unproven) > 0 and not self.runner.out_of_time:
            with self.runner.on_the_clock():
                batch = [self._case(entry, supply.family) for entry in supply.further(min(missing, CORE_SIZE))]
            self.runner.run(batch, seeds=1)
            cases += already_run(batch)
        shortfall = f"{len(cases):,} of {wanted:,} instances, which stand in for seeds" if missing > 0 else ""
        return Recording(self._baseline(cases, 1, supply.family), shortfall)

    def _baseline(self, cases: Sequence[InstanceRuns], seeds: int, suite: Suite) -> Baseline:
        self._check_worth_having(cases, suite)
        return Baseline(
            solver=self.runner.solver,
            suite=suite,
            limits=self.runner.limits,
            seconds=round(self.runner.spent, 1),
            seconds_per_iteration=self.runner.seconds_per_iteration,
            series=[_series(case, seeds) for case in cases],
            options=self.runner.options,
        )

    def _check_worth_having(self, cases: Sequence[InstanceRuns], suite: Suite) -> None:
        taken = [case for case in cases if case.declined is None]
        if not taken:
            advice = "" if isinstance(suite, Files) else "; --problem and --rules choose another"
            raise InputError(f"{self.runner.solver} declines every instance of the suite ({cases[0].declined}){advice}")
        if all(cost is None for case in taken for cost in case.costs.values()):
            raise UnsoundError("No run found a plan, so no solver could do worse. The baseline is not written.")


def _seeds_disagree(cases: Sequence[InstanceRuns]) -> bool:
    """Whether the first two seeds differ enough for further ones to be worth running."""
    taken = [case for case in cases if case.declined is None]
    gaps = judging.to_gaps([case.first_costs(2) for case in taken], [case.entry.optimum for case in taken])
    missed = (gaps > 0).any(axis=1).sum()
    disagreeing = (~judging.same(gaps[:, 0], gaps[:, 1])).sum()
    return bool(disagreeing >= max(_FEWEST_DISAGREEING, _DISAGREEING_SHARE * missed))


def _series(case: InstanceRuns, seeds: int) -> Series:
    return Series(
        name=case.entry.instance.name,
        fingerprint=case.entry.instance.fingerprint,
        iterations=case.iterations,
        costs=case.first_costs(seeds) if case.declined is None else [],
        optimum=case.entry.optimum,
        number=case.entry.number,
    )
