"""From the conclusion of a comparison, or a new baseline, to words and tables."""

from collections.abc import Sequence
from pathlib import Path

from experiments.gate import budgets, judging
from experiments.gate.baseline import Baseline, Series
from experiments.gate.comparing import Conclusion, Look
from experiments.gate.judging import Measure
from experiments.gate.output import Check, GateReport
from experiments.gate.recording import Recording
from experiments.gate.runs import InstanceRuns, Runner
from experiments.gate.supply import Matched
from experiments.reporting.names import short_name
from experiments.reporting.tables import Table
from experiments.study.configurations import options_text
from lrp import Instance
from lrp.formats.unread import in_one_line

QUALITY = "no worse than the baseline"
SHOWN_INSTANCES = 10


def explain(
    conclusion: Conclusion, runner: Runner, matched: Matched, iterations: int | None, report: GateReport
) -> None:
    """Add the verdict on quality to the report, with all that a reader needs to act on it."""
    baseline = matched.baseline
    differences = budgets.differences(baseline, runner.limits, iterations)
    if differences:
        report.caveats.append("on another budget: " + ", and ".join(each.words for each in differences))
    if runner.options != baseline.options:
        now, before = (options_text(options) or "none" for options in (runner.options, baseline.options))
        report.caveats.append(f"with other options: {now}, against {before}")
    _explain_declined(conclusion.tried, report)
    _explain_unproven(baseline.series, report)
    explain_unread([case.entry.instance for case in conclusion.tried], report)
    if matched.left_out:
        report.caveats.append(f"without {_instances(matched.left_out)} that the baseline has no runs on")
    report.checks.append(_quality(conclusion, runner, baseline, any(each.larger for each in differences)))

    if conclusion.look is not None:
        report.tables.append(_measures_table(conclusion.look.judgement.measures))
        worse = _worse_table(conclusion.look, runner)
        if worse.rows:
            report.tables.append(worse)

    _explain_speed(runner.seconds_per_iteration, baseline.seconds_per_iteration, report)


def _explain_speed(now: float | None, before: float | None, report: GateReport) -> None:
    if now and before:
        times = f"{1e6 * now:.2f} microseconds, against {1e6 * before:.2f} ({now / before - 1:+.0%})"
        report.notes.append(f"Time per iteration, not judged, since machines differ: {times}.")


def explain_recording(recording: Recording, path: Path, report: GateReport) -> None:
    """Add to the report what a new baseline holds, and what it lacks."""
    baseline = recording.baseline
    solved = [series for series in baseline.series if not series.declined]
    proven = [series for series in solved if series.optimum is not None]
    summary = _extent(len(solved), baseline.seeds)
    if proven:
        gaps = judging.to_gaps([series.costs for series in proven], [series.optimum for series in proven])
        summary += f", hit rate {(gaps == 0).mean():.1%}"
    report.notes.append(f"Wrote {path}: {summary}.")
    if baseline.seeds == 1:
        report.notes.append("The seed changes little in its runs, so it got more instances in place of more seeds.")

    if declined := len(baseline.series) - len(solved):
        report.caveats.append(f"{declined:,} of {_instances(len(baseline.series))} declined")
    _explain_unproven(baseline.series, report)
    if recording.shortfall:
        report.caveats.append(f"time ran out after {recording.shortfall}")


def explain_unread(instances: Sequence[Instance], report: GateReport) -> None:
    """Name, beside the verdict, what was not read of the user's files."""
    if unread := list(dict.fromkeys(phrase for instance in instances for phrase in instance.ignored)):
        report.caveats.append(f"without {in_one_line(unread)}")


def _explain_declined(tried: Sequence[InstanceRuns], report: GateReport) -> None:
    if declined := [case for case in tried if case.declined is not None]:
        report.caveats.append(f"{len(declined):,} of {_instances(len(tried))} declined")
        report.notes.append(f"Why it declines {declined[0].entry.instance.name}: {declined[0].declined}.")


def _explain_unproven(series: Sequence[Series], report: GateReport) -> None:
    if names := [each.name for each in series if each.optimum is None]:
        report.caveats.append(f"{len(names):,} of {_instances(len(series))} unproven")
        report.notes.append(f"Unproven, and so judged on cost against the baseline's alone: {_some_of(names)}.")


