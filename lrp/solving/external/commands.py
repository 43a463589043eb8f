"""Running a `cmd:` solver: it gets the instance in a file, and prints its answer."""

import re
import subprocess
import tempfile
import time
from dataclasses import replace
from pathlib import Path

from lrp.errors import InputError, InvalidPlanError, SolverError, shown
from lrp.formats.json import documents
from lrp.formats.json import instance as json_instance
from lrp.formats.text import MAX_PLAIN_BYTES
from lrp.problem.instance import Instance
from lrp.problem.plan import Result, Settings
from lrp.solving.external import answers, processes

UNSET_TIME_LIMIT = 5.0  # What a command is told if there is no limit: it expects a number.
_MAX_LOG_BYTES = 16 * MAX_PLAIN_BYTES  # Standard error may be chatty, but must not fill the disk.
_POLL_SECONDS = 0.003
_LAST_BYTES = 300


def run(words: list[str], instance: Instance, settings: Settings, timeout: float) -> Result:
    """Run a command once, with its placeholders filled in."""
    with tempfile.TemporaryDirectory(prefix="lrp-") as folder:
        instance_file = Path(folder, "instance.json")
        printed = Path(folder, "stdout")
        log = Path(folder, "stderr")
        instance_file.write_bytes(json_instance.format_instance(instance).encode())
        command = _fill_in(words, instance_file, settings)

        began = time.perf_counter()
        status = _execute(command, printed, log, timeout)
        seconds = time.perf_counter() - began

        if status != 0 and not _gave_up(status, printed):
            raise processes.crash_error(status, _last_line(log))
        return replace(_printed_result(printed), seconds=seconds)


def _fill_in(words: list[str], instance_file: Path, settings: Settings) -> list[str]:
    time_limit = UNSET_TIME_LIMIT if settings.time_limit is None else settings.time_limit
    values = {
        "{instance}": str(instance_file),
        "{seed}": str(settings.seed),
        "{time_limit}": f"{time_limit:.9g}",
        "{iterations}": str(settings.iterations or 0),
    }
    return [re.sub(r"\{\w+\}", lambda match: values.get(match[0], match[0]), word) for word in words]


def _execute(command: list[str], printed: Path, log: Path, timeout: float) -> int:
    """Run the command to its end, and return its exit status."""
    deadline = time.perf_counter() + timeout
    with printed.open("wb") as stdout, log.open("wb") as stderr:
        process = processes.start(command, stdin=subprocess.DEVNULL, stdout=stdout, stderr=stderr)
    try:
        while process.poll() is None:
            if time.perf_counter() > deadline:
                raise processes.timeout_error(timeout)
            if printed.stat().st_size > MAX_PLAIN_BYTES or log.stat().st_size > _MAX_LOG_BYTES:
                raise SolverError("the solver printed far more than any plan")
            time.sleep(_POLL_SECONDS)
    finally:
        processes.end(process)
    return process.returncode


def _last_line(log: Path) -> str:
    with log.open("rb") as stream:
        stream.seek(max(0, log.stat().st_size - _LAST_BYTES))
        return stream.read().decode(errors="replace").strip().rpartition("\n")[2]


def _printed_result(printed: Path) -> Result:
    with printed.open("rb") as stream:
        data = stream.read(MAX_PLAIN_BYTES)
    try:
        return answers.interpret(documents.load(data, "its output"))
    except InputError as error:
        sample = shown(data[:80].decode(errors="replace"))
        raise InvalidPlanError(f"the solver printed {sample}, which is not a JSON plan ({error})") from error


def _gave_up(status: int, printed: Path) -> bool:
    """Exit code 1 with a result that has no plan is how `lrp solve` itself says so."""
    try:
        return status == 1 and _printed_result(printed).plan is None
    except SolverError:
        return False
