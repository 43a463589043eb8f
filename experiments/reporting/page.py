"""report.html: one page that needs nothing else, with its plots saved beside it."""

from collections.abc import Sequence
from html import escape
from pathlib import Path
from typing import NamedTuple

from experiments.execution.protocol import Died, Workers
from experiments.reporting.names import short_names
from experiments.reporting.tables import Table
from experiments.study.cases import Case, gap
from experiments.study.stored import StoredStudy
from lrp import Instance, Plan
from lrp.display.misses import diagnose
from lrp.files import write_text

MOST_PICTURES = 400  # The page has to open in a moment.
OPEN_PICTURES = 3
_TEMPLATE = Path(__file__).parents[1] / "data" / "report.html"


class _Miss(NamedTuple):
    """A solver's worst plan on an instance that it missed."""

    case: Case
    solver: str
    seed: int
    gap: float


class _Comparison(NamedTuple):
    """What a worker needs to explain a miss."""

    number: int
    instance: Instance
    optimal: Plan
    found: Plan
    caption: str


def write_page(
    study: StoredStudy,
    cases: Sequence[Case],
    sentences: Sequence[str],
    tables: Sequence[Table],
    workers: Workers,
    out: Path,
) -> None:
    """Write the page. The first sentence is the verdict, and the first table stands above the plots."""
    verdict, *conditions = sentences
    manifest = study.manifest
    names = short_names(manifest.solvers)
    packages = ", ".join(f"{name} {version}" for name, version in manifest.versions.items())
    content = [
        f'<p id="verdict">{escape(verdict)}</p>',
        *(f"<p>{escape(sentence)}</p>" for sentence in conditions),
        *(table.html() for table in tables[:1]),
        _chart_section([case.renamed(names) for case in cases], list(names.values()), out),
        *(table.html() for table in tables[1:]),
        _miss_section(study, cases, workers),
        f"<h2>Method</h2><p>{escape(manifest.machine)}; {escape(packages)}</p><pre>{escape(manifest.command)}</pre>",
    ]
    template = _TEMPLATE.read_text(encoding="utf-8")
    write_text(out / "report.html", template.replace("<!-- content -->", "\n".join(content)))


def _chart_section(cases: Sequence[Case], solvers: Sequence[str], out: Path) -> str:
    from experiments.reporting import charts
    from lrp.display import plots

    figures = charts.draw_all(cases, solvers)
    pictures = []
    for name in charts.NAMES:
        if name in figures:
            svg = plots.render(figures[name]).decode()
            write_text(out / f"{name}.svg", svg)
            pictures.append(_inline(svg))
        else:
            (out / f"{name}.svg").unlink(missing_ok=True)  # An earlier command's would pass for this one's.
    return f'<h2>Plots</h2><div class="charts">{"".join(pictures)}</div>'


def _inline(svg: str) -> str:
    """Without the XML header."""
    return svg[svg.index("<svg") :]


def _miss_section(study: StoredStudy, cases: Sequence[Case], workers: Workers) -> str:
    misses = _misses(cases)
    if not misses:
        return ""
    names = short_names(study.manifest.solvers)
    comparisons = {
        number: _comparison(study, miss, number, names[miss.solver])
        for number, miss in enumerate(misses)
        if miss.case.listing.fingerprint in study.instances
    }
    drawn = [comparison for number, comparison in comparisons.items() if number < MOST_PICTURES]
    pictures = {each.number: svg for each, svg in workers.map(_draw, drawn) if not isinstance(svg, Died)}

    introduction = "Each solver's worst plan on each instance that it missed, beside the optimum."
    if len(misses) > MOST_PICTURES:
        introduction += f" The worst {MOST_PICTURES} are drawn."
    parts = [f"<h2>Misses</h2><p>{introduction}</p>"]
    for number, miss in enumerate(misses):
        state = " open" if number < OPEN_PICTURES else ""
        heading = f"<summary>{escape(_heading(miss, names[miss.solver]))}</summary>"
        explanation = f"<p>{escape(_explanation(comparisons.get(number)))}</p>"
        parts.append(f"<details{state}>{heading}{explanation}{pictures.get(number, '')}</details>")
    return "\n".join(parts)


def _misses(cases: Sequence[Case]) -> list[_Miss]:
    """The worst first."""
    misses = []
    for case in cases:
        if case.optimum is None:
            continue
        for solver, runs in case.runs.items():
            dearer = [run for run in runs if run.cost is not None and not run.hit]
            if dearer:
                worst = max(dearer, key=lambda run: run.cost or 0)
                misses.append(_Miss(case, solver, worst.seed, gap(worst.cost, case.optimum)))
    return sorted(misses, key=lambda miss: -miss.gap)


def _comparison(study: StoredStudy, miss: _Miss, number: int, name: str) -> _Comparison:
    fingerprint = miss.case.listing.fingerprint
    optimal = miss.case.proof.plan
    found = study.plan(fingerprint, miss.solver, miss.seed)
    assert optimal is not None and found is not None
    caption = f"{name}, seed {miss.seed}"
    return _Comparison(number, study.instances[fingerprint], optimal, found, caption)


def _heading(miss: _Miss, name: str) -> str:
    runs = miss.case.runs[miss.solver]
    missed = sum(not run.hit for run in runs)
    return f"{miss.case.name}: {name} missed in {missed} of {len(runs)} runs, by up to {miss.gap:.2%}"


def _explanation(comparison: _Comparison | None) -> str:
    if comparison is None:
        return "This study did not store the instance, and its file was not found."
    return diagnose(comparison.instance, comparison.optimal, comparison.found).sentence


def _draw(comparison: _Comparison) -> str:
    from lrp.display import plots

    figure = plots.plan_figure(
        comparison.instance, {"optimum": comparison.optimal, comparison.caption: comparison.found}
    )
    return _inline(plots.render(figure).decode())
