"""Which site a label in a matrix stands for."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

from lrp.errors import shown
from lrp.formats.tables.cells import CellError, to_id
from lrp.formats.tables.vocabulary.words import folded


def qualified_labels(depots: Sequence[str], customers: Sequence[str]) -> list[str]:
    """Labels that tell a depot from a customer with the same id."""
    return [f"depot:{name}" for name in depots] + [f"customer:{name}" for name in customers]


class MatrixLabels:
    """The labels that an instance's sites may have. A site is a position in `ids`: depots, then customers.

    `other_names` gives the id for each further name of a site, such as the one in a column `name`.
    `listed_order` has the sites as their tables list them, which in one table of all sites may be any order.
    """

    def __init__(
        self,
        depots: Sequence[str],
        customers: Sequence[str],
        other_names: Mapping[str, str],
        listed_order: Sequence[int],
    ) -> None:
        self.ids = [*depots, *customers]
        self.listed_order = listed_order
        self.depot_count = len(depots)
        self.id_counts = Counter(self.ids)
        self.qualified = {label: site for site, label in enumerate(qualified_labels(depots, customers))}
        unshared = {name: site for site, name in enumerate(self.ids) if self.id_counts[name] == 1}
        self.sites = self.qualified | unshared
        self.known = {*self.sites, *self.ids}
        spellings = Counter(map(folded, self.known))
        self._by_folded = {folded(name): site_id for name, site_id in other_names.items()}
        self._by_folded |= {folded(label): label for label in self.known if spellings[folded(label)] == 1}

    def label(self, cell: Any) -> str:
        """The label in a cell. Letter case and the coding of accents may differ, where only one id can be meant."""
        try:
            label = to_id(cell)
        except CellError:
            return ""
        if label in self.known:
            return label
        return self._by_folded.get(folded(label), label)

    def is_known(self, cell: Any) -> bool:
        """Whether a cell holds the label of one of the instance's sites."""
        return self.label(cell) in self.known

    def sites_named(self, cells: Sequence[Any]) -> int:
        """How many sites a row names. A number that is also an id counts once, however often it comes."""
        found = Counter(label for label in map(self.label, cells) if label in self.known)
        return sum(min(times, self.id_counts[label] or 1) for label, times in found.items())

    def shared_id_fault(self, place: str, name: str) -> str:
        """The fault of a label that may mean either of two sites."""
        return f"{place}: {shown(name)} is both a depot and a customer; label them depot:{name} and customer:{name}"
