import sys

import numpy as np
import pytest


@pytest.fixture
def uncompiled(monkeypatch):
    """Runs the searches' kernels as plain Python, which also lets a test call those that only kernels can."""
    modules = [module for name, module in sys.modules.items() if name.startswith("heuristics.")]
    for module in (*modules, sys.modules["lrp.solving.compiled"]):
        for name, value in list(vars(module).items()):
            if hasattr(value, "py_func"):
                monkeypatch.setattr(module, name, value.py_func)
    with np.errstate(over="ignore"):  # Random numbers and hashes wrap around on purpose.
        yield