def _quality(conclusion: Conclusion, runner: Runner, baseline: Baseline, larger_budget: bool) -> Check:
    look = conclusion.look
    if conclusion.given_up:
        names = _some_of([case.entry.instance.name for case in conclusion.given_up])
        return Check(QUALITY, "fail", f"It declines instances that the baseline solved: {names}.")
    if conclusion.verdict == "unjudged" or look is None:
        return Check(QUALITY, "fail", f"Too little evidence to judge: {_remedy(look, runner, baseline)}.")

    extent = f"{_extent(*look.now.shape)}, against {short_name(baseline.solver)}"
    if conclusion.verdict == "fail":
        return Check(QUALITY, "fail", f"It does worse than the baseline: {extent}.{_lost_plans(look)}")
    if conclusion.verdict == "inconclusive":
        detail = f"Neither a loss nor its absence is shown: {extent}; {_remedy(look, runner, baseline)}."
        return Check(QUALITY, "inconclusive", detail + _lost_plans(look))
    if look.judgement.identical:
        return Check(QUALITY, "pass", f"The results are identical to the baseline's: {extent}.")
    if larger_budget:
        detail = f"No loss shows, but the larger budget may hide one: {extent}; use the baseline's, or --update."
        return Check(QUALITY, "inconclusive", detail)
    return Check(QUALITY, "pass", f"Any loss is within the margins: {extent}.")


def _remedy(look: Look | None, runner: Runner, baseline: Baseline) -> str:
    """What would give more evidence."""
    stored_runs = baseline.seeds * sum(not series.declined for series in baseline.series)
    if look is not None and look.now.size == stored_runs:
        return (
            "the baseline has no more runs, so make it again with --update, "
            "and more instances or a higher --seeds or --max-seconds"
        )
    if runner.out_of_time:
        return f"time ran out, so raise --max-seconds from {runner.limits.max_seconds:g}"
    return "raise --seeds"


def _lost_plans(look: Look) -> str:
    names = [look.cases[row].entry.instance.name for row in look.judgement.lost]
    return f" It finds no plan where the baseline always did: {_some_of(names)}." if names else ""


def _instances(count: int) -> str:
    return "1 instance" if count == 1 else f"{count:,} instances"


def _extent(instances: int, seeds: int) -> str:
    return f"{_instances(instances)}, {'1 seed' if seeds == 1 else f'{seeds:,} seeds'}"


def _some_of(names: Sequence[str]) -> str:
    shown = ", ".join(names[:SHOWN_INSTANCES])
    return f"{shown} and {len(names) - SHOWN_INSTANCES} more" if len(names) > SHOWN_INSTANCES else shown


def _measures_table(measures: Sequence[Measure]) -> Table:
    header = ("measure", "baseline", "now", "points lost", "at least", "at most", "margin")
    table = Table("Against the baseline", header)
    for measure in measures:
        decimals = 1 if measure.name in (judging.HIT_RATE, judging.WITH_PLAN) else 3
        levels = [f"{value:.{decimals}%}" for value in (measure.baseline, measure.now)]
        loss = measure.loss
        losses = [f"{100 * value:+z.{decimals}f}" for value in (loss.mean, loss.least, loss.most)]
        table.rows.append([measure.name, *levels, *losses, f"{100 * measure.margin:.{decimals}f}"])
    return table


def _worse_table(look: Look, runner: Runner) -> Table:
    worse = judging.worse_instances(look.before, look.now)
    header = ("instance", "baseline's hits", "hits now", "repeat the run that lost most")
    table = Table("Instances that got worse", header, left=(0, 3))
    for row, seed in worse[:SHOWN_INSTANCES]:
        case = look.cases[row]
        if case.entry.optimum is None:
            hits = ["unproven", "unproven"]
        else:
            hits = [f"{(gaps[row] == 0).sum()}/{gaps.shape[1]}" for gaps in (look.before, look.now)]
        table.rows.append([case.entry.instance.name, *hits, runner.command(case, seed)])
    if others := [look.cases[row].entry.instance.name for row, _ in worse[SHOWN_INSTANCES:]]:
        table.note = f"Also worse: {_some_of(others)}."
    return table
