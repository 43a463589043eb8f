import pytest

from experiments.execution.pool import Pool


@pytest.fixture
def in_this_process(monkeypatch):
    """Workers that share this process's compiled solvers and its patches, and take no time to start."""
    monkeypatch.setattr(Pool, "map", lambda _, function, items: ((item, function(item)) for item in items))
