"""Arrays of records, which kernels read as `routes[route].load`."""

import numpy as np


def record_type(fields: list[tuple[str, str]]) -> np.dtype:
    """A structured type whose fields are attributes in plain Python too, so that kernels also run uncompiled."""
    return np.dtype((np.record, fields))
