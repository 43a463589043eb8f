from itertools import combinations, pairwise

import numpy as np
import pytest

import lrp
from heuristics.paper import moves, routing
from heuristics.paper.moves import BREAK, INSERT, SWAP_BETWEEN, SWAP_WITHIN, TWO_OPT, Move
from lrp.solving.arrays import to_arrays


def every_move(state, size):
    for low, high in combinations(range(1, size), 2):
        stops = [position for position in (low, high) if state.current[position] != BREAK]
        if state.start[low] != state.start[high]:
            yield from (Move(INSERT, position, low + high - position) for position in stops)
            if len(stops) == 2:
                yield Move(SWAP_BETWEEN, low, high)
        elif len(stops) == 2:
            yield Move(TWO_OPT, low, high)
            yield Move(SWAP_WITHIN, low, high)


@pytest.mark.parametrize("seed", range(4))
def test_the_four_moves_change_what_they_predict(uncompiled, seed):
    arrays = to_arrays(lrp.generate(8, 1, seed=seed, asymmetric=True, routes="long"))
    problem = routing.depot_problem(arrays, 0, np.arange(8), fleet=8)
    state, size = routing.new_routing([[0, 1, 2, 3], [4, 5, 6], [7]], fleet=8)
    before = routing.measure(problem, state, size)
    tried = set()
    for move in every_move(state, size):
        predicted = moves.added_cost(problem, state, move)
        if predicted < np.inf:
            after = state.trial[: moves.make_trial(problem, state, size, move)]
            assert sorted(after[after != BREAK]) == list(range(8))
            assert sum(problem.cost[leg] for leg in pairwise(after - BREAK)) - before == pytest.approx(
                predicted, abs=1e-9
            )
            tried.add(move.kind)
    assert len(tried) == 4
