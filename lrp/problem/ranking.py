"""What `lrp.rank` gives back."""

from dataclasses import dataclass, replace

from lrp.problem.plan import Plan, Result, Status


@dataclass(frozen=True, kw_only=True)
class RankedSet:
    """A set of depots with its best plan, which has passed the checker. No plan with them costs less than `bound`."""

    open_depots: tuple[str, ...]
    cost: float
    bound: float
    plan: Plan

    @property
    def proven(self) -> bool:
        """Whether no plan with these depots is cheaper."""
        return self.bound >= self.cost


@dataclass(frozen=True, kw_only=True)
class AveragePlanning:
    """What comes of choosing depots for the average demand, and then meeting each scenario with them.

    `open_depots` is None if the average has no plan, or none was found. `cost` is that of the best plans found from
    those depots (the literature's EEV), and None if a scenario has none; `fails_in` are the scenarios that are proven
    to have none. `proven` is true if the choice, and its cost or its failure, are proven.
    """

    open_depots: tuple[str, ...] | None
    cost: float | None = None
    fails_in: tuple[str, ...] = ()
    proven: bool = False


@dataclass(frozen=True, kw_only=True)
class Foresight:
    """The wait-and-see cost, if each scenario could have depots of its own at its share of their opening costs.

    It lies between `bound` and `cost`.
    """

    cost: float
    bound: float


@dataclass(frozen=True, kw_only=True)
class Ranking:
    """The cheapest sets of depots, the cheapest first. In each, every optional depot lowers the routing cost.

    `status` is "optimal" only if each listed cost is proven, and no other such set is cheaper than the last.
    No plan at all costs less than `bound`. With scenarios, `average` and `foresight` say what they are worth.
    """

    status: Status
    sets: tuple[RankedSet, ...] = ()
    bound: float | None = None
    average: AveragePlanning | None = None
    foresight: Foresight | None = None
    seconds: float = 0.0
    reason: str = ""
    interrupted: bool = False
    ignored: tuple[str, ...] = ()

    @property
    def stochastic_solution_value(self) -> float | None:
        """The value of the stochastic solution: what the best set saves against planning on average demand."""
        if self.average is None or self.average.cost is None or not self.sets:
            return None
        return max(0.0, self.average.cost - self.sets[0].cost)

    @property
    def perfect_information_value(self) -> float | None:
        """The expected value of perfect information: what foresight would save against the best set."""
        if self.foresight is None or not self.sets:
            return None
        return max(0.0, self.sets[0].cost - self.foresight.cost)

    @property
    def best(self) -> Result:
        """The first set's plan, as `lrp.solve` would give it."""
        shared = Result(
            status=self.status, bound=self.bound, seconds=self.seconds, reason=self.reason, ignored=self.ignored
        )
        if not self.sets:
            return shared
        first = self.sets[0]
        is_optimal = self.bound is not None and self.bound >= first.cost
        return replace(shared, status="optimal" if is_optimal else "feasible", plan=first.plan, cost=first.cost)
