"""Matching ids that look the same. An editor may change an accent's encoding, or a space to a non-breaking one."""

import unicodedata
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property

from lrp.problem.instance import Instance
from lrp.problem.plan import Plan


class Spellings:
    """The ids of one section, by which to correct an id that only looks like one of them."""

    def __init__(self, ids: Iterable[str]) -> None:
        self._ids = set(ids)

    def correct(self, name: str) -> str:
        """The one id that `name` looks like. If there is none, or more than one, `name` itself."""
        if not isinstance(name, str) or name in self._ids:
            return name
        alike = self._by_look.get(_look(name), [])
        return alike[0] if len(alike) == 1 else name

    @cached_property
    def _by_look(self) -> dict[str, list[str]]:
        by_look = defaultdict(list)
        for name in self._ids:
            by_look[_look(name)].append(name)
        return by_look


def _look(name: str) -> str:
    """The compatibility form, in which every non-breaking space is a plain one too."""
    return unicodedata.normalize("NFKC", name)


def respelt(instance: Instance, plan: Plan) -> Plan:
    """The plan, with its ids spelt as the instance spells them."""
    depots = Spellings(depot.id for depot in instance.depots)
    customers = Spellings(customer.id for customer in instance.customers)
    vehicles = Spellings(vehicle.id for vehicle in instance.vehicles)
    scenarios = Spellings(scenario.id for scenario in instance.scenarios)
    routes = tuple(
        replace(
            route,
            depot=depots.correct(route.depot),
            customers=tuple(map(customers.correct, route.customers)),
            vehicle=None if route.vehicle is None else vehicles.correct(route.vehicle),
            scenario=None if route.scenario is None else scenarios.correct(route.scenario),
        )
        for route in plan.routes
    )
    open_depots = None if plan.open_depots is None else tuple(map(depots.correct, plan.open_depots))
    return Plan(routes, open_depots, plan.cost)
