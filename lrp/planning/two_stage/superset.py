"""One proof for many sets of depots: that of the set of all, whose bounds hold for every subset.

With long routes, the roots' bounds are weak. If the choice of depots also matters little, dozens of sets then survive
screening, and each would need proofs of its own. The set of all depots is about as hard to prove as one of them, and
its routes cost hardly less. No proof rests on the choices that are made here.
"""

from typing import NamedTuple

import numpy as np

from lrp.planning.two_stage.ledger import Ledger
from lrp.planning.two_stage.problem import DepotNode, Depots

_FEWEST_SURVIVORS = 10  # Beside the leaders. With fewer, proofs of their own are as quick.
_SHARE_LEFT_OPEN = 0.15  # Of a root's gap. The last part takes longest to close, and puts few more sets out.


class SupersetTargets(NamedTuple):
    """What to prove of the set of all depots. Both are [scenario], and 0 where no proof is worth its time."""

    bounds: np.ndarray
    root_gaps: np.ndarray  # Between that set's root and its plan.


def superset_targets(ledger: Ledger, root: DepotNode, leaders: list[Depots], cutoff: float) -> SupersetTargets | None:
    """None if screening is likely to leave few sets. The set of all depots must have its roots' bounds already."""
    problem = ledger.problem
    upper = ledger.upper(root.allowed)
    # The ledger keeps no plan that breaks `max_depots`, so it then does not know what all depots would save.
    if cutoff == np.inf or problem.max_depots < len(root.allowed):
        return None
    root_gaps = upper - ledger.lower(root.allowed)
    survivors = sum(ledger.cost(depots) - problem.weights @ root_gaps < cutoff for depots in root.sets())
    beats_own_root = ledger.upper(leaders[0]) - upper < (1 - _SHARE_LEFT_OPEN) * root_gaps
    if survivors < len(leaders) + _FEWEST_SURVIVORS or not beats_own_root.any():
        return None
    return SupersetTargets((upper - _SHARE_LEFT_OPEN * root_gaps) * beats_own_root, root_gaps * beats_own_root)
