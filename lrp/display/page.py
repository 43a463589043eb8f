"""The page for a manager: one HTML file that needs nothing else. All of the user's text in it is escaped."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from html import escape
from math import fsum
from pathlib import Path
from string import Template

from lrp.display import plots
from lrp.display.columns import rounded
from lrp.display.rankings import gap_of, how_sure, listed, room_below, worth_of_scenarios
from lrp.display.summary import moment
from lrp.formats.unread import in_one_line
from lrp.problem.breakdown import DrivenRoute, cost_parts, driven_routes, share_of, verdicts_by_scenario
from lrp.problem.checker import Verdict, check
from lrp.problem.ids import respelt
from lrp.problem.instance import Instance
from lrp.problem.plan import Plan, Result
from lrp.problem.ranking import Ranking

_TEMPLATE = Path(__file__).parents[1] / "data" / "plan.html"
_OPEN_SCENARIOS = 7  # A week is shown at once. Of more scenarios, only the first is unfolded.
_MOST_MAPS = 120  # The page has to open in a moment.
_AMOUNT_COARSENESS = 10  # A load or a length loses its decimals at a tenth of the size at which a cost does.
_CURRENCY_SIGNS = {"GBP": "£", "EUR": "€", "USD": "$"}


class _Html(str):
    """Markup, which a table's cell takes as it is. Any other cell is text."""


def page_of(instance: Instance, result: Result, ranking: Ranking | None = None) -> str:
    """The page of a result and, if the result is the best of a ranking, of that too."""
    if result.plan is None:
        verdict = "There is no plan, and that is proven" if result.status == "infeasible" else "No plan was found"
        content = [f'<p id="verdict">{verdict}: {escape(result.reason)}.</p>', *_caveats(instance)]
    else:
        content = list(_PlanPage(instance, result, result.plan, ranking).sections())
    template = Template(_TEMPLATE.read_text(encoding="utf-8"))
    return template.substitute(title=escape(instance.name), content="\n".join(content))


