"""report.html: one page that needs nothing else, with its plots saved beside it."""

from collections.abc import Sequence
from html import escape
from pathlib import Path
from typing import NamedTuple

from experiments.execution.workers import Died, Workers
from experiments.reporting.tables import Table
from experiments.study import provenance
from experiments.study.design import Case, Study, gap
from lrp import Instance, Plan
from lrp.display.misses import diagnose
from lrp.files import write_text

MOST_PICTURES = 400  # The page has to open in a moment.
OPEN_PICTURES = 3


class Miss(NamedTuple):
    gap: float
    case: Case
    solver: str
    seed: int
    times: int


def _misses(cases: Sequence[Case]) -> list[Miss]:
    """Each solver's worst run on each instance that it missed, worst first."""
    misses = []
    for case in cases:
        for solver, runs in case.runs.items() if (optimum := case.optimum) is not None else ():
            if missed := [run for run in runs if not run.hit]:
                worst = max(missed, key=lambda run: -1 if run.cost is None else run.cost)
                if worst.cost is not None:
                    misses.append(Miss(gap(worst.cost, optimum or 0), case, solver, worst.seed, len(missed)))
    return sorted(misses, key=lambda miss: -miss.gap)


def _draw(job: tuple[int, Instance, dict[str, Plan | None]]) -> str:
    from lrp.display import plots

    return plots.render(plots.plan_figure(*job[1:])).decode()


def _inline(svg: str) -> str:
    return svg[svg.index("<svg") :]


def _miss_section(study: Study, cases: Sequence[Case], workers: Workers) -> str:
    misses = _misses(cases)
    found = [study.plan(miss.case.instance, miss.solver, miss.seed) for miss in misses]
    jobs = (
        (
            number,
            miss.case.instance,
            {"optimum": miss.case.proof.plan, f"{miss.solver[:28]}, seed {miss.seed}": found[number]},
        )
        for number, miss in enumerate(misses[:MOST_PICTURES])
    )
    pictures = {job[0]: _inline(svg) for job, svg in workers.map(_draw, jobs) if not isinstance(svg, Died)}
    cut = f" The worst {MOST_PICTURES} are drawn." if len(misses) > MOST_PICTURES else ""
    parts = [
        f"<h2>Misses</h2><p>Each solver's worst plan on each instance that it missed, beside the optimum.{cut}</p>"
    ]
    for number, (miss, plan) in enumerate(zip(misses, found, strict=True)):
        case = miss.case
        assert plan is not None and case.proof.plan is not None
        runs = len(case.runs[miss.solver])
        head = f"{case.name}: {miss.solver} missed in {miss.times} of {runs} runs, by up to {miss.gap:.2%}"
        why = diagnose(case.instance, case.proof.plan, plan)[1]
        state = " open" if number < OPEN_PICTURES else ""
        parts.append(
            f"<details{state}><summary>{escape(head)}</summary><p>{escape(why)}</p>{pictures.get(number, '')}</details>"
        )
    return "\n".join(parts) if misses else ""


def write_report(
    study: Study,
    cases: Sequence[Case],
    sentences: Sequence[str],
    tables: Sequence[Table],
    command: str,
    workers: Workers,
) -> None:
    from experiments.reporting.charts import CHARTS
    from lrp.display import plots

    charts, judged = [], any(case.optimum is not None and case.runs for case in cases)
    for name, chart in CHARTS.items():
        if judged or name == "proof-time":
            svg = plots.render(chart(cases, list(study.design.budgets))).decode()
            write_text(study.out / f"{name}.svg", svg)
            charts.append(_inline(svg))
        else:
            (study.out / f"{name}.svg").unlink(missing_ok=True)  # An earlier command's would pass for this one's.
    packages = ", ".join(f"{name} {version}" for name, version in provenance.versions().items())
    content = [
        f'<p id="verdict">{escape(sentences[0])}</p>',
        *(f"<p>{escape(sentence)}</p>" for sentence in sentences[1:]),
        *(table.html() for table in tables[:1]),
        f'<h2>Plots</h2><div class="charts">{"".join(charts)}</div>',
        *(table.html() for table in tables[1:]),
        _miss_section(study, cases, workers),
        f"<h2>Method</h2><p>{escape(provenance.machine())}; {escape(packages)}</p><pre>{escape(command)}</pre>",
    ]
    page = (Path(__file__).parents[1] / "data" / "report.html").read_text(encoding="utf-8")
    write_text(study.out / "report.html", page.replace("<!-- content -->", "\n".join(content)))
