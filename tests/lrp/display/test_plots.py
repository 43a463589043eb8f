from dataclasses import replace

import pytest

import lrp
from lrp.display import plots


@pytest.mark.parametrize("titles", [["plan"], ["optimum", "found"]])
def test_a_plan_with_one_customer_is_drawn(titles, tiny):
    instance = replace(tiny, customers=tiny.customers[:1])
    plan = lrp.Plan([lrp.Route(depot="north", customers=["a"])])
    picture = plots.render(plots.plan_figure(instance, dict.fromkeys(titles, plan))).decode()
    assert picture.count("cost 21") == len(titles)
