import contextlib
import random
from xml.etree import ElementTree

import pytest

from experiments.execution.tasks import Outcome
from experiments.gate import command
from experiments.gate.suite import read_suite


class Bench:
    """The whole gate, with workers that follow a script: `script(task, optimum)` gives a cost, None or an Outcome."""

    def __init__(self, here, capsys):
        self.here = here
        self.capsys = capsys
        self.optima = {entry.instance.name: entry.optimum for entry in read_suite()}
        self.script = None
        self.tasks = []

    def map(self, function, tasks):
        for task in tasks:
            optimum = self.optima[task.instance.name]
            if task.solver in ("exact", "three-index"):
                yield task, Outcome("optimal", optimum, optimum)
                continue
            self.tasks.append(task)
            answer = self.script(task, optimum)
            if not isinstance(answer, Outcome):
                answer = Outcome("unknown" if answer is None else "feasible", answer)
            yield task, answer

    def gate(self, script, *flags):
        self.script = script
        self.tasks = []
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
    def seeded(stream, hit_rate=0.6, gap=0.01):
        """A solver whose luck follows the instance, the seed and `stream`."""

        def script(task, optimum):
            luck = random.Random(f"{stream} {task.instance.name} {task.seed}")
            return optimum if luck.random() < hit_rate else optimum * (1 + gap * luck.uniform(0.5, 1.5))

        return script


@pytest.fixture
def bench(here, capsys, monkeypatch):
    workers = Bench(here, capsys)
    monkeypatch.setattr(command.workers, "start", lambda jobs: contextlib.nullcontext(workers))
    monkeypatch.setattr(command, "check_solvers", lambda solvers: None)
    monkeypatch.setattr(command, "compile_all", lambda pool, solvers: None)
    return workers
