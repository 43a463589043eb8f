"""The location-routing format of Akca, Berger and Ralphs (2009)."""

from pathlib import Path

from lrp.formats.benchmarks.numbers import NumberReader
from lrp.formats.text import opening_lines
from lrp.problem.instance import Instance


def recognises(text: str) -> bool:
    """Whether the text opens as these files do: with a line of five numbers and a line of three."""
    return [len(words) for words in opening_lines(text)[:2]] == [5, 3]


def parse(text: str, path: Path) -> Instance:
    """The instance in a file's text."""
    reader = NumberReader(text, path)
    reader.take_counts()
    reader.take_fields("vehicles", "capacity", "fixed_cost")
    reader.take_one_of("the cost per unit carried", 0)
    reader.take_fields("vehicles", unused=("lower bound", "upper bound"))
    reader.take_one_of("the distance flag", 0)
    reader.take_fields("customers", "id", "x", "y", "demand")
    reader.take_fields("depots", "id", "x", "y", "opening_cost", "capacity", unused=("vehicles",))
    reader.expect_end()
    return reader.draft.finish(path.stem, "euclidean")
