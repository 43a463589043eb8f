"""Plans and verdicts for people: text and pictures."""

from typing import TYPE_CHECKING

from lrp.problem.instance import Instance
from lrp.problem.plan import Plan

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def plot(instance: Instance, plan: Plan | None = None) -> "Figure":
    """Draw the sites and a plan's routes. With scenarios, each of the first twelve gets a map.

    Args:
        instance: The instance.
        plan: The plan, valid or not. Without one, only the sites are drawn.

    Returns:
        A matplotlib figure. Save it with `figure.savefig("plan.png")`.
    """
    from lrp.display.plots import plan_figure  # matplotlib is slow to load.

    return plan_figure(instance, {instance.name: plan})
