"""What a study needs of its workers, whether they are processes here or on a cluster."""

from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple, Protocol, TypeVar

Item = TypeVar("Item")


class Died(NamedTuple):
    """In place of the value of an item that kills the workers that take it."""

    reason: str


class Workers(Protocol):
    """Processes that apply a function to many items."""

    def map(self, function: Callable[[Item], Any], items: Iterable[Item]) -> Iterator[tuple[Item, Any]]:
        """Each item with its value or `Died`, as they finish. `function` is sent by name: it must be importable."""
