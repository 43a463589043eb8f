"""Random instances: Solomon points, some of them turned into depots as in the paper, or shops in towns."""

from lrp.generator.drawing import DEPOT_ROOM, OPENING, ROUTES, generate
from lrp.generator.problems import PROBLEMS

__all__ = ["DEPOT_ROOM", "OPENING", "PROBLEMS", "ROUTES", "generate"]
