import warnings
from typing import NamedTuple

import pytest

import lrp

PLAIN = {
    "depots": "id,x,y,capacity,opening_cost\nW,0,0,5000,100\nE,40,0,5000,150\n",
    "customers": "id,x,y,demand\na,3,4,200\nb,6,8,300\n",
    "vehicles": "id,capacity,fixed_cost\nvan,1000,20\n",
}


class Heard(NamedTuple):
    instance: lrp.Instance
    said: str  # The warnings, one on a line.

    def values(self, section, *fields):
        rows = [tuple(getattr(item, field) for field in fields) for item in getattr(self.instance, section)]
        return rows if len(fields) > 1 else [row[0] for row in rows]


@pytest.fixture
def listen():
    def read(source, **options):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            instance = lrp.read(source, **options)
        return Heard(instance, "\n".join(str(warning.message) for warning in caught))

    return read


@pytest.fixture
def read(here, listen):
    """Reads a folder of the plain tables, with these in their place or beside them. None takes a table away.

    `flags` are those of `--column`.
    """

    def read(ignore=(), flags=None, **tables):
        for file in here.glob("*.csv"):
            file.unlink()
        for name, text in (PLAIN | tables).items():
            if text is not None:
                (here / f"{name}.csv").write_text(text, encoding="utf-8")
        return listen(here, ignore=ignore, columns=flags)

    return read


@pytest.fixture
def refusal(read):
    def refusal(**tables):
        with pytest.raises(lrp.InputError) as caught:
            read(**tables)
        return str(caught.value)

    return refusal
