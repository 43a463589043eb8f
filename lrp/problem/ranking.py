"""What `lrp.rank` gives back."""

from dataclasses import dataclass, field, replace

from lrp.problem.plan import Plan, Result, Status


@dataclass(frozen=True, kw_only=True)
class RankedSet:
    """A set of depots in a ranking.

    Attributes:
        open_depots: The ids of its depots, required ones included.
        cost: The checker's cost of `plan`.
        bound: No plan that opens just these depots costs less.
        plan: The best plan that was found with them.
    """

    open_depots: tuple[str, ...]
    cost: float
    bound: float
    plan: Plan = field(repr=False)

    @property
    def proven(self) -> bool:
        """Whether no plan with these depots is cheaper."""
        return self.bound >= self.cost


@dataclass(frozen=True, kw_only=True)
class AveragePlanning:
    """What comes of choosing depots for the average demand, and then meeting each scenario with them.

    Attributes:
        open_depots: The depots that are chosen. None if the average has no plan, or none was found.
        cost: The cost of the best plans from those depots (the literature's EEV). None if a scenario has none.
        fails_in: The scenarios that are proven to have no plan from them.
        proven: Whether the choice, and its cost or its failure, are proven.
    """

    open_depots: tuple[str, ...] | None
    cost: float | None = None
    fails_in: tuple[str, ...] = ()
    proven: bool = False


@dataclass(frozen=True, kw_only=True)
class Foresight:
    """The wait-and-see cost: each scenario has depots of its own, at its share of their opening costs.

    Attributes:
        cost: That of the best plans that were found.
        bound: The least that it can be. It equals `cost` once that is proven.
    """

    cost: float
    bound: float


@dataclass(frozen=True, kw_only=True)
class Ranking:
    """The cheapest sets of depots, of those in which every optional depot lowers the routing cost.

    Attributes:
        status: "optimal" only if each listed cost is proven, and no other such set is cheaper than the last.
            Otherwise "feasible", or without any set "infeasible" (proven) or "unknown".
        sets: The sets, the cheapest first.
        bound: No plan at all costs less.
        average: With scenarios, what comes of planning on their average demand.
        foresight: With scenarios, the cost if each were known in advance.
        seconds: The time that the ranking took, without compiling.
        reason: Why there is no plan, or no proof.
        interrupted: Whether Ctrl-C ended the ranking.
        ignored: Each part of the input that was not read.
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
