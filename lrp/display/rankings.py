"""A ranking in words. The terminal and the page say the same sentences."""

from collections.abc import Callable, Iterator, Sequence

from lrp.display.columns import aligned, figure
from lrp.display.summary import describe_result, unread_parts
from lrp.problem.instance import Instance
from lrp.problem.ranking import RankedSet, Ranking
from lrp.problem.tolerances import cheaper, relative_gap

Money = Callable[[float], str]


def describe_ranking(instance: Instance, ranking: Ranking) -> str:
    """The verdict, a row for each set, and what the scenarios are worth."""
    if not ranking.sets:
        return describe_result(instance, ranking.best)
    rows = [["rank", "open depots", "cost", "over the best", "bound", "gap"]]
    for place, each in enumerate(ranking.sets, 1):
        over = figure(each.cost - ranking.sets[0].cost) if place > 1 else ""
        rows.append(
            [
                str(place),
                ", ".join(each.open_depots) or "none",
                figure(each.cost),
                over,
                figure(each.bound),
                gap_of(each),
            ]
        )
    stopped = "Interrupted. " if ranking.interrupted else ""
    head = f"{instance.name}: ranked in {ranking.seconds:.2f} s{unread_parts(instance)}"
    paragraphs = [f"{head}\n{stopped}{how_sure(ranking, figure)}", aligned(rows, left=(1,))]
    return "\n\n".join([*paragraphs, *worth_of_scenarios(ranking, figure)])


def gap_of(ranked: RankedSet) -> str:
    """How far a set's cost may be above the least that its depots allow."""
    if ranked.proven:
        return "proven"
    return f"{relative_gap(ranked.cost, ranked.bound):.2%}" if ranked.bound > 0 else "open"


def how_sure(ranking: Ranking, money: Money) -> str:
    """What is proven of a ranking that has sets."""
    if ranking.status == "optimal":
        return "The ranking is proven: each cost is the least for its depots, and no cheaper set is missing."
    if ranking.best.status == "optimal":
        return "The first set is proven best. The order of the others is not proven."
    return f"The ranking is not proven. {room_below(ranking.sets[0].cost, ranking.bound, money)}"


def room_below(cost: float, bound: float | None, money: Money) -> str:
    """What a bound says of a plan that is not proven best."""
    if not bound:
        return "It is not known how much cheaper a plan could be."
    gap = relative_gap(cost, bound)
    return f"No plan costs less than {money(bound)}, so the best one found is at most {gap:.2%} too dear."


def worth_of_scenarios(ranking: Ranking, money: Money) -> Iterator[str]:
    """A paragraph on planning for the average demand, and one on foresight, if the ranking has them."""
    if ranking.average is not None:
        yield _on_average(ranking, money) + ("" if ranking.average.proven else " That is not proven.")
    if ranking.foresight is not None:
        yield _with_foresight(ranking, ranking.foresight.bound, money)


def listed(names: Sequence[str]) -> str:
    """Such as "a, b and c"."""
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def _on_average(ranking: Ranking, money: Money) -> str:
    average, best = ranking.average, ranking.sets[0]
    assert average is not None
    if average.open_depots is None:
        return "Planning on average demand gives no plan: none serves all the customers at once."
    opens = f"Planning on average demand would open {listed(average.open_depots) or 'no depot'}"
    if average.fails_in:
        return f"{opens}, and would fail in {listed(average.fails_in)}."
    if average.cost is None:
        return f"{opens}, and no plan from there was found for some scenario."
    if average.open_depots == best.open_depots:
        return f"{opens} too, so the value of the stochastic solution is 0."
    more = money(ranking.stochastic_solution_value or 0.0)
    return f"{opens}, and would cost {money(average.cost)}: {more} more (the value of the stochastic solution)."


def _with_foresight(ranking: Ranking, least_cost: float, money: Money) -> str:
    """The saving is the optimum less the wait-and-see cost, and each of those lies between two ends."""
    assert ranking.foresight is not None
    least = max(0.0, (ranking.bound or 0.0) - ranking.foresight.cost)
    most = max(0.0, ranking.sets[0].cost - least_cost)
    saving = money(ranking.perfect_information_value or 0.0)
    if cheaper(least_cost, ranking.foresight.cost) or ranking.best.status != "optimal":
        saving = f"about {saving}, and surely between {money(least)} and {money(most)}"
    return (
        "With perfect foresight, each scenario would have depots of its own, at its share of their cost. "
        f"That would save {saving} (the value of perfect information)."
    )
