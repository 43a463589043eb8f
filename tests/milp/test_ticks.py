from math import fsum, nextafter

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from milp.ticks import Ticks


@given(st.lists(st.floats(0, 1e12), min_size=1, max_size=12), st.data())
def test_a_sum_fits_a_limit_that_it_rounds_to(amounts, data):
    ticks = Ticks(fsum(amounts))
    part = amounts[: data.draw(st.integers(1, len(amounts)))]
    assert ticks.amounts(np.array(part)).sum() <= ticks.limits(np.array([fsum(part)]))[0]


@given(st.lists(st.floats(1, 8), min_size=1, max_size=12))
def test_amounts_of_like_size_do_not_fit_the_float_below_their_sum(amounts):
    ticks = Ticks(fsum(amounts))
    assert ticks.amounts(np.array(amounts)).sum() > ticks.limits(np.array([nextafter(fsum(amounts), 0)]))[0]