class _PlanPage:
    """The sections about one checked plan."""

    def __init__(self, instance: Instance, result: Result, plan: Plan, ranking: Ranking | None) -> None:
        self._instance = instance
        self._result = result
        self._ranking = ranking
        self._plan = respelt(instance, plan)
        self._verdict = check(instance, plan)
        self._cost = self._verdict.cost or 0.0
        self._units = instance.reading.units
        self._routes: dict[str | None, list[DrivenRoute]] = defaultdict(list)
        for route in driven_routes(instance, self._plan, self._verdict):
            if route.customers:
                self._routes[route.scenario].append(route)

    def sections(self) -> Iterator[str]:
        """From the recommendation down to the single route."""
        yield from self._recommendation()
        if self._ranking is not None:
            yield from self._alternatives(self._ranking)
        yield from self._costs()
        yield from self._depots()
        yield from self._scenarios()
        if notes := self._instance.reading.notes:
            yield "<h2>How the data was read</h2>"
            yield "<ul>" + "".join(f"<li>{escape(note)}</li>" for note in notes) + "</ul>"

    def _recommendation(self) -> Iterator[str]:
        period = f" per {self._units['period']}" if "period" in self._units else ""
        depots = listed(list(self._verdict.depot_loads)) or "no depot"
        cost = self._money(self._cost) + period
        yield f'<p id="verdict">Open <b>{escape(depots)}</b>, at a cost of <b>{escape(cost)}</b>.</p>'
        if self._ranking is not None:
            sureness = how_sure(self._ranking, self._money)
        elif self._result.status == "optimal":
            sureness = "It is proven that no plan is cheaper."
        else:
            sureness = f"This plan is not proven best. {room_below(self._cost, self._result.bound, self._money)}"
        yield f'<p id="sureness">{escape(sureness)} Every route has been checked against every rule.</p>'
        if skipped := self._verdict.skipped:
            when = ", in one scenario or more" if self._instance.scenarios else ""
            yield _paragraph(f"It leaves out {len(skipped)} of the {len(self._instance.customers)} customers{when}.")
        yield from _caveats(self._instance)

    def _alternatives(self, ranking: Ranking) -> Iterator[str]:
        yield "<h2>The best sets of depots</h2>"
        rows = []
        for place, each in enumerate(ranking.sets, 1):
            opening = fsum(depot.opening_cost for depot in self._instance.depots if depot.id in each.open_depots)
            over = each.cost - ranking.sets[0].cost
            share = f" ({over / self._cost:.1%})" if self._cost else ""
            costs = map(self._money, (opening, each.cost - opening, each.cost))
            difference = f"+{self._money(over)}{share}" if place > 1 else "recommended"
            rows.append(
                [
                    f"{place}.",
                    ", ".join(each.open_depots) or "none",
                    *costs,
                    difference,
                    self._money(each.bound),
                    gap_of(each),
                ]
            )
        header = ["", "Open", "Depots", "Routes", "Total", "Over the best", "At least", "Gap"]
        yield _table("ranking", header, rows, names=2)
        yield from map(_paragraph, worth_of_scenarios(ranking, self._money))

    def _costs(self) -> Iterator[str]:
        yield "<h2>What it costs</h2>"
        parts = cost_parts(self._instance, self._verdict)
        rows = [
            [label.capitalize(), self._money(cost), _bar(share_of(cost, self._cost))] for label, cost in parts.items()
        ]
        yield _table("parts", ["Part", "Cost", "Share"], rows, total=["Total", self._money(self._cost), ""])
        if not self._instance.scenarios:
            return
        labels = [label for label in parts if label != "depots"]
        rows = []
        for scenario in self._instance.scenarios:
            own = self._verdict.scenarios[scenario.id]
            own_parts = cost_parts(self._instance, own)
            costs = [*(own_parts[label] for label in labels), own.cost or 0.0]
            weighted = self._money(scenario.weight * (own.cost or 0.0))
            counts = [
                str(len(self._routes[scenario.id])),
                *map(self._money, costs),
                f"× {rounded(scenario.weight, trim=True)}",
            ]
            rows.append([scenario.id, *counts, weighted])
        blanks = [""] * (len(labels) + 3)
        rows.append(["Depots", *blanks, self._money(parts["depots"])])
        header = ["Scenario", "Routes", *(label.capitalize() for label in labels), "Each time", "Weight", "Cost"]
        yield _table("periods", header, rows, total=["Total", *blanks, self._money(self._cost)])

    def _depots(self) -> Iterator[str]:
        yield "<h2>How full the depots are</h2>"
        loads = self._verdict.depot_loads
        rows = []
        for depot in sorted(self._instance.depots, key=lambda depot: depot.id not in loads):
            row = [depot.id, "open" if depot.id in loads else "closed", self._money(depot.opening_cost)]
            row.append(self._amount(depot.capacity, "load"))
            if depot.id in loads:
                peak = max(self._load_of(depot.id, scenario) for scenario in verdicts_by_scenario(self._verdict))
                row += [self._amount(peak, "load"), _bar(share_of(peak, depot.capacity))]
            rows.append(row)
        load = "Peak load" if self._instance.scenarios else "Load"
        yield _table("depots", ["Depot", "", "Opening cost", "Capacity", load, "Full"], rows, names=2)

    def _load_of(self, depot: str, scenario: str | None) -> float:
        """What counts against a depot's capacity: its deliveries or, if they are more, its pickups."""
        stops = [each for route in self._routes[scenario] if route.depot.id == depot for each in route.customers]
        return max(fsum(each.demand for each in stops), fsum(each.pickup for each in stops))

    def _scenarios(self) -> Iterator[str]:
        verdicts = verdicts_by_scenario(self._verdict)
        yield "<h2>The routes</h2>"
        if len(verdicts) > _MOST_MAPS:
            yield _paragraph(f"The first {_MOST_MAPS} scenarios have maps.")
        maps = plots.scenario_maps(self._instance, self._plan)
        for position, (scenario, verdict) in enumerate(verdicts.items()):
            svg = plots.render(next(maps)).decode() if position < _MOST_MAPS else ""
            body = svg[svg.find("<svg") :] + "".join(self._routes_of(scenario, verdict))
            if scenario is None:
                yield body
                continue
            state = " open" if position == 0 or len(verdicts) <= _OPEN_SCENARIOS else ""
            routes = self._routes[scenario]
            stops = sum(len(route.customers) for route in routes)
            facts = f"{_counted(len(routes), 'route')}, {_counted(stops, 'stop')}, {self._money(verdict.cost or 0.0)}"
            yield f"<details{state}><summary><b>{escape(scenario)}</b>: {escape(facts)}</summary>{body}</details>"

    def _routes_of(self, scenario: str | None, verdict: Verdict) -> Iterator[str]:
        instance = self._instance
        times = ["Leaves", "Takes"] if instance.has_times else []
        rows = []
        for route in self._routes[scenario]:
            schedule = route.schedule
            row = [f"R{route.name}", route.depot.id, route.vehicle.id + ("" if route.vehicle.returns else ", one way")]
            row += [str(len(route.customers)), self._amount(schedule.length, "distance")]
            if times:
                row += [moment(instance, schedule.departure), self._duration(schedule.duration)]
            row += [self._money(schedule.cost), self._amount(route.peak_load, "load")]
            rows.append([*row, _bar(share_of(route.peak_load, route.vehicle.capacity))])
        if rows:
            header = ["Route", "Depot", "Vehicle", "Stops", "Length", *times, "Cost", "Load", "Full"]
            yield _table("routes", header, rows, names=3)
        if scenario is not None:
            depots = [depot for depot in instance.depots if depot.id in self._verdict.depot_loads and depot.capacity]
            shares = [f"{depot.id} {self._load_of(depot.id, scenario) / depot.capacity:.0%}" for depot in depots]
            yield _paragraph(f"How full the depots are: {', '.join(shares) or 'none is open'}.")
        if verdict.skipped:
            yield _paragraph(f"Left out, at {self._money(verdict.skip_cost or 0.0)}: {', '.join(verdict.skipped)}.")

    def _money(self, amount: float) -> str:
        sign = _CURRENCY_SIGNS.get(self._units.get("money", ""))
        digits = rounded(amount, like=self._cost)
        return f"{sign}{digits}" if sign else f"{digits} {self._units.get('money', '')}".rstrip()

    def _amount(self, amount: float, kind: str) -> str:
        digits = rounded(amount, like=_AMOUNT_COARSENESS * amount, trim=True)
        return f"{digits} {self._units.get(kind, '')}".rstrip()

    def _duration(self, time: float) -> str:
        if not self._instance.clock_times:
            return self._amount(time, "duration")
        hours, minutes = divmod(round(time), 60)
        return f"{hours} h {minutes:02}"


