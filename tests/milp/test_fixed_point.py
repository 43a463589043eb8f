from math import fsum, nextafter

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from milp.fixed_point import FixedPoint


@given(st.lists(st.floats(0, 1e12), min_size=1, max_size=12), st.data())
def test_a_sum_fits_a_limit_that_it_rounds_to(amounts, data):
    fixed_point = FixedPoint(fsum(amounts))
    part = amounts[: data.draw(st.integers(1, len(amounts)))]
    assert fixed_point.amounts(np.array(part)).sum() <= fixed_point.limits(np.array([fsum(part)]))[0]


@given(st.lists(st.floats(1, 8), min_size=1, max_size=12))
def test_amounts_of_like_size_do_not_fit_the_float_below_their_sum(amounts):
    fixed_point = FixedPoint(fsum(amounts))
    assert fixed_point.amounts(np.array(amounts)).sum() > fixed_point.limits(np.array([nextafter(fsum(amounts), 0)]))[0]
