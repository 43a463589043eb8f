"""The points that instances are drawn from."""

import random
import warnings
from functools import cache
from pathlib import Path

from lrp.files import PathLike
from lrp.formats import read
from lrp.formats.benchmarks.solomon import read_points
from lrp.generator.maps import Point

# The built-in pools hold those points of Solomon's sets that the paper's cases use.
POOLS = {"R101": ("paper-25", "paper-8"), "C101": ("paper-100", "paper-50")}
X, SMIO = "X", "SMIO"  # These sources have no pool: their points are drawn anew.
_LARGEST_POOL = "C101"
_SCATTER = 10  # How far a further point may lie from one of the pool, on a map about 100 wide.


def is_file(source: PathLike | None) -> bool:
    """Whether a source is a Solomon file, and not a built-in one."""
    return source is not None and str(source).upper() not in (*POOLS, X, SMIO)


def pick_points(rng: random.Random, source: PathLike | None, count: int) -> tuple[list[Point], str]:
    """So many points in random order, and the name of their source."""
    large_enough = [name for name in POOLS if len(_pool(name)) >= count]
    drawn = rng.choice(large_enough or [_LARGEST_POOL])
    name = drawn if source is None else str(source)
    pool = read_points(Path(name)) if is_file(name) else _pool(name.upper())
    points = rng.sample(pool, min(count, len(pool)))
    if source is not None and count > len(pool):
        warnings.warn(f"{name} has {len(pool)} points; the others are scattered around them", stacklevel=3)
    while len(points) < count:
        x, y, demand = rng.choice(pool)
        points.append((_scattered(rng, x), _scattered(rng, y), demand))
    rng.shuffle(points)
    return points, Path(name).stem


def _scattered(rng: random.Random, coordinate: float) -> float:
    return round(coordinate + rng.uniform(-_SCATTER, _SCATTER), 1)


@cache
def _pool(name: str) -> list[Point]:
    """The points of the paper's cases. One that is only ever a depot there gets the median demand."""
    cases = [read(case) for case in POOLS[name]]
    demands = {(site.x or 0.0, site.y or 0.0): site.demand for case in cases for site in case.customers}
    median = sorted(demands.values())[len(demands) // 2]
    for case in cases:
        for depot in case.depots:
            demands.setdefault((depot.x or 0.0, depot.y or 0.0), median)
    return [(x, y, demand) for (x, y), demand in sorted(demands.items())]
