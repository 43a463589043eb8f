import contextlib
import json
import subprocess

import pytest

from experiments import bench
from tests.support import rows_of, start, wait_until

distributed = pytest.importorskip("distributed")


def test_one_job_two_jobs_and_dask_with_a_killed_worker_give_the_same_rows(here):
    words = ["paper-50", "--solvers", "tabu", "--runs", "60", "--iterations", "6000"]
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
