import os
import time

import pytest

from lrp.solving import workers


def test_values_errors_and_deaths_each_reach_the_caller():
    with workers.start(1) as pool:
        assert dict(pool.map(abs, [-1, -2])) == {-1: 1, -2: 2}
        with pytest.raises(ValueError, match="invalid literal"):
            list(pool.map(int, ["x"]))
        assert list(pool.map(os._exit, [3])) == [(3, workers.Died("its worker died twice, with exit code 3"))]
        assert list(pool.map(print, ["not among the replies"])) == [("not among the replies", None)]


def test_a_stopped_map_abandons_its_items_and_leaves_the_pool_fit_for_more():
    answers = iter([False, True])
    with workers.start(1) as pool:
        assert list(pool.map(time.sleep, [300, 300], stopped=lambda: next(answers))) == []
        assert list(pool.map(abs, [-1])) == [(-1, 1)]
