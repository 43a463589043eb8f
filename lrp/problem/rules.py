"""The rules beyond capacity, by the names that solvers declare and that `--rules` takes."""

from collections.abc import Iterable

from lrp.errors import InputError, shown, suggestion

RULES = {
    "windows": "time windows",
    "duration": "a limit on a route's duration",
    "length": "a limit on a route's length",
    "pickups": "pickups",
    "volume": "a limit on volume",
    "homes": "customers or vehicles tied to a depot",
    "limits": "limits on the number of routes or depots",
    "roads": "legs with no road",
    "optional": "optional customers",
    "skills": "skills",
    "open": "open routes",
    "hourly": "a cost for a route's duration",
    "handling": "handling costs",
    "scenarios": "scenarios",
}
TIME_RULES = frozenset({"windows", "duration", "hourly"})


def parse_rules(rules: str | Iterable[str]) -> tuple[str, ...]:
    """The rules that a user named, in a list or with commas between them, in the order of `RULES`."""
    names = [name.strip() for name in rules.split(",") if name.strip()] if isinstance(rules, str) else list(rules)
    for name in names:
        if name not in RULES:
            raise InputError(f"rules: found {shown(name)}; {suggestion(str(name), RULES)}")
    return tuple(in_order(names))


def in_order(rules: Iterable[str]) -> list[str]:
    """The names of rules, in the order of `RULES`."""
    wanted = set(rules)
    return [rule for rule in RULES if rule in wanted]
