"""An explanation in words."""

from lrp.display.summary import unread_parts
from lrp.problem.explanation import Explanation
from lrp.problem.instance import Instance


def describe_explanation(instance: Instance, explanation: Explanation) -> str:
    """The verdict, the customers that cannot be served together, and the remedies."""
    without = unread_parts(instance)
    if explanation.status == "feasible":
        return (
            f"{instance.name}: there is a plan{without}, so there is nothing to explain. lrp solve finds a cheap one."
        )
    verdict = "infeasible, proven" if explanation.status == "infeasible" else "unknown"
    reason = f": {explanation.reason}" if explanation.reason else ""
    paragraphs = [f"{instance.name}: {verdict}{without}{reason}."]
    if explanation.customers:
        paragraphs.append(_conflict(explanation))
    if explanation.remedies:
        paragraphs.append("\n  ".join(["Any one of these gives a checked plan:", *map(str, explanation.remedies)]))
    else:
        paragraphs.append("No single change was found that gives a plan.")
    if not explanation.complete:
        paragraphs.append(
            "Some questions stayed open, so a longer --time-limit may find more remedies, or smaller ones."
        )
    return "\n\n".join(paragraphs)


def _conflict(explanation: Explanation) -> str:
    customers = explanation.customers
    when = f" in scenario {', nor in '.join(explanation.scenarios)}" if explanation.scenarios else ""
    if len(customers) == 1:
        return f"Customer {customers[0]} cannot be served{when}, even alone."
    if explanation.smallest:
        size = "No smaller such set exists."
    elif explanation.irreducible:
        size = "Without any one of them the rest can be, but it is not proven that no other such set is smaller."
    else:
        size = "It is not proven that all of them are to blame."
    return f"These {len(customers)} customers cannot be served together{when}: {', '.join(customers)}.\n{size}"
