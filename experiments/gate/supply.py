"""Where the gate's instances come from: a family of generated ones, or the user's own files."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

from experiments.gate.baseline import Baseline, Files, Series
from experiments.gate.families import CORE_SIZE, Family, member
from experiments.gate.proving import Prover
from experiments.gate.suite import LARGE_SUITE, Entry, Proven, read_large_suite, read_optima, read_suite
from experiments.study import oracle
from experiments.study.sources import read_all
from lrp import InputError, Instance

_REMEDY = "make it again with --update"


@dataclass
class FamilySupply:
    """Hands out a family's proven instances: those stored whole, those whose optima are known, and then new ones.

    `unproven` counts the new ones that were passed over, since their proof took too long.
    """

    family: Family
    prover: Prover
    known: dict[int, Proven]
    unproven: int = 0
    _next_number: int = field(default=0, init=False)

    @classmethod
    def of(cls, family: Family, prover: Prover, earlier: Baseline | None) -> "FamilySupply":
        """A supply that knows the optima that ship, and those of an earlier baseline."""
        known = {}
        if earlier is not None and earlier.suite == family:
            for series in earlier.series:
                if series.number is not None and series.optimum is not None:
                    known[series.number] = Proven(series.fingerprint, series.optimum)
        return cls(family, prover, known | read_optima(family))

    def core(self) -> list[Entry]:
        """The instances that every baseline has."""
        whole = read_suite(self.family)
        return whole + self.further(CORE_SIZE - len(whole))

    def further(self, count: int) -> list[Entry]:
        """So many more of the family's members, less those that cannot be proven in time."""
        entries = [self._next_entry() for _ in range(count)]
        attempts = self.prover.prove([entry for entry in entries if entry.optimum is None])
        by_number = {entry.number: entry for entry in [*entries, *attempts]}
        proven = [entry for entry in by_number.values() if entry.optimum is not None]
        self.unproven += len(entries) - len(proven)
        return proven

    def _next_entry(self) -> Entry:
        number = self._next_number
        if number not in self.known:  # A gap among the known numbers was tried before, in vain.
            number = min((later for later in self.known if later > number), default=number)
        self._next_number = number + 1
        instance = member(self.family, number)
        proven = self.known.get(number)
        return Entry(instance, proven.optimum if proven and proven.holds_for(instance) else None, number=number)


def read_files(files: Files) -> list[Instance]:
    """The user's instances. One that is given twice counts once."""
    instances = read_all([path for path in files.paths if path != LARGE_SUITE], **files.reading)
    if LARGE_SUITE in files.paths:
        if files.reading:
            raise InputError(f"{LARGE_SUITE} is read as it ships, with no flag for reading and no what-if")
        instances += [entry.instance for entry in read_large_suite()]
    return list({instance.fingerprint: instance for instance in instances}.values())


def own_entries(instances: list[Instance], prover: Prover, earlier: Baseline | None) -> list[Entry]:
    """The user's instances with their optima.

    What ships or an earlier baseline has proven is not proven again. What that could not prove is tried again if a
    time is given for it.
    """
    settled: dict[str, float | None] = {}
    if earlier is not None and isinstance(earlier.suite, Files):
        settled = {series.fingerprint: series.optimum for series in earlier.series}
    if prover.seconds is not None:
        settled = {fingerprint: optimum for fingerprint, optimum in settled.items() if optimum is not None}
    settled |= {entry.instance.fingerprint: entry.optimum for entry in read_large_suite()}
    new = [Entry(instance, None) for instance in instances if instance.fingerprint not in settled]
    settled |= {entry.instance.fingerprint: entry.optimum for entry in prover.prove(new)}
    return [Entry(instance, settled[instance.fingerprint]) for instance in instances]


@dataclass(frozen=True)
class Matched:
    """A baseline with every optimum filled in, and the way from each of its series to the instance.

    `left_out` counts the instances of the suite that it has no runs on.
    """

    baseline: Baseline
    entry_of: Callable[[Series], Entry]
    left_out: int


def match(baseline: Baseline, path: Path) -> Matched:
    """Find a baseline's instances. Raises `InputError` if they are not those that it was made on."""
    suite = baseline.suite
    optima = {series.fingerprint: series.optimum for series in baseline.series}
    if isinstance(suite, Files):
        whole = [Entry(instance, optima.get(instance.fingerprint)) for instance in read_files(suite)]
    else:
        whole = read_suite(suite)
    by_fingerprint = {entry.instance.fingerprint: entry for entry in whole}
    left_out = [entry.instance.name for entry in whole if entry.instance.fingerprint not in optima]
    if left_out and isinstance(suite, Files):
        raise InputError(f"{path}: it has no runs on {left_out[0]}, which is new or has changed; {_REMEDY}")

    def entry_of(series: Series) -> Entry:
        """A family's member is generated only when a comparison gets that far."""
        entry = by_fingerprint.get(series.fingerprint)
        if isinstance(suite, Family) and series.number is not None and series.optimum is not None:
            entry = Entry(member(suite, series.number), series.optimum, number=series.number)
        if entry is None or entry.instance.fingerprint != series.fingerprint:
            raise _misfit(series, path)
        return entry

    completed = []
    for series in baseline.series:
        optimum = entry_of(series).optimum if series.number is None else series.optimum
        if optimum is not None and any(oracle.refutes(cost, optimum) for cost in series.costs):
            raise _misfit(series, path)
        completed.append(series._replace(optimum=optimum))
    return Matched(baseline._replace(series=completed), entry_of, len(left_out))


def _misfit(series: Series, path: Path) -> InputError:
    return InputError(f"{path}: its runs on {series.name} fit no instance of the suite; {_REMEDY}")
