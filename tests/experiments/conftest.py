import pytest

from lrp.solving.workers import Pool


@pytest.fixture
def in_this_process(monkeypatch):
    """Workers that share this process's compiled solvers and its patches, and take no time to start."""
    monkeypatch.setattr(Pool, "map", lambda _, function, items: ((item, function(item)) for item in items))


@pytest.fixture
def without_plots(monkeypatch):
    """Drawing them takes longer than a small study does."""
    monkeypatch.setattr("experiments.reporting.page._chart_section", lambda *_: "")
