"""The hunt's loop: try instances until one shows a fault, and shrink it."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from time import perf_counter
from typing import NamedTuple

from experiments.execution.tasks import compile_all
from experiments.gate.families import member
from experiments.hunt.coverage import Coverage
from experiments.hunt.evidence import size
from experiments.hunt.faults import CounterExample, Examination, Probe, Subject, TrackRecord, examine
from experiments.hunt.instances import InstanceDrawer
from experiments.hunt.shrinking import shrink
from experiments.hunt.sizes import USUAL_SIZES, Band, Bands
from lrp import Instance, SolverError
from lrp.solving.workers import Died, Workers

SMALL_ENOUGH = 4  # Customers. With more, the hunt goes on a while for a smaller example.
# From the first fault on, as shares of the time to search:
FURTHER_SEARCH_SHARE = 1 / 3
SHRINKING_SHARE = 1 / 2
_AFTER_A_MISS = 10  # Further instances, since a solver that misses may also be unsound, which matters more.


class _Errand(NamedTuple):
    """For a worker: draw the band's instance of this number, and examine the solver on it."""

    subject: Subject
    drawer: InstanceDrawer
    band: Band
    number: int
    record: TrackRecord


def _draw_and_examine(errand: _Errand) -> tuple[Examination, float]:
    """The examination, and the seconds that it all took. Each instance starts at another seed."""
    began = perf_counter()
    instance = errand.drawer.draw(errand.band.sizes, errand.number)
    examination = examine(Probe(errand.subject, instance, errand.number, errand.record))
    return examination, perf_counter() - began


@dataclass
class Hunt:
    """One search for a counter-example.

    Attributes:
        subject: The solver, and what it is held to.
        drawer: Where the instances come from.
        pool: The workers.
        progress: Takes a line of news.
        coverage: What has been tried so far.
        was_cut_short: Whether time ran out while the first fault was being shrunk.
    """

    subject: Subject
    drawer: InstanceDrawer
    pool: Workers
    progress: Callable[[str], None]
    coverage: Coverage = field(default_factory=Coverage)
    was_cut_short: bool = False

    def smallest_fault(self, sizes: tuple[int, int], max_seconds: float) -> CounterExample | None:
        """The gravest and then the smallest fault that there is time to find, from instances of these sizes."""
        sample = member(self.drawer.family, 0)
        compile_all(self.pool, ["exact", "tabu", self.subject.solver], [sample])  # That is not time to search.
        bands = iter(Bands(*sizes, seconds=max_seconds * self.pool.jobs))
        search_ends = perf_counter() + max_seconds
        smallest = self._next_fault(bands, search_ends)
        if smallest is None:
            return None

        search_ends = min(search_ends, perf_counter() + FURTHER_SEARCH_SHARE * max_seconds)
        shrinking_ends = perf_counter() + SHRINKING_SHARE * max_seconds
        smallest = self._shrunk(smallest, shrinking_ends)
        self.was_cut_short = perf_counter() > shrinking_ends
        while len(smallest.instance.customers) > SMALL_ENOUGH and perf_counter() < search_ends:
            if fault := self._next_fault(bands, search_ends):
                fault = self._shrunk(fault, shrinking_ends)
                smallest = min(smallest, fault, key=_rank)
        return smallest

    def _next_fault(self, bands: Iterator[Band], deadline: float) -> CounterExample | None:
        """Try at least one instance. The runs that are under way at the end are awaited, to keep their workers."""
        faults: list[CounterExample] = []

        def errands() -> Iterator[_Errand]:
            since_first_fault = 0
            for band in bands:
                band.started += 1
                yield _Errand(self.subject, self.drawer, band, band.started - 1, self.coverage.record)
                since_first_fault += bool(faults)
                if since_first_fault > _AFTER_A_MISS or any(map(_ends_the_search, faults)) or perf_counter() > deadline:
                    return

        for errand, answer in self.pool.map(_draw_and_examine, errands()):
            if isinstance(answer, Died):
                raise SolverError(f"an instance of up to {errand.band.sizes[-1]} customers failed: {answer.reason}")
            examination, seconds = answer
            errand.band.finished += 1
            errand.band.seconds += seconds
            errand.band.too_slow |= examination.result == "too slow"
            self.coverage.add(examination)
            self.progress(f"instances tried: {self.coverage.results.total():,}")
            if examination.fault:
                faults.append(examination.fault)
        return min(faults, key=_rank, default=None)

    def _shrunk(self, fault: CounterExample, deadline: float) -> CounterExample:
        def first_faulty(candidates: Sequence[Instance]) -> Instance | None:
            nonlocal fault
            self.progress(f"shrinking a counter-example of {size(fault.instance)}")
            probes = [Probe(self.subject, each, fault.seed, self.coverage.record, fault.kind) for each in candidates]
            lasting = {
                probe.instance: answer.fault
                for probe, answer in self.pool.map(examine, probes)
                if not isinstance(answer, Died) and answer.fault and answer.fault.is_like(fault)
            }
            for candidate in candidates:
                if candidate in lasting:
                    fault = lasting[candidate]
                    return candidate
            return None

        shrink(
            fault.instance, self.drawer.family.problem, first_faulty, self.pool.jobs, lambda: perf_counter() < deadline
        )
        return fault


def _ends_the_search(fault: CounterExample) -> bool:
    return fault.is_unsound or len(fault.instance.customers) > USUAL_SIZES[1]


def _rank(fault: CounterExample) -> tuple[bool, int, int]:
    """The lower, the better the fault is to report."""
    return not fault.is_unsound, len(fault.instance.customers), len(fault.instance.depots)
