"""The hunt's loop: try instances until one shows a fault, and shrink it."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from time import perf_counter

from experiments.hunt.faults import Examiner, Fault
from experiments.hunt.shrinking import shrink
from lrp import Instance

SMALL_ENOUGH = 4  # Customers. With more, the hunt goes on a while for a smaller example.
# From the first fault on, as shares of the time to search:
FURTHER_SEARCH_SHARE = 1 / 3
SHRINKING_SHARE = 1 / 2


def smallest_fault(
    examiner: Examiner, instances: Iterable[Instance], problem: str, max_seconds: float, progress: Callable[[str], None]
) -> Fault | None:
    """The fault with the fewest sites that there is time to find. The examiner counts only the instances given."""
    search_ends = perf_counter() + max_seconds
    smallest = None
    for instance in instances:
        progress(f"{examiner.judged} instances tried")
        if fault := examiner.fault(instance):
            if smallest is None:
                search_ends = min(search_ends, perf_counter() + FURTHER_SEARCH_SHARE * max_seconds)
                shrinking_ends = perf_counter() + SHRINKING_SHARE * max_seconds
            fault = _shrunk(replace(examiner), fault, problem, shrinking_ends, progress)
            if smallest is None or len(fault.instance.sites) < len(smallest.instance.sites):
                smallest = fault
            if len(smallest.instance.customers) <= SMALL_ENOUGH:
                break
        if perf_counter() > search_ends:
            break
    return smallest


def _shrunk(examiner: Examiner, fault: Fault, problem: str, deadline: float, progress: Callable[[str], None]) -> Fault:
    def lasts(candidate: Instance) -> bool:
        nonlocal fault
        progress(f"shrinking a counter-example of {len(fault.instance.customers)} customers")
        found = examiner.fault(candidate)
        if found is None or not found.is_like(fault):
            return False
        fault = found
        return True

    shrink(fault.instance, problem, lasts, more_time=lambda: perf_counter() < deadline)
    return fault
