"""The rules beyond capacity, by the names that solvers declare and that `--rules` takes."""

from collections.abc import Iterable

RULES = {
    "windows": "time windows",
    "duration": "a limit on a route's duration",
    "length": "a limit on a route's length",
    "pickups": "pickups",
    "volume": "a limit on volume",
    "homes": "customers or vehicles tied to a depot",
    "limits": "limits on the number of routes or depots",
    "roads": "legs with no road",
}
ALL_RULES = frozenset(RULES)
TIME_RULES = frozenset({"windows", "duration"})


def in_order(rules: Iterable[str]) -> list[str]:
    """The names of rules, in the order of `RULES`."""
    wanted = set(rules)
    return [rule for rule in RULES if rule in wanted]
