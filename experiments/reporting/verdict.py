"""A study's answer in a few sentences."""

import math
from collections.abc import Callable, Sequence
from statistics import fmean

from experiments.reporting.gaps import mean_bracket
from experiments.reporting.tally import FEW_SOLVERS, ranked, tally
from experiments.study.cases import Case
from lrp.errors import counted

_NAMED_OF_MANY = 3


def of_hits(cases: Sequence[Case], solvers: Sequence[str]) -> str:
    """How many optima are proven, and how often each solver reached them."""
    proven = [case for case in cases if case.optimum is not None]
    if not proven:
        return "No optimum was proven, so no hit is counted."

    def clause(solver: str) -> str:
        total = tally(cases, solver)
        if not total.runs:
            return f"{solver} made no run on them"
        return f"{solver} reached it in {total.hits} of {total.runs} runs ({total.hits / total.runs:.1%})"

    opening = f"The optimum is proven for {len(proven)} of {len(cases)} instances"
    if any(case.certificate for case in cases):
        opening += f", and certified for {sum(case.is_certified for case in proven)}"
    return "; ".join([opening, *_clauses(proven, solvers, clause)]) + "."


def of_gaps(cases: Sequence[Case], solvers: Sequence[str]) -> str:
    """Each solver's mean gap to the best known costs, or nothing if there are none."""
    known = [case for case in cases if case.best_known is not None]

    def clause(solver: str) -> str:
        gaps = [case.mean_gap(solver) or 0.0 for case in known if solver in case.runs]
        return f"{solver} {_in_per_cent(fmean(gaps))}"

    if not (clauses := _clauses(known, _that_ran(known, solvers), clause)):
        return ""
    sentence = f"Mean gap to the best known costs of {_instances(known)}: {'; '.join(clauses)}."
    if own := [case for case in known if case.optimum is None and not case.listing.best_known]:
        which = "all" if len(own) == len(known) else len(own)
        sentence += f" For {which} of them, that cost is only the lowest that this study found."
    return sentence


def of_brackets(cases: Sequence[Case], solvers: Sequence[str]) -> str:
    """The two ends of each solver's mean gap to the optima that are not proven, or nothing if all are."""
    unproven = [case for case in cases if case.bracket(None)]

    def clause(solver: str) -> str:
        bracket = mean_bracket(unproven, solver)
        assert bracket is not None
        if math.isinf(bracket.low):
            return f"{solver} {_in_per_cent(bracket.low)}"
        if math.isinf(bracket.high):
            return f"{solver} at least {bracket.low:.2%}"
        return f"{solver} between {bracket.low:.2%} and {bracket.high:.2%}"

    clauses = _clauses(unproven, _that_ran(unproven, solvers), clause)
    return f"Mean gap to the optimum on {_instances(unproven, 'unproven ')}: {'; '.join(clauses)}." if clauses else ""


def _clauses(cases: Sequence[Case], solvers: Sequence[str], clause: Callable[[str], str]) -> list[str]:
    """A clause for each solver or, in a large sweep, for the best few."""
    if len(solvers) <= FEW_SOLVERS:
        return list(map(clause, solvers))
    best = ranked(cases, solvers)[:_NAMED_OF_MANY]
    return [*map(clause, best), f"the other {len(solvers) - len(best)} solvers are in the tables"]


def _that_ran(cases: Sequence[Case], solvers: Sequence[str]) -> list[str]:
    return [solver for solver in solvers if any(solver in case.runs for case in cases)]


def _in_per_cent(gap: float) -> str:
    return f"{gap:.2%}" if math.isfinite(gap) else "∞, since a run found no plan"


def _instances(cases: Sequence[Case], kind: str = "") -> str:
    return counted(len(cases), f"{kind}instance")
