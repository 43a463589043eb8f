"""Sharing the hunt's time among sizes of instance, so that a slow solver still meets many small ones."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

USUAL_SIZES = (2, 20)

_BAND_ENDS = (4, 6, 9, 14, 20, 50, 125, 300, 750, 2000, 5000)
_SMALL = 9  # Customers. Nearly every slip in a model shows on so few, so their bands get more of the time.
_SMALL_WEIGHT = 3
_WARM_UP = 12  # So many instances of a band are done before the next band opens.
_STEEP_GROWTH = 3  # Of the time for an instance, from one band to the next: that of an exact method.


@dataclass
class Band:
    """A range of sizes, with the instances that were started and finished in it, and the seconds that they took."""

    sizes: range
    started: int = 0
    finished: int = 0
    seconds: float = 0.0
    too_slow: bool = False

    @property
    def weight(self) -> int:
        """Its share of the time, beside the other bands."""
        return _SMALL_WEIGHT if self.sizes[-1] <= _SMALL else 1


class Bands:
    """Takes the open bands in turn, each until it has had its share of the time.

    A band opens once the one below has been tried, and closes when the solver is too slow for it. The clock only
    leaves instances out, so the hunts of one seed begin alike.

    Args:
        smallest: The fewest customers.
        largest: The most.
        seconds: The time to share, of all processes together.
    """

    def __init__(self, smallest: int, largest: int, seconds: float) -> None:
        starts = [smallest, *(end + 1 for end in _BAND_ENDS if smallest <= end < largest)]
        self._bands = [Band(range(start, stop)) for start, stop in zip(starts, [*starts[1:], largest + 1], strict=True)]
        self._seconds_per_weight = seconds / sum(band.weight for band in self._bands)
        self._is_usual = largest <= USUAL_SIZES[1]  # Whoever asks for larger sizes wants them reached.
        self._warm_up = _WARM_UP if self._is_usual else 1

    def __iter__(self) -> Iterator[Band]:
        """The band of each further instance, without end."""
        while True:
            candidates = self._open_bands()
            due = [band for band in candidates if band.seconds <= band.weight * self._seconds_per_weight]
            yield from due or [min(candidates, key=lambda band: band.seconds / band.weight)]

    def _open_bands(self) -> list[Band]:
        """The smallest band is always among them."""
        opened = []
        for band in self._bands:
            if band.too_slow:
                break
            opened.append(band)
            if band.finished < self._warm_up or (self._is_usual and self._next_is_out_of_reach(opened)):
                break
        return opened or self._bands[:1]

    def _next_is_out_of_reach(self, opened: Sequence[Band]) -> bool:
        """Whether one instance of the next band would take all its time, if times go on growing as they have."""
        if len(opened) < 2:
            return False
        below, last = (band.seconds / band.finished for band in opened[-2:])
        return last > _STEEP_GROWTH * below and last * last > below * self._seconds_per_weight
