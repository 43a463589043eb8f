import os
import sys
import textwrap
import uuid

import pytest
from hypothesis import HealthCheck, settings

import lrp

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=int(os.environ.get("LRP_EXAMPLES", 60)),
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture
def tiny():
    """Costs by eye: opening north, 10; two vans, 2; to a and back, 10; to b and back, 6. The optimum is 28."""
    return lrp.Instance(
        name="tiny",
        depots=[
            lrp.Depot(id="north", x=0, y=0, capacity=10, opening_cost=10),
            lrp.Depot(id="south", x=0, y=-4, capacity=5, opening_cost=20),
        ],
        customers=[lrp.Customer(id="a", x=3, y=4, demand=4), lrp.Customer(id="b", x=3, y=0, demand=3)],
        vehicles=[lrp.Vehicle(id="van", capacity=5, fixed_cost=1)],
    )


@pytest.fixture
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def function_solver(here):
    """Makes a `module:function` solver from the body of its function."""

    def make(body, name=None):
        name = name or f"solver_{uuid.uuid4().hex[:8]}"
        head = "import os, subprocess, sys, time\nimport lrp\n\ndef solve(instance, settings):\n"
        (here / f"{name}.py").write_text(head + textwrap.indent(textwrap.dedent(body), "    "))
        return f"{name}:solve"

    return make


@pytest.fixture
def command_solver(here):
    def make(script, arguments="{instance} {seed}"):
        path = here / f"command_{uuid.uuid4().hex[:8]}.py"
        path.write_text("import json, os, subprocess, sys, time\n" + textwrap.dedent(script))
        return f"cmd:'{sys.executable}' {path.name} {arguments}"

    return make
