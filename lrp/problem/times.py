"""Times in words."""

from lrp.problem.instance import Instance

_FAR_FROM_ZERO = 1e9  # Unix times need more digits, or a late one would look on time.


def clock_time(minutes: float) -> str:
    """Minutes after midnight as 08:30, with seconds only if there are any. The hours go on past 24."""
    hours, seconds = divmod(round(minutes * 60), 3600)
    whole_minutes, seconds = divmod(seconds, 60)
    return f"{hours:02}:{whole_minutes:02}" + (f":{seconds:02}" if seconds else "")


def shown_time(instance: Instance, time: float) -> str:
    """A moment, in the way that the instance's own file gave its times."""
    return clock_time(time) if instance.clock_times else f"{time:.15g}" if time > _FAR_FROM_ZERO else f"{time:.12g}"
