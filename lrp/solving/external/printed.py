"""Finding the answer in what a command printed, among its banner and its log, and the plans that came before it."""

import contextlib
import itertools
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from typing import Any

from lrp.errors import InputError, InvalidPlanError, SolverError, UnsupportedError, shown
from lrp.formats.benchmarks import smio
from lrp.formats.benchmarks.cvrplib import solutions, tours
from lrp.formats.benchmarks.vehicle_lists import listed_vehicles
from lrp.formats.benchmarks.vroom import solutions as vroom
from lrp.formats.json import documents
from lrp.formats.stated_costs import with_true_cost
from lrp.problem.checker import check
from lrp.problem.instance import Instance
from lrp.problem.plan import Improvement, Result
from lrp.solving.external import answers, instance_files
from lrp.solving.external.scanning import JSON_START, PrintedValue, json_values, readable

_SAMPLE_CHARACTERS = 80
_CLOSING_FIELDS = {"status", "bound", "cost", "seconds", "iterations", "trace", "reason"}


class NoAnswerError(InvalidPlanError):
    """A command's output holds nothing that looks like an answer."""


class AnswerReader:
    """Reads the output of a command that was given the files of these `placeholders`. `place` names the output."""

    def __init__(self, instance: Instance, placeholders: Collection[str], place: str) -> None:
        self._instance = instance
        self._placeholders = placeholders
        self._place = place

    def answer(self, data: bytes) -> Result:
        """The last JSON plan; failing that, the last plan in text; failing that, the last status."""
        try:
            result = self._result(data)
        except UnsupportedError:
            raise
        except InputError as error:
            raise InvalidPlanError("; ".join(error.faults[:3])) from error
        if instance_files.has_other_units(self._placeholders):
            plan = result.plan and replace(result.plan, cost=None)
            return replace(result, plan=plan, trace=(), claimed_status=None, claimed_bound=None)
        return result

    def with_claims(self, result: Result, data: bytes) -> Result:
        """A result that was written elsewhere, with the claims that the last JSON value of this output makes of it."""
        if instance_files.has_other_units(self._placeholders):
            return result
        return _with_closing_claims(result, list(json_values(readable(data)))[-1:], after=0)

    def best_printed(self, pieces: Sequence[tuple[float, bytes]]) -> Result:
        """The cheapest valid plan in output that came in these pieces at these seconds, and the trace up to it."""
        texts = [(seconds, readable(piece)) for seconds, piece in pieces]
        seconds_of_line = [seconds for seconds, text in texts for _ in range(text.count("\n"))]
        seconds_of_line += [seconds for seconds, _ in texts[-1:]]
        trace: list[Improvement] = []
        best = None
        with contextlib.suppress(InputError):
            for source, last_line in self._printed_plans("".join(text for _, text in texts)):
                with contextlib.suppress(InputError, SolverError):
                    plan = self.answer(source.encode()).plan
                    verdict = check(self._instance, plan)
                    if verdict and verdict.cost is not None and (not trace or verdict.cost < trace[-1].cost):
                        best = plan
                        trace.append(Improvement(0, seconds_of_line[last_line - 1], verdict.cost))
        return Result(status="feasible", plan=best, trace=tuple(trace)) if best else answers.NO_PLAN

    def _printed_plans(self, text: str) -> Iterator[tuple[str, int]]:
        """The text of each plan, and the number of the line that completes it."""
        if plans := [(found.source, found.last_line) for found in json_values(text) if _is_plan(found.value)]:
            yield from plans
            return
        lines = text.split("\n")
        spans = list(solutions.line_spans(text, self._place) if solutions.is_solution(text) else smio.line_spans(text))
        for (first, last), (following, _) in itertools.pairwise([*spans, (len(lines) + 1, 0)]):
            yield "\n".join(lines[first - 1 : following - 1]), last

    def _result(self, data: bytes) -> Result:
        text = readable(data)
        values = list(json_values(text))
        plans = [found for found in values if _is_plan(found.value)]
        if plans:
            result = self._from_json(data, text, plans[-1])
            return _with_closing_claims(result, values, after=plans[-1].last_line)
        if solutions.is_solution(text):
            *_, (_, last_line) = solutions.line_spans(text, self._place)
            return _with_closing_claims(self._from_text(text), values, after=last_line)
        if smio.is_plan(text):
            return self._from_text(text)
        if tours.is_tour(text):
            return Result(status="feasible", plan=tours.parse(text, self._instance, self._place, is_of_our_file=True))
        refusals = [found for found in values if _is_a_refusal(found.value)]
        return self._from_json(data, text, refusals[-1] if refusals else None)

    def _from_text(self, text: str) -> Result:
        instance, place = self._instance, self._place
        if not solutions.is_solution(text):
            plan = smio.parse_plan(text, instance, place)
        elif solutions.states_no_plan(text, place):
            return answers.NO_PLAN
        else:
            has_a_list = any(placeholder in instance_files.VRP_FILES for placeholder in self._placeholders)
            plan = solutions.parse(text, instance, place, listed_vehicles(instance) if has_a_list else None)
        if not instance_files.has_other_units(self._placeholders):
            plan = with_true_cost(instance, plan, place, may_be_scaled=True)
        return Result(status="feasible", plan=plan)

    def _from_json(self, data: bytes, text: str, found: PrintedValue | None) -> Result:
        """JSON that stands alone may be in any encoding, and may be any answer that a function can give."""
        stands_alone = found is None or found.source == text.strip()
        try:
            document = documents.load(found.source.encode() if found and not stands_alone else data, self._place)
        except InputError as error:
            sample = f"{self._place} is {shown(text.strip()[:_SAMPLE_CHARACTERS])}" if text.strip() else None
            message = f"{sample or f'{self._place} is empty'}, which is not a JSON plan or .sol text"
            if JSON_START.search(text):
                raise InputError(f"{message} ({error})") from error
            raise NoAnswerError(message) from error
        if vroom.recognises(document):
            return self._from_vroom(document)
        result = answers.interpret(document)
        if result.plan is None:
            return result
        plan = instance_files.with_own_ids(result.plan, self._instance, self._placeholders)
        return replace(result, plan=with_true_cost(self._instance, plan, self._place))

    def _from_vroom(self, document: dict[str, Any]) -> Result:
        if unassigned := document.get("unassigned"):
            count = len(unassigned) if isinstance(unassigned, list) else "some"
            return replace(answers.NO_PLAN, reason=f"{answers.NO_PLAN.reason}: it left {count} of the jobs unassigned")
        plan = vroom.parse(document, self._instance, self._place, listed_vehicles(self._instance))
        return Result(status="feasible", plan=plan)


def _with_closing_claims(result: Result, values: Sequence[PrintedValue], after: int) -> Result:
    """A solver that prints plans as it finds them knows only later whether the last is optimal, or has a bound."""
    for value, _, line in values:
        is_closing = line > after and isinstance(value, dict) and _CLOSING_FIELDS.issuperset(value)
        if is_closing and result.plan and str(value.get("status")).lower() != "infeasible":
            result = answers.with_claims(result, value)
    return result


def _is_a_refusal(value: Any) -> bool:
    """A line of a log may have a bound too, of any kind. It has no status, and fields that an answer lacks."""
    return answers.says_no_plan(value) and ("status" in value or _CLOSING_FIELDS.issuperset(value))


def _is_plan(value: Any) -> bool:
    if isinstance(value, list):
        return all(isinstance(route, dict) and isinstance(route.get("customers"), list) for route in value)
    return isinstance(value.get("routes"), list)
