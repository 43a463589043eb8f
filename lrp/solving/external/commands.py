"""Running a `cmd:` solver: it gets the instance in a file, and prints its answer or writes it to another."""

import contextlib
import subprocess
import tempfile
import time
from collections.abc import Collection
from dataclasses import replace
from pathlib import Path

from lrp.errors import SolverError
from lrp.formats.text import MAX_PLAIN_BYTES
from lrp.problem.instance import Instance
from lrp.problem.plan import Result, Settings
from lrp.solving.external import answers, crashes, instance_files, processes
from lrp.solving.external.command_line import OUTPUT, OUTPUT_FOLDER, fill_in, option_values, placeholders_in
from lrp.solving.external.printed import AnswerReader, NoAnswerError
from lrp.solving.external.scanning import readable

UNSET_TIME_LIMIT = 5.0  # What a command is told if there is no limit: it expects a number.
_MAX_LOG_BYTES = 16 * MAX_PLAIN_BYTES  # A log may be chatty, but must not fill the disk.
_POLL_SECONDS = 0.003
_STANDARD_OUTPUT = "standard output"
_STREAMS = (_STANDARD_OUTPUT, "standard error")
_ANSWER_SUFFIXES = (".sol", ".json")  # Of the files in {output.folder}, which may also hold statistics.


def run(words: list[str], instance: Instance, settings: Settings, timeout: float) -> Result:
    """Run a command once, with its placeholders filled in."""
    placeholders = placeholders_in(words)
    values = option_values(words, settings.options) | _budget_values(settings)
    formats = [placeholder for placeholder in instance_files.PLACEHOLDERS if placeholder in placeholders]
    with tempfile.TemporaryDirectory(prefix="lrp-") as name:
        values |= {placeholder: str(instance_files.write(instance, placeholder, Path(name))) for placeholder in formats}
        if instance_files.ROUNDED in placeholders:
            values[instance_files.ROUNDED] = instance_files.rounded(instance)
        command = _CommandRun(Path(name), instance, placeholders, formats)
        values |= {OUTPUT: str(command.plan_file), OUTPUT_FOLDER: str(command.plan_folder)}
        try:
            status = command.run(fill_in(words, values), timeout)
            if status is None:
                result: Result | None = command.answer_after_timeout(settings.time_limit, timeout)
            else:
                result = command.answer() if status == 0 else command.answer_after_failure(status)
            if result:
                return replace(answers.checked(instance, result), seconds=command.seconds)
        except SolverError as error:
            raise crashes.with_last_words(error, *map(command.last_printed, _STREAMS)) from None
        raise command.crash(status or 0)


def _budget_values(settings: Settings) -> dict[str, str]:
    time_limit = UNSET_TIME_LIMIT if settings.time_limit is None else settings.time_limit
    return {
        "{seed}": str(settings.seed),
        "{time_limit}": f"{time_limit:.9g}",
        "{iterations}": str(settings.iterations or 0),
    }


