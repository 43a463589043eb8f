"""Location-routing instances, plans and the checker, and one way to call any solver."""

from lrp.certificates import certify, verify, write_certificate
from lrp.display import plot
from lrp.errors import InputError, SolverError, UnsupportedError
from lrp.formats import from_frames, read, read_plan, write, write_plan
from lrp.generator import generate
from lrp.problem.checker import Verdict, check
from lrp.problem.instance import Customer, Depot, Instance, Scenario, Vehicle
from lrp.problem.plan import Plan, Result, Route, Settings
from lrp.solving.solve import solve

__all__ = [
    "Customer",
    "Depot",
    "InputError",
    "Instance",
    "Plan",
    "Result",
    "Route",
    "Scenario",
    "Settings",
    "SolverError",
    "UnsupportedError",
    "Vehicle",
    "Verdict",
    "certify",
    "check",
    "from_frames",
    "generate",
    "plot",
    "read",
    "read_plan",
    "solve",
    "verify",
    "write",
    "write_certificate",
    "write_plan",
]
