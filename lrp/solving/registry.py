"""The built-in solvers. They are known by import string, so that `lrp` imports none of them."""

from typing import cast

from lrp.errors import InputError, UnsupportedError, shown, suggestion
from lrp.problem.instance import Instance
from lrp.problem.rules import RULES, in_order
from lrp.solving import loading
from lrp.solving.packages import import_ours
from lrp.solving.protocol import MANY_CUSTOMERS, BuiltInSolver

BUILT_IN = {
    "tabu": "heuristics.tabu.solver",
    "tabu-paper": "heuristics.paper.solver",
    "exact": "milp.exact",
    "three-index": "milp.three_index.solver",
}
PEERS = {  # Other people's solvers, each an optional extra.
    "pyvrp": "experiments.peers.pyvrp",
    "ortools": "experiments.peers.ortools",
}
MODULES = BUILT_IN | PEERS
PROVERS = ("exact", "three-index")
# These solve plain instances. A layer above them, with `warm_up` and `solve`, gives them one scenario at a time.
SCENARIO_LAYER = "lrp.planning.scenarios"
UNDER_THE_LAYER = ("exact", "tabu")

_warmed_up: set[tuple[str, frozenset[str], bool]] = set()


def check_name(solver: str) -> str:
    """The name, if it is a built-in solver's or has the form of a user's."""
    if solver not in MODULES and ":" not in solver:
        raise InputError(
            f"unknown solver {shown(solver)}; {suggestion(solver, MODULES)} "
            "Your own is named module:function or cmd:COMMAND."
        )
    return solver


def find(solver: str) -> BuiltInSolver:
    """Import a built-in solver, without compiling it."""
    with loading.while_loading():
        return cast(BuiltInSolver, import_ours(MODULES[solver]))


def plans_from(solver: str) -> str | None:
    """The heuristic that a built-in solver takes its plans from, if it declares one."""
    return getattr(find(solver), "PLANS_FROM", None)


def needs_scenario_layer(solver: str, instance: Instance) -> bool:
    """Whether the instance has scenarios, which reach this solver one at a time."""
    return bool(instance.scenarios) and solver in UNDER_THE_LAYER


def unsupported_rules(solver: str, instance: Instance) -> frozenset[str]:
    """The instance's rules that a built-in solver does not declare."""
    unknown = instance.rules - find(solver).RULES
    return unknown - {"scenarios"} if needs_scenario_layer(solver, instance) else unknown


def check_rules(solver: str, instance: Instance) -> None:
    """Raise `UnsupportedError` if the instance has a rule that the solver does not declare."""
    if unknown := unsupported_rules(solver, instance):
        named = []
        for rule in in_order(unknown):
            fields = dict.fromkeys(field.name for _, field in instance.fields_in_use() if field.rule == rule)
            fields.pop(rule, None)
            named.append(f"{RULES[rule]} (the rule `{rule}`" + (f": {', '.join(fields)})" if fields else ")"))
        raise UnsupportedError(f"{solver} cannot solve an instance with {' or '.join(named)}")


def load(solver: str, instance: Instance | None = None) -> BuiltInSolver:
    """Import a built-in solver and compile it for an instance, so that no run's clock sees either."""
    module = find(solver)
    if not is_loaded(solver, instance):
        with loading.while_loading():
            if instance is not None and needs_scenario_layer(solver, instance):
                import_ours(SCENARIO_LAYER).warm_up(solver, instance)
            else:
                module.warm_up(instance)
        _warmed_up.add(_variant(solver, instance))
    return module


def is_loaded(solver: str, instance: Instance | None = None) -> bool:
    """Whether `load` would return at once."""
    return _variant(solver, instance) in _warmed_up


def _variant(solver: str, instance: Instance | None) -> tuple[str, frozenset[str], bool]:
    """All that decides what has to be compiled."""
    if instance is None:
        return solver, frozenset(), False
    return solver, instance.rules, solver in PROVERS and len(instance.customers) >= MANY_CUSTOMERS