def _caveats(instance: Instance) -> Iterator[str]:
    if instance.ignored:
        unread = escape(in_one_line(instance.ignored).replace("`", '"'))
        yield f'<p class="caveat">All of this holds for the data without {unread}, which played no part.</p>'


def _counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"


def _paragraph(text: str) -> str:
    return f"<p>{escape(text)}</p>"


def _bar(share: float | None) -> str:
    if share is None:
        return ""
    bar = f'<span class="bar"><span style="width:{min(share, 1):.1%}"></span></span>'
    return _Html(f'{bar}<span class="share">{share:.0%}</span>')


def _table(kind: str, header: list[str], rows: list[list[str]], *, names: int = 1, total: Sequence[str] = ()) -> str:
    """The first `names` columns are text, and the others figures. A short row ends in empty cells."""

    def line(tag: str, cells: Sequence[str]) -> str:
        marked = []
        for column, cell in enumerate([*cells, *[""] * (len(header) - len(cells))]):
            style = ' class="name"' if column < names else ""
            marked.append(f"<{tag}{style}>{cell if isinstance(cell, _Html) else escape(cell)}</{tag}>")
        return f"<tr>{''.join(marked)}</tr>"

    body = "\n".join(line("td", row) for row in rows)
    foot = f"<tfoot>{line('td', total)}</tfoot>" if total else ""
    table = f'<table class="{kind}"><thead>{line("th", header)}</thead><tbody>{body}</tbody>{foot}</table>'
    return f'<div class="scroll">{table}</div>'
