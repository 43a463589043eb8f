"""What a caller needs of its workers, whether they are processes here or on a cluster."""

from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple, Protocol, TypeVar

Item = TypeVar("Item")

WAKE_SECONDS = 0.1  # How often a wait for workers looks up. On Windows, an endless wait is also deaf to Ctrl-C.


def never() -> bool:
    """The `stopped` of work that runs to its end."""
    return False


class Died(NamedTuple):
    """In place of the value of an item that kills the workers that take it."""

    reason: str


class Workers(Protocol):
    """Processes that apply a function to many items."""

    @property
    def jobs(self) -> int:
        """How many items can be worked on at once."""

    def map(
        self, function: Callable[[Item], Any], items: Iterable[Item], stopped: Callable[[], bool] = never
    ) -> Iterator[tuple[Item, Any]]:
        """Each item with its value or `Died`, as they finish. `function` is sent by name: it must be importable.

        `stopped` is asked a few times a second. Once it is true, unfinished items are abandoned.
        """
