"""What the phases of the search hand to each other."""

import math
from dataclasses import dataclass, field

import numpy as np

from heuristics.tabu.routing.stops import STOP

Depots = frozenset[int]

INFEASIBLE_HANDICAP = 1.002  # As a parent, a plan that breaks a rule must be this much cheaper: repairing it will cost.


@dataclass(frozen=True)
class Solution:
    """A set of open depots with a plan: the best feasible one found or, at infinite cost, any other, or part of one.

    Sets are ranked by `penalised_cost`, the lower of the cost and that of the annealing's last plan with its
    penalties. A brief search seldom packs depots that are just large enough, and those are often the best.
    """

    depots: Depots
    stops: np.ndarray = field(default_factory=lambda: np.zeros(0, STOP))
    cost: float = math.inf
    penalised_cost: float = math.inf
    weights: np.ndarray | None = None  # [rule]: the penalties with which its annealing ended.
    focus: np.ndarray | None = None  # [customer]: where an annealing from this plan is to work, if not everywhere.

    @property
    def feasible(self) -> bool:
        return self.cost < math.inf

    @property
    def fitness(self) -> float:
        """What ranks it among parents. Lower is better."""
        return self.cost if self.feasible else self.penalised_cost * INFEASIBLE_HANDICAP
