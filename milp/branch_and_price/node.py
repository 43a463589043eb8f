"""A node of the search tree: the plans that obey the decisions made on the way to it."""

from dataclasses import dataclass

import numpy as np

from milp.branch_and_price.routes import Routes
from milp.branch_and_price.rows import Row


@dataclass
class Node:
    """Children share these arrays with their parent: replace them, never write into them."""

    bound: float
    must_open: np.ndarray
    may_open: np.ndarray
    allowed: np.ndarray  # [lane, from, to], packed into bits.
    rows: list[Row]
    routes: Routes  # To start the linear program with.
    pool: Routes | None = None  # Once enumerated: all the routes that still matter.
    joined: tuple[tuple[int, int], ...] = ()  # Pairs of customers that a row keeps next to each other.

    def arcs(self, shape: tuple[int, ...]) -> np.ndarray:
        return np.unpackbits(self.allowed, count=int(np.prod(shape))).reshape(shape).view(np.bool_)
