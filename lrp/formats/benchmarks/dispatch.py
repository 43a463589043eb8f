"""Which benchmark format a text file is in."""

from pathlib import Path

from lrp.errors import InputError
from lrp.formats.benchmarks import akca, prodhon, solomon
from lrp.formats.benchmarks.cvrplib import reading as cvrplib
from lrp.formats.text import MAX_PLAIN_BYTES, decode
from lrp.problem.instance import Instance


def parse(data: bytes, path: Path, encoding: str | None) -> Instance:
    """The instance in a file of any benchmark format."""
    if len(data) > MAX_PLAIN_BYTES:
        raise InputError(f"{path}: too large for a benchmark format: the limit is {MAX_PLAIN_BYTES >> 20} MB")
    text = decode(data, path, encoding)
    if path.suffix.lower() == ".vrp":
        return cvrplib.parse(text, path)
    if solomon.recognises(text):
        raise InputError(f"{path}: a Solomon file has no candidate depots; use it with lrp generate --source")
    if akca.recognises(text):
        return akca.parse(text, path)
    return prodhon.parse(text, path)
