import pytest

from tests.support import DATA


@pytest.fixture
def edited(here):
    """Makes a copy of a sample, with some text replaced."""

    def make(name, old, new):
        text = (DATA / "benchmarks" / name).read_text()
        assert old in text
        (here / name).write_text(text.replace(old, new, 1))
        return name

    return make
