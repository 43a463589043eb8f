from dataclasses import replace

import pytest

import lrp
from lrp.problem.placeholders import placeholder_warning

PLAN = lrp.Plan([lrp.Route(depot="north", customers="a"), lrp.Route(depot="north", customers="b")])


def with_leg(instance, start, end, length):
    matrix = instance.matrix()
    matrix[start, end] = length
    return replace(instance, distance=matrix)


@pytest.mark.parametrize("length", [2147483647, 4294967295, 99999, 1e9])
def test_driving_a_stand_in_for_no_road_gets_a_warning(tiny, length):
    warning = placeholder_warning(with_leg(tiny, 0, 2, length), PLAN)
    assert f"from 'north' to 'a', a distance of {length:.0f}" in warning


def test_one_that_is_not_driven_gets_none(tiny):
    assert placeholder_warning(with_leg(tiny, 2, 3, 2147483647), PLAN) is None


def test_nor_do_distances_in_metres(tiny):
    assert placeholder_warning(replace(tiny, distance=tiny.matrix() * 20_000), PLAN) is None
