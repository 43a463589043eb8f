"""Stabilised column generation: a penalty for duals outside a box (du Merle, Villeneuve, Desrosiers and Hansen 1999).

With long routes the master is degenerate, and its duals swing between far corners from one solve to the next. The
penalty picks those that are nearest to a centre, which follows them slowly. No proof rests on this: any duals give a
valid Lagrangian bound.
"""

import numpy as np

from milp.branch_and_price.master import Master
from milp.branch_and_price.node import DualSolution, StabilityCentre

_WIDTH = 0.002  # Of the box, as a share of a customer's usual dual.
_PULL = 0.15  # After each solve, the centre moves this share of the way to the new duals.

# The penalty of each stage. It is also how far the master's solution may miss a row.
_PENALTIES = (0.0, 0.004, 0.02, 0.1, 0.5)
_USUAL_STAGE = 3
_STAGE_FOR_ARTIFICIALS = 4  # Their duals are huge, and would drag the centre away.

# A change of stage costs as many pivots as several solves do. So the next run starts a stage lower if this one took
# few solves for each stage, and a stage higher if it took many.
_FEW_SOLVES = 5
_MANY_SOLVES = 12


class Stabiliser:
    """The stability centre and the penalty, for one run of column generation on a master whose rows stay the same."""

    def __init__(self, master: Master, centre: StabilityCentre | None) -> None:
        self._master = master
        known = {} if centre is None else dict(zip(centre.point.rows, centre.point.duals.tolist(), strict=True))
        self._centre = np.array([known.get(row, np.nan) for row in master.rows])
        self._first_stage = 0 if centre is None else _USUAL_STAGE - centre.calmness
        self._stage = self._first_stage
        self._may_harden = centre is not None
        self._solves = 0

    @property
    def centre(self) -> StabilityCentre:
        """For the next run to start from."""
        solves_per_stage = self._solves / (1 + self._first_stage)
        stage = self._first_stage + (solves_per_stage > _MANY_SOLVES) - (solves_per_stage < _FEW_SOLVES)
        calmness = int(np.clip(_USUAL_STAGE - stage, 0, _USUAL_STAGE))
        return StabilityCentre(DualSolution(self._master.rows, self._centre), calmness)

    def solve(self) -> None:
        """Solve the master under the penalty, and move the centre."""
        master = self._master
        self._solves += 1
        self._solve_at_stage()
        if master.uses_artificials and self._may_harden:
            self._stage = _STAGE_FOR_ARTIFICIALS
            self._solve_at_stage()
        self._may_harden = False
        moved = self._centre + _PULL * (master.duals - self._centre)
        self._centre = np.where(np.isnan(moved), master.duals, moved)

    def relent(self) -> bool:
        """Move the centre to the last duals, and lower the penalty. False if it is at its lowest, or did not bind."""
        if not self._master.is_held_back or self._stage <= 1:
            return False
        self._stage -= 1
        self._centre = self._master.duals
        return True

    def release(self) -> None:
        """Lift the penalty, and solve the master again if it was in the way."""
        master = self._master
        self._stage = 0
        self._centre = master.duals
        master.penalise_duals(self._centre, width=0.0, penalty=0.0)
        if master.is_held_back:
            master.solve()

    def _solve_at_stage(self) -> None:
        master = self._master
        usual_dual = np.abs(self._centre[: master.network.customers]).mean()
        master.penalise_duals(self._centre, _WIDTH * usual_dual, _PENALTIES[self._stage])
        master.solve()