class _CommandRun:
    """One run of a command, and the files that it writes in a folder. `formats` are its instance's placeholders."""

    def __init__(
        self, folder: Path, instance: Instance, placeholders: Collection[str], formats: Collection[str]
    ) -> None:
        has_only_vrp = bool(formats) and set(formats) <= set(instance_files.VRP_FILES)
        self.plan_file = folder / ("plan.sol" if has_only_vrp else "plan.json")
        self.plan_folder = folder / "output"
        self.plan_folder.mkdir()
        self.seconds = 0.0
        self._stdout = folder / "stdout"
        self._stderr = folder / "stderr"
        self._output = next((name for name in (OUTPUT, OUTPUT_FOLDER) if name in placeholders), None)
        self._printed = AnswerReader(instance, formats, "the solver's output")
        self._written = AnswerReader(instance, formats, f"the solver's {self._output}")
        self._growth: list[tuple[float, int]] = []  # The seconds at which standard output had reached each size.

    def run(self, command: list[str], timeout: float) -> int | None:
        """Run the command, and return its exit status. None means that it was ended at the timeout."""
        began = time.perf_counter()
        with self._stdout.open("wb") as stdout, self._stderr.open("wb") as stderr:
            process = processes.start(command, stdin=subprocess.DEVNULL, stdout=stdout, stderr=stderr)
        try:
            while True:
                status = process.poll()
                self._watch(began)
                if status is not None or self.seconds > timeout:
                    return status
                time.sleep(_POLL_SECONDS)
        finally:
            processes.end(process)

    def answer(self) -> Result:
        """The answer of a command that has exited with 0."""
        try:
            result = self._stated_answer()
        except NoAnswerError:
            if self._written_plan() or (self._output is None and _end_of(self._stdout).strip()):
                raise
            silence = f"it wrote nothing to {self._output}" if self._output else "it printed nothing"
            clauses = [f"{answers.NO_PLAN.reason}: {silence}", *map(self.last_printed, _STREAMS)]
            return replace(answers.NO_PLAN, reason="; ".join(filter(None, clauses)))
        if result.plan is None or result.trace:
            return result
        return replace(result, trace=self._printed.best_printed(self._pieces()).trace)

    def answer_after_failure(self, status: int) -> Result | None:
        """None for a crash. It is no crash if the command declines, or says that it has no plan and exits with 1."""
        with contextlib.suppress(SolverError):
            result = self._stated_answer()
            if status == 1 and result.plan is None:
                return result
        return None

    def answer_after_timeout(self, time_limit: float | None, timeout: float) -> Result:
        """The best plan printed within the time limit. A solver that prints as it goes may leave stopping to us."""
        in_time = [piece for piece in self._pieces() if time_limit is not None and piece[0] <= time_limit]
        result = self._printed.best_printed(in_time)
        if result.plan is None:
            raise processes.timeout_error(timeout)
        return replace(
            result, reason=f"the solver was ended after {timeout:g} s; this is its best plan within the limit"
        )

    def crash(self, status: int) -> SolverError:
        """The error for an exit status other than 0. Standard error may say where in the code it happened."""
        error = crashes.process_error(status, readable(_end_of(self._stderr, crashes.KEPT_BYTES)))
        return crashes.with_last_words(error, self.last_printed(_STANDARD_OUTPUT))

    def last_printed(self, stream: str) -> str:
        """The clause that quotes the end of one of the `_STREAMS`."""
        path = self._stdout if stream == _STANDARD_OUTPUT else self._stderr
        return crashes.last_printed(readable(_end_of(path, crashes.KEPT_BYTES)), stream)

    def _stated_answer(self) -> Result:
        """What the command wrote to its output or, if that is nothing, what it printed."""
        printed = _end_of(self._stdout)
        if written := self._written_plan():
            return self._printed.with_claims(self._written.answer(_end_of(written)), printed)
        return self._printed.answer(printed)

    def _watch(self, began: float) -> None:
        printed = _size(self._stdout)
        self.seconds = time.perf_counter() - began
        if printed > (self._growth[-1][1] if self._growth else 0):
            self._growth.append((self.seconds, printed))
        if _size(self.plan_file) > MAX_PLAIN_BYTES or max(printed, _size(self._stderr)) > _MAX_LOG_BYTES:
            raise SolverError("the solver printed far more than any plan")

    def _written_plan(self) -> Path | None:
        in_folder = sorted(path for path in self.plan_folder.glob("*") if path.suffix in _ANSWER_SUFFIXES)
        return next((path for path in (self.plan_file, *in_folder) if _size(path)), None)

    def _pieces(self) -> list[tuple[float, bytes]]:
        """The end of standard output in pieces of whole lines, each with the seconds by which it was printed."""
        data = _end_of(self._stdout)
        skipped = _size(self._stdout) - len(data)
        pieces = []
        start = 0
        for seconds, size in self._growth:
            if end := data.rfind(b"\n", start, max(0, size - skipped)) + 1:
                pieces.append((seconds, data[start:end]))
                start = end
        return [*pieces, (self._growth[-1][0] if self._growth else 0.0, data[start:])]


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
