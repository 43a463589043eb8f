"""One budget for the whole search, of iterations or else of time, which the phases spend in shares."""

from lrp.solving.clock import Clock

# Iterations a second, to size the phases before any has been timed.
NOMINAL_RATE = 300_000
NOMINAL_RATE_WITH_RULES = 120_000
CAUTIOUS_RATE = 100_000.0  # The same for the first annealing, which must not overrun on a slow machine.
SMOOTHING = 0.3  # How far the timing of a whole batch moves the measured rate.
BATCH_SIZE = 1000  # Iterations between looks at the clock.
UNLIMITED = 2**62

# Shares of the budget.
ALL_THAT_IS_LEFT = 1.0
NO_ITERATIONS = 0.0  # The plan is only costed, checked and remembered.


class SearchBudget:
    """The iterations or the time that a run has, and how much of that it has spent.

    With a limit on iterations the clock only ever stops the search, so that the seed decides the plan.
    """

    def __init__(self, clock: Clock, limit: int | None, *, has_rules: bool) -> None:
        self.clock = clock
        self.limit = limit
        self.iterations = 0  # Done so far.
        nominal_rate = NOMINAL_RATE_WITH_RULES if has_rules else NOMINAL_RATE
        self.size = clock.limit * nominal_rate if limit is None else limit  # The whole of it, in iterations.
        self._rate = CAUTIOUS_RATE

    def left(self) -> int:
        """The iterations that the budget still holds."""
        if self.clock.stopped:
            return 0
        if self.limit is not None:
            return max(0, self.limit - self.iterations)
        return int(min(self.clock.left * self._rate, UNLIMITED))

    def spent(self) -> float:
        """The share of the budget that is gone."""
        if self.left() == 0:
            return 1.0
        if self.limit is not None:
            return self.iterations / self.limit
        return self.clock.elapsed / self.clock.limit

    def until(self, share: float) -> int:
        """The iterations from now until this share of the budget is gone."""
        if self.limit is not None:
            return min(self.left(), round(share * self.limit) - self.iterations)
        seconds = share * self.clock.limit - self.clock.elapsed
        return min(self.left(), int(seconds * self._rate))

    def spend(self, iterations: int, seconds: float) -> None:
        """Count a batch of iterations, and learn from the time that it took."""
        self.iterations += iterations
        if self.limit:
            self.clock.share_done = max(self.clock.share_done, min(1.0, self.iterations / self.limit))
        if seconds > 0:
            self._rate += (iterations / seconds - self._rate) * SMOOTHING * iterations / BATCH_SIZE
