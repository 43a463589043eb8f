"""Route segments: what the rules need to know of a sequence of stops, so that two concatenate in constant time.

From Vidal, Crainic, Gendreau and Prins (2013), "A hybrid genetic algorithm with adaptive diversity management for a
large class of vehicle routing problems with time-windows". Lateness is time warp: the vehicle goes back in time.
"""

import math
from typing import NamedTuple

import numpy as np

from heuristics.tabu.model.records import record_type
from lrp.solving.compiled import inline


class Segment(NamedTuple):
    """A summary of a sequence of stops. Its times are those of the schedule with least time warp, and then duration."""

    duration: float
    time_warp: float
    earliest: float  # The range of moments at which that schedule can start.
    latest: float
    delivered: float
    picked_up: float
    peak_load: float
    volume: float
    missing_roads: float


SEGMENT = record_type([(name, "f8") for name in Segment._fields])


@inline
def join(first: Segment, second: Segment, travel_time: float) -> Segment:
    """One segment after the other. An infinite travel time between them means that there is no road."""
    no_road = travel_time == math.inf
    if no_road:
        travel_time = 0.0
    offset = first.duration - first.time_warp + travel_time  # From the start of the first to that of the second.
    wait = max(second.earliest - offset - first.latest, 0.0)
    warp = max(first.earliest + offset - second.latest, 0.0)
    return Segment(
        duration=first.duration + travel_time + wait + second.duration,
        time_warp=first.time_warp + warp + second.time_warp,
        earliest=max(second.earliest - offset, first.earliest) - wait,
        latest=min(second.latest - offset, first.latest) + warp,
        delivered=first.delivered + second.delivered,
        picked_up=first.picked_up + second.picked_up,
        peak_load=max(first.peak_load + second.delivered, first.picked_up + second.peak_load),
        volume=first.volume + second.volume,
        missing_roads=first.missing_roads + second.missing_roads + no_road,
    )


@inline
def read(segments: np.ndarray, row: int) -> Segment:
    """A row of an array of SEGMENT."""
    record = segments[row]
    return Segment(
        record.duration,
        record.time_warp,
        record.earliest,
        record.latest,
        record.delivered,
        record.picked_up,
        record.peak_load,
        record.volume,
        record.missing_roads,
    )


@inline
def write(segments: np.ndarray, row: int, segment: Segment) -> None:
    """Set a row of an array of SEGMENT."""
    record = segments[row]
    record.duration = segment.duration
    record.time_warp = segment.time_warp
    record.earliest = segment.earliest
    record.latest = segment.latest
    record.delivered = segment.delivered
    record.picked_up = segment.picked_up
    record.peak_load = segment.peak_load
    record.volume = segment.volume
    record.missing_roads = segment.missing_roads
