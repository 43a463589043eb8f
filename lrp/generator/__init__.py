"""Instances drawn as in the paper: Solomon points picked at random, some of them turned into depots."""

from lrp.generator.drawing import DEPOT_ROOM, OPENING, ROUTES, generate
from lrp.generator.problems import PROBLEMS

__all__ = ["DEPOT_ROOM", "OPENING", "PROBLEMS", "ROUTES", "generate"]
