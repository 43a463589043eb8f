"""`lrp generate`."""

import argparse
from dataclasses import asdict, dataclass

from lrp import generator
from lrp.cli.convert import write_instance
from lrp.cli.flags import INSTANCE_TARGETS
from lrp.console import DONE, bounded
from lrp.problem.rules import RULES

PURPOSE = "Draw a feasible instance, from Solomon's points or of shops in towns."


@dataclass(frozen=True, kw_only=True)
class Recipe:
    """The arguments of `lrp.generate`."""

    customers: int
    depots: int | None
    seed: int
    source: str | None
    depot_room: str | None
    routes: str | None
    opening: str | None
    mixed_fleet: bool
    asymmetric: bool
    problem: str
    rules: str
    scenarios: int | None


@dataclass(frozen=True, kw_only=True)
class GenerateRequest:
    """The values of the flags."""

    recipe: Recipe
    output: str


def add_flags(parser: argparse.ArgumentParser) -> None:
    """The flags of a `GenerateRequest`."""
    add = parser.add_argument
    add("--customers", type=bounded(int, 0), required=True, metavar="N")
    add("--depots", type=bounded(int, 1), metavar="M", help="default: it follows from the number of customers")
    add("--seed", type=bounded(int, 0), default=0, metavar="N", help="also chooses the settings that are not given")
    add("--source", help="R101, C101, a Solomon file, or X or SMIO for large instances")
    add("--problem", choices=generator.PROBLEMS, default="lrp", help="default: %(default)s")
    add("--rules", default="", metavar="A,B", help=f"any of {', '.join(RULES)}")
    add("--scenarios", type=bounded(int, 1), metavar="N", help="so many scenarios (--rules scenarios: 3)")
    add("--depot-room", choices=list(generator.DEPOT_ROOM))
    add("--routes", choices=list(generator.ROUTES))
    add("--opening", choices=list(generator.OPENING))
    add("--mixed-fleet", action="store_true")
    add("--asymmetric", action="store_true")
    add("-o", "--output", required=True, metavar="INSTANCE", help=INSTANCE_TARGETS)


def run(request: GenerateRequest) -> int:
    """Draw the instance, and write it."""
    write_instance(generator.generate(**asdict(request.recipe)), request.output)
    return DONE
