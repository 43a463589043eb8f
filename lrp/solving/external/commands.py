"""Running a `cmd:` solver: it gets the instance in a file, and prints its answer or writes it to another."""

import contextlib
import subprocess
import tempfile
import time
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

from lrp.errors import InvalidPlanError, SolverError
from lrp.formats.text import MAX_PLAIN_BYTES
from lrp.problem.instance import Instance
from lrp.problem.plan import Result, Settings
from lrp.solving.external import crashes, instance_files, printed, processes
from lrp.solving.external.command_line import OUTPUT, fill_in, placeholders_in

UNSET_TIME_LIMIT = 5.0  # What a command is told if there is no limit: it expects a number.
_MAX_LOG_BYTES = 16 * MAX_PLAIN_BYTES  # A log may be chatty, but must not fill the disk.
_POLL_SECONDS = 0.003


@dataclass(frozen=True)
class _Outputs:
    """The files that a command writes. `plan` is None unless it takes {output}."""

    stdout: Path
    stderr: Path
    plan: Path | None

    def check_sizes(self) -> None:
        answer = self.plan or self.stdout
        if _size(answer) > MAX_PLAIN_BYTES or max(_size(self.stdout), _size(self.stderr)) > _MAX_LOG_BYTES:
            raise SolverError("the solver printed far more than any plan")


def run(words: list[str], instance: Instance, settings: Settings, timeout: float) -> Result:
    """Run a command once, with its placeholders filled in."""
    placeholders = placeholders_in(words)
    formats = [placeholder for placeholder in instance_files.PLACEHOLDERS if placeholder in placeholders]
    with tempfile.TemporaryDirectory(prefix="lrp-") as name:
        folder = Path(name)
        files = {placeholder: instance_files.write(instance, placeholder, folder) for placeholder in formats}
        if OUTPUT in placeholders:
            files[OUTPUT] = folder / ("plan.sol" if formats == [instance_files.VRP] else "plan.json")
        outputs = _Outputs(folder / "stdout", folder / "stderr", files.get(OUTPUT))
        command = fill_in(words, _values(files, settings))

        began = time.perf_counter()
        status = _execute(command, outputs, timeout)
        seconds = time.perf_counter() - began

        result = _answer(outputs, instance, formats) if status == 0 else _giving_up(status, outputs, instance, formats)
        return replace(result, seconds=seconds)


def _values(files: Mapping[str, Path], settings: Settings) -> dict[str, str]:
    time_limit = UNSET_TIME_LIMIT if settings.time_limit is None else settings.time_limit
    return {placeholder: str(path) for placeholder, path in files.items()} | {
        "{seed}": str(settings.seed),
        "{time_limit}": f"{time_limit:.9g}",
        "{iterations}": str(settings.iterations or 0),
    }


def _execute(command: list[str], outputs: _Outputs, timeout: float) -> int:
    """Run the command to its end, and return its exit status."""
    deadline = time.perf_counter() + timeout
    with outputs.stdout.open("wb") as stdout, outputs.stderr.open("wb") as stderr:
        process = processes.start(command, stdin=subprocess.DEVNULL, stdout=stdout, stderr=stderr)
    try:
        while process.poll() is None:
            if time.perf_counter() > deadline:
                raise processes.timeout_error(timeout)
            outputs.check_sizes()
            time.sleep(_POLL_SECONDS)
    finally:
        processes.end(process)
    outputs.check_sizes()
    return process.returncode


def _answer(outputs: _Outputs, instance: Instance, formats: Collection[str]) -> Result:
    """What the command wrote to {output} or, if that is nothing, what it printed."""
    if outputs.plan and _size(outputs.plan):
        return printed.read_answer(_end_of(outputs.plan), instance, formats, f"the solver's {OUTPUT}")
    try:
        return printed.read_answer(_end_of(outputs.stdout), instance, formats, "the solver's output")
    except InvalidPlanError as error:
        if outputs.plan:
            raise InvalidPlanError(f"the solver wrote nothing to {OUTPUT}, and {error}") from error
        raise


def _giving_up(status: int, outputs: _Outputs, instance: Instance, formats: Collection[str]) -> Result:
    """A status other than 0 is a crash, unless the command declines, or finds no plan and exits as `lrp solve` does."""
    with contextlib.suppress(SolverError):
        result = _answer(outputs, instance, formats)
        if status == 1 and result.plan is None:
            return result
    log = outputs.stderr if _size(outputs.stderr) else outputs.stdout
    raise crashes.process_error(status, printed.readable(_end_of(log, crashes.KEPT_BYTES)))


def _size(path: Path) -> int:
    """0 for a file that is not there."""
    with contextlib.suppress(OSError):
        if path.is_file():
            return path.stat().st_size
    return 0


def _end_of(path: Path, most_bytes: int = MAX_PLAIN_BYTES) -> bytes:
    try:
        with path.open("rb") as stream:
            stream.seek(max(0, _size(path) - most_bytes))
            return stream.read(most_bytes)
    except OSError as error:
        raise SolverError(f"cannot read what the solver wrote: {error.strerror}") from error
