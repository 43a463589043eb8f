import os
import subprocess
import sys

import pytest

from lrp import console
from tests.support import environment

COMMAND = """
import argparse, sys
from lrp import console

def command(arguments):
    print("a line\\n" * {lines})
    console.note("a note")
    return {code}

sys.exit(console.run(command, argparse.ArgumentParser(), []))
"""


@pytest.mark.parametrize("lines", [1, 100_000])
@pytest.mark.parametrize("code", [console.DONE, console.NEGATIVE])
def test_a_closed_pipe_changes_no_exit_code(code, lines):
    reading, writing = os.pipe()
    os.close(reading)
    script = COMMAND.format(code=code, lines=lines)
    ended = subprocess.run([sys.executable, "-c", script], stdout=writing, stderr=writing, env=environment())
    os.close(writing)
    assert ended.returncode == code


def test_what_a_library_prints_can_be_kept_off_standard_output(capfd):
    with console.output_to_errors():
        print("from Python")
        os.write(1, b"from C\n")
    print("the result")
    out, err = capfd.readouterr()
    assert (out, sorted(err.splitlines())) == ("the result\n", ["from C", "from Python"])
