import contextlib
import random
from xml.etree import ElementTree

import pytest

from experiments.execution.tasks import Outcome
from experiments.gate import command
from experiments.gate.families import Family
from experiments.gate.suite import read_optima, read_suite


class Bench:
    """The whole gate, with workers that follow a script: `script(task, optimum)` gives a cost, None or an Outcome.

    Proofs give the shipped optimum, or else 100. Instances that are named in `unprovable` stay unproven.
    """

    def __init__(self, here, capsys):
        self.here = here
        self.capsys = capsys
        self.optima = {entry.instance.fingerprint[:8]: entry.optimum for entry in read_suite()}
        for family in (Family("lrp"), Family("cvrp")):
            self.optima |= dict(read_optima(family).values())
        self.unprovable = set()
        self.proofs = []
        self.script = None
        self.tasks = []

    def map(self, function, tasks):
        for task in tasks:
            optimum = self.optima.get(task.instance.fingerprint[:8], 100.0)
            if task.solver in ("exact", "three-index"):
                self.proofs.append(task)
                proven = task.instance.name not in self.unprovable
                yield task, Outcome("optimal", optimum, optimum) if proven else Outcome("unknown")
                continue
            self.tasks.append(task)
            answer = self.script(task, optimum)
            if not isinstance(answer, Outcome):
                answer = Outcome("unknown" if answer is None else "feasible", answer)
            yield task, answer

    def gate(self, script, *flags):
        self.script = script
        self.tasks = []
        self.proofs = []
        words = ["--solver", "mine:solve", "--baseline", "own.json", "--out", "out", *map(str, flags)]
        status = command.main(words)
        self.out, self.err = self.capsys.readouterr()
        return status

    @property
    def verdict_line(self):
        return self.out.splitlines()[-1]

    @property
    def failures(self):
        return int(ElementTree.parse(self.here / "out" / "junit.xml").getroot()[0].get("failures"))

    @staticmethod
    def seeded(stream, hit_rate=0.6, gap=0.01, ignores_seed=False):
        """A solver whose luck follows the instance, the seed and `stream`."""

        def script(task, optimum):
            luck = random.Random(f"{stream} {task.instance.name} {0 if ignores_seed else task.seed}")
            return optimum if luck.random() < hit_rate else optimum * (1 + gap * luck.uniform(0.5, 1.5))

        return script


@pytest.fixture
def bench(here, capsys, monkeypatch):
    workers = Bench(here, capsys)
    monkeypatch.setattr(command.workers, "start", lambda jobs: contextlib.nullcontext(workers))
    monkeypatch.setattr(command, "check_solver", lambda solver, options: None)
    monkeypatch.setattr(command, "compile_all", lambda pool, solvers, instances: None)
    return workers
