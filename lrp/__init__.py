"""Location-routing instances, plans and the checker, and one way to call any solver."""

from lrp.checker import Verdict, check
from lrp.errors import InputError, SolverError
from lrp.formats import from_frames, read, read_plan, write, write_plan
from lrp.generator import generate
from lrp.instance import Customer, Depot, Instance, Vehicle
from lrp.plan import Plan, Result, Route, Settings
from lrp.solving import solve

__all__ = [
    "Customer",
    "Depot",
    "InputError",
    "Instance",
    "Plan",
    "Result",
    "Route",
    "Settings",
    "SolverError",
    "Vehicle",
    "Verdict",
    "check",
    "from_frames",
    "generate",
    "read",
    "read_plan",
    "solve",
    "write",
    "write_plan",
]
