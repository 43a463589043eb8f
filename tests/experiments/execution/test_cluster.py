import contextlib
import json
import subprocess
from concurrent.futures import Future
from types import SimpleNamespace

import pytest

from experiments import bench
from lrp import InputError
from lrp.solving import workers
from lrp.solving.workers import cluster
from tests.support import rows_of, start, wait_until

distributed = pytest.importorskip("distributed")


def test_one_job_two_jobs_and_dask_with_a_killed_worker_give_the_same_rows(here):
    words = ["paper-100", "--solvers", "tabu", "--runs", "60", "--iterations", "6000"]
    for jobs in "12":
        assert bench.main([*words, "--jobs", jobs, "--out", jobs]) == 0
    with contextlib.ExitStack() as stack:

        def launch(*words):
            process = stack.enter_context(start(*words, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL))
            stack.callback(process.kill)
            return process

        local = "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"
        launch("dask", "scheduler", *local, "--port", 0, "--scheduler-file", "scheduler.json")
        wait_until(
            lambda: (here / "scheduler.json").exists() and (here / "scheduler.json").read_text().strip().endswith("}")
        )
        address = json.loads((here / "scheduler.json").read_text())["address"]
        workers = [
            launch("dask", "worker", address, *local, "--nthreads", 1, "--no-nanny", "--name", name) for name in "ab"
        ]
        client = stack.enter_context(distributed.Client(address, set_as_default=False))
        client.wait_for_workers(2)
        victim = next(at for at, worker in client.scheduler_info()["workers"].items() if worker["name"] == "a")
        study = launch("experiments.bench", *words, "--cluster", address, "--out", "dask")
        wait_until(lambda: len(client.processing([victim])[victim]) > 1)
        workers[0].kill()
        assert study.wait() == 0
    assert rows_of("1", timed=False) == rows_of("2", timed=False) == rows_of("dask", timed=False)
    assert len({row["cost"] for row in rows_of("dask")}) > 5


def test_tasks_queued_behind_a_deadly_one_are_not_blamed(monkeypatch):
    """A stand-in for a scheduler with one worker, which gives up on all that it holds when one task kills it."""
    queued = []

    def submit(_on_worker, function, wrapped, _code, key):
        queued.append(Future())
        queued[-1].item = wrapped[0]
        return queued[-1]

    def work_off():
        deadly = any(future.item == "deadly" for future in queued)
        for future in queued:
            if deadly:
                future.set_exception(distributed.KilledWorker("run", None, 3))
            else:
                future.set_result("done")
        queued.clear()

    client = SimpleNamespace(submit=submit, nthreads=lambda: {"a": 1}, close=lambda: None)
    monkeypatch.setattr(distributed, "Client", lambda *_, **__: client)
    with workers.start(None, "a stand-in") as pool:
        values = dict(pool.map(str, ["before", "deadly", "after"], stopped=work_off))
    assert values == {"before": "done", "deadly": workers.Died("its workers died, one after another"), "after": "done"}


def test_a_worker_that_started_before_an_edit_refuses_to_work(monkeypatch):
    monkeypatch.setattr(cluster, "CODE_AT_IMPORT", "old")
    with pytest.raises(InputError, match="start the workers again"):
        cluster._on_worker(str, [1], cluster.own_code())
