"""Telling the user of a slow solver, at the start, how long the gate will take."""

import math
import statistics
from collections.abc import Callable
from dataclasses import dataclass, field

_SAMPLE_RUNS = 5
_SAMPLE_SECONDS = 2.0  # A very slow solver is judged on fewer runs.
_WORTH_SAYING_SECONDS = 30.0
_SPARE_TIME = 1.2
_SECONDS_SHOWN_UP_TO = 120


@dataclass
class Forecast:
    """Watches the runs' times. It speaks once it knows enough, and again whenever its estimate has doubled."""

    runs: int  # That a sure verdict may need.
    jobs: int
    max_seconds: float
    say: Callable[[str], None]
    _times: list[float] = field(default_factory=list)
    _next_check: int = 0
    _threshold: float = _WORTH_SAYING_SECONDS

    def observe(self, seconds: float) -> None:
        """Take note of one run."""
        self._times.append(seconds)
        too_early = len(self._times) < _SAMPLE_RUNS and sum(self._times) < _SAMPLE_SECONDS
        if too_early or len(self._times) < self._next_check:
            return
        self._next_check = 2 * len(self._times)
        each = statistics.median(self._times)  # The first runs may include loading the solver.
        total = each * self.runs / self.jobs
        if total > self._threshold:
            self._threshold = 2 * total
            self.say(self._message(each, total))

    def _message(self, each: float, total: float) -> str:
        message = (
            f"A run takes about {each:.2g} s, so a verdict will take up to about {_duration(total)} "
            f"({self.runs:,} runs, {self.jobs} at a time)."
        )
        if total <= self.max_seconds:
            return message
        return (
            f"{message} The runs stop after {self.max_seconds:.0f} s, which may be too early: "
            f"give --max-seconds {math.ceil(_SPARE_TIME * total)}, more --jobs, or a shorter --time-limit."
        )


def _duration(seconds: float) -> str:
    return f"{seconds:.0f} s" if seconds <= _SECONDS_SHOWN_UP_TO else f"{seconds / 60:.0f} minutes"
