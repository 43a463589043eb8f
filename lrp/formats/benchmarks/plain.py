"""Names that have moved."""

from lrp.formats.benchmarks.solomon import read_points as read_solomon
from lrp.formats.text import NUMBER

__all__ = ["NUMBER", "read_solomon"]
