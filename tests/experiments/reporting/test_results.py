import shutil
import subprocess

import numpy as np
import pytest

from experiments.execution.tasks import Outcome
from experiments.reporting import gaps, paired, proof_charts, search_charts, verdict
from experiments.reporting.results_table import results_table
from experiments.study.best_known import CheckedPlan
from experiments.study.cases import Case, judge
from experiments.study.convergence import mean_primal_gaps, primal_integrals
from experiments.study.manifest import InstanceListing
from lrp import Plan


def case_of(name, cheapest, bound, runs):
    """`runs` has a list of outcomes, or of their costs, for each solver."""
    proof = Outcome("optimal" if bound == cheapest else "feasible", cheapest, bound)
    listing = InstanceListing(name, name, customers=9, depots=1)
    case = Case(listing=listing, proofs={}, proof=proof, cheapest=CheckedPlan(Plan(()), cheapest, "exact"))
    for solver, own in runs.items():
        outcomes = [each if isinstance(each, Outcome) else Outcome("feasible", each, seconds=2.0) for each in own]
        case.runs[solver] = [judge(seed, outcome, case, 0) for seed, outcome in enumerate(outcomes)]
    return case


CASES = [
    case_of("a_1 & 50%", 100, 100, {"x#": [100, 103], "y": [101, 101], "z": [110, 110]}),
    case_of("[b]", 200, 160, {"x#": [210, 210], "y": [200, 202]}),
]
SOLVERS = ["x#", "y", "z"]


def test_the_papers_table():
    lines = results_table(CASES, SOLVERS, gaps.scores(CASES, None)).markdown().splitlines()
    assert [line.replace(" | ", " ") for line in lines[4:7]] == [
        r"| a\_1 &amp; 50% 100\* **100** 101.5 1.50 2.0 101 **101.0** 1.00 2.0 110 110.0 10.00 2.0 |",
        r"| \[b\] 200 210 210.0 5.00 2.0 **200** **201.0** 0.50 2.0 – – – – |",
        "| mean 150.0 155.0 155.8 3.25 2.0 **150.5** **151.0** 0.75 2.0 – – – – |",
    ]


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="LaTeX is not installed")
def test_it_compiles_with_booktabs(here):
    latex = results_table(CASES, SOLVERS, gaps.scores(CASES, None)).latex()
    assert all(part in latex for part in (r"\cmidrule(lr){3-6}", r"\textbf{100}", r"100\rlap{$^*$}"))
    (here / "table.tex").write_text(latex)
    paper = r"\documentclass{article}\usepackage{booktabs}\begin{document}\input{table}\end{document}"
    (here / "paper.tex").write_text(paper)
    done = subprocess.run(["pdflatex", "-interaction=nonstopmode", "paper.tex"], capture_output=True, check=False)
    assert done.returncode == 0, done.stdout.decode()


def test_the_primal_integral_follows_the_trace_and_believes_no_more_than_the_plan():
    trace = ((0, 1.0, 150.0), (1, 2.0, 90.0), (2, 3.0, 110.0))
    runs = {"traced": [Outcome("feasible", 110, seconds=8, trace=trace)], "silent": [100], "lost": [None]}
    case = case_of("a", 100, 100, runs)
    assert mean_primal_gaps(case, "traced", np.array([0.5, 1, 2.5, 9])) == pytest.approx([1, 0.5, 0.5, 0.1])
    assert primal_integrals(case, 10) == pytest.approx({"traced": (1 + 1 + 0.7) / 10, "silent": 0.2, "lost": 1})


def test_the_profile_and_the_brackets_plot_the_figures():
    profile = search_charts.draw_all(CASES, SOLVERS, gaps.scores(CASES, None))["performance-profile"]
    assert [line.get_ydata().tolist() for line in profile.axes[0].lines] == [[0, 0.5, 1, 1], [1, 1], [0, 0.5, 0.5]]
    bars = proof_charts.draw_all(CASES, SOLVERS)["gap-brackets"].axes[0].collections[0]
    assert bars.get_segments()[0][:, 1] == pytest.approx([10 / 200, 50 / 160])


def test_a_large_sweep_is_set_against_its_best_solver():
    solvers = [f"s{number}" for number in range(8)]
    runs = {solver: [100 + abs(number - 3)] for number, solver in enumerate(solvers)}
    cases = [case_of(str(number), 100, 90, runs) for number in range(12)]
    assert [(row[0], row[-1]) for row in paired.by_gap("", cases, solvers).rows] == [("s3", "s3")] * 7
    assert verdict.of_gaps(cases, solvers).count(";") == 3
