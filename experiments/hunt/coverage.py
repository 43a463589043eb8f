"""What a hunt has covered. Finding nothing means only as much as that."""

from collections import Counter
from dataclasses import dataclass, field

from experiments.hunt.budgets import LARGEST_PROVEN
from experiments.hunt.faults import Examination, TrackRecord, claim_of

# A slip that one edge instance in 30 exposes escapes 100 of them 3% of the time.
_FEW_SMALL_INSTANCES = 100
_FEW_LARGE_INSTANCES = 10
_PASSED_OVER = {
    "declined": "declined",
    "too slow": "not answered in time",
    "no reference": "without a plan to compare with",
}


@dataclass
class Coverage:
    """The count of the instances that the hunt drew. Those that it made while shrinking are not among them."""

    results: Counter[str] = field(default_factory=Counter)
    sizes: list[int] = field(default_factory=list)  # Of the judged instances.
    proven: int = 0
    runs: int = 0
    claims: int = 0
    why_declined: str = ""
    record: TrackRecord = field(default_factory=TrackRecord)

    def add(self, examination: Examination) -> None:
        """Count one instance."""
        self.results[examination.result] += 1
        if examination.result == "declined":
            self.why_declined = examination.runs[-1].reason
        if examination.result != "judged":
            return
        self.claims += sum(claim_of(run).lower_bound is not None for run in examination.runs)
        is_largest = examination.customers >= max(self.sizes, default=0)
        self.record = TrackRecord(self.claims > 0, examination.runs[0].seconds if is_largest else self.record.seconds)
        self.sizes.append(examination.customers)
        self.proven += examination.is_proven
        self.runs += len(examination.runs)

    def extent(self) -> str:
        """Such as "412 instances of 2 to 20 customers"."""
        smallest, largest = min(self.sizes), max(self.sizes)
        span = f"{smallest:,} to {largest:,}" if smallest < largest else f"{largest:,}"
        return f"{len(self.sizes):,} instance{'s' * (len(self.sizes) > 1)} of {span} customers"

    def passed_over(self) -> str:
        """The instances that the solver was not judged on, to stand beside the verdict."""
        parts = [f"{self.results[result]:,} {words}" for result, words in _PASSED_OVER.items() if self.results[result]]
        return f" (other instances: {', '.join(parts)})" if parts else ""

    def details(self, max_gap: float) -> str:
        """What the runs were held to."""
        unproven = len(self.sizes) - self.proven
        sentences = [f"Runs: {self.runs:,}. Instances with a proven optimum: {self.proven:,}."]
        if unproven:
            sentences.append(f"On the other {unproven:,}, a plan within {100 * max_gap:g}% of ours passed.")
        if self.claims:
            sentences.append(f"Runs that claimed a proof or a bound: {self.claims:,}; every claim stands.")
        else:
            sentences.append("The solver claimed no proof and no bound.")
        return " ".join(sentences)

    def warnings(self, largest: int) -> list[str]:
        """Why the hunt says little, if it does. `largest` is the most customers that were asked for."""
        judged = len(self.sizes)
        found = []
        if judged < (_FEW_SMALL_INSTANCES if largest <= LARGEST_PROVEN else _FEW_LARGE_INSTANCES):
            found.append(f"that is little evidence, from only {self.extent()}; raise --max-seconds or --jobs")
        elif 2 * max(self.sizes) < largest:
            found.append(f"no instance of over {max(self.sizes):,} customers was judged; raise --max-seconds")
        if self.results["too slow"]:
            found.append("runs that gave no answer in time were not counted as hangs; with --timeout they are")
        if self.results["declined"] > judged:
            found.append(f"most instances were declined ({self.why_declined}); see --problem, --rules and --plain")
        return found
