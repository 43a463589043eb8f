"""Location-routing instances, plans and the checker, and one way to call any solver."""

from lrp.certificates import certify, verify, write_certificate
from lrp.display import plot
from lrp.display.reports import write_report
from lrp.errors import InputError, SolverError, UnsupportedError
from lrp.formats import from_frames, read, read_plan, write, write_plan
from lrp.generator import generate
from lrp.planning.explain import explain
from lrp.planning.ranking import rank
from lrp.problem.checker import Verdict, check
from lrp.problem.explanation import Explanation
from lrp.problem.instance import Customer, Depot, Instance, Scenario, Vehicle
from lrp.problem.plan import Plan, Result, Route, Settings
from lrp.problem.ranking import Ranking
from lrp.solving.solve import solve

__all__ = [
    "Customer",
    "Depot",
    "Explanation",
    "InputError",
    "Instance",
    "Plan",
    "Ranking",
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
    "explain",
    "from_frames",
    "generate",
    "plot",
    "rank",
    "read",
    "read_plan",
    "solve",
    "verify",
    "write",
    "write_certificate",
    "write_plan",
    "write_report",
]
