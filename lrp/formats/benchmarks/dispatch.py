"""Which benchmark format a text file is in."""

from collections.abc import Collection
from pathlib import Path

from lrp.errors import InputError
from lrp.formats.benchmarks import akca, cordeau, prodhon, solomon
from lrp.formats.benchmarks.cvrplib import reading as cvrplib
from lrp.formats.text import MAX_PLAIN_BYTES, decode
from lrp.problem.instance import Instance

_KNOWN = "JSON, .xlsx, CSV, and the formats of CVRPLIB, Solomon, Cordeau, Prodhon and Akca"


def parse(data: bytes, path: Path, encoding: str | None, distance: str | None, ignore: Collection[str]) -> Instance:
    """The instance in a file of any benchmark format. `distance` and `ignore` are as in `lrp.read`."""
    if len(data) > MAX_PLAIN_BYTES:
        raise InputError(f"{path}: too large for a benchmark format: the limit is {MAX_PLAIN_BYTES >> 20} MB")
    text = decode(data, path, encoding)
    if not text.strip():
        raise InputError(f"{path}: the file is empty")
    if path.suffix.lower() in cvrplib.SUFFIXES or cvrplib.recognises(text):
        return cvrplib.parse(text, path, distance, ignore)
    for known in (solomon, akca, prodhon, cordeau):
        if known.recognises(text):
            return known.parse(text, path)
    raise InputError(f"{path}: not in a format that lrp-verify reads ({_KNOWN}){prodhon.why_not(text, path)}")
