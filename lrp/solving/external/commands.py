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
        execution = _CommandRun(Path(name), placeholders, formats)
        values |= {OUTPUT: str(execution.plan_file), OUTPUT_FOLDER: str(execution.plan_folder)}
        try:
            status = execution.run(fill_in(words, values), timeout)
            result = execution.answer(instance) if status == 0 else execution.answer_after_failure(instance, status)
            if result:
                return replace(answers.checked(instance, result), seconds=execution.seconds)
        except SolverError as error:
            raise crashes.with_last_words(error, *execution.last_printed()) from None
        crash = crashes.process_error(status, readable(_end_of(execution.stderr, crashes.KEPT_BYTES)))
        raise crashes.with_last_words(crash, execution.last_printed()[0])


def _budget_values(settings: Settings) -> dict[str, str]:
    time_limit = UNSET_TIME_LIMIT if settings.time_limit is None else settings.time_limit
    return {
        "{seed}": str(settings.seed),
        "{time_limit}": f"{time_limit:.9g}",
        "{iterations}": str(settings.iterations or 0),
    }


class _CommandRun:
    """One run of a command, and the files that it writes in a folder. `formats` are its instance's placeholders."""

    def __init__(self, folder: Path, placeholders: Collection[str], formats: Collection[str]) -> None:
        has_only_vrp = bool(formats) and set(formats) <= set(instance_files.VRP_FILES)
        self.stdout = folder / "stdout"
        self.stderr = folder / "stderr"
        self.plan_file = folder / ("plan.sol" if has_only_vrp else "plan.json")
        self.plan_folder = folder / "output"
        self.plan_folder.mkdir()
        self.seconds = 0.0
        self._formats = formats
        self._output = next((name for name in (OUTPUT, OUTPUT_FOLDER) if name in placeholders), None)
        self._growth: list[tuple[float, int]] = []  # The seconds at which standard output had reached each size.

    def run(self, command: list[str], timeout: float) -> int:
        """Run the command to its end, and return its exit status."""
        began = time.perf_counter()
        with self.stdout.open("wb") as stdout, self.stderr.open("wb") as stderr:
            process = processes.start(command, stdin=subprocess.DEVNULL, stdout=stdout, stderr=stderr)
        try:
            while True:
                status = process.poll()
                self._watch(began)
                if status is not None:
                    return status
                if self.seconds > timeout:
                    raise processes.timeout_error(timeout)
                time.sleep(_POLL_SECONDS)
        finally:
            processes.end(process)

    def answer(self, instance: Instance) -> Result:
        """What the command wrote to its output or, if that is nothing, what it printed."""
        printed = AnswerReader(instance, self._formats, "the solver's output")
        if written := self._written_plan():
            result = AnswerReader(instance, self._formats, f"the solver's {self._output}").answer(_end_of(written))
        else:
            try:
                result = printed.answer(data := _end_of(self.stdout))
            except NoAnswerError:
                if self._output is None and data.strip():
                    raise
                silence = f"it wrote nothing to {self._output}" if self._output else "it printed nothing"
                clauses = filter(None, (f"{answers.NO_PLAN.reason}: {silence}", *self.last_printed()))
                return replace(answers.NO_PLAN, reason="; ".join(clauses))
        if result.plan is None or result.trace:
            return result
        return replace(result, trace=printed.improvements(self._pieces()))

    def answer_after_failure(self, instance: Instance, status: int) -> Result | None:
        """None for a crash. It is none if the command declines, or says that it has no plan and exits with 1."""
        with contextlib.suppress(SolverError):
            result = AnswerReader(instance, self._formats, "the solver's output").answer(
                _end_of(self._written_plan() or self.stdout)
            )
            if status == 1 and result.plan is None:
                return result
        return None

    def last_printed(self) -> list[str]:
        """The clauses that quote the end of standard output, and of standard error."""
        streams = {"standard output": self.stdout, "standard error": self.stderr}
        logs = {name: readable(_end_of(path, crashes.KEPT_BYTES)) for name, path in streams.items()}
        return [crashes.last_printed(log, name) for name, log in logs.items()]

    def _watch(self, began: float) -> None:
        printed = _size(self.stdout)
        self.seconds = time.perf_counter() - began
        if printed > (self._growth[-1][1] if self._growth else 0):
            self._growth.append((self.seconds, printed))
        if _size(self.plan_file) > MAX_PLAIN_BYTES or max(printed, _size(self.stderr)) > _MAX_LOG_BYTES:
            raise SolverError("the solver printed far more than any plan")

    def _written_plan(self) -> Path | None:
        in_folder = sorted(path for path in self.plan_folder.glob("*") if path.suffix in _ANSWER_SUFFIXES)
        return next((path for path in (self.plan_file, *in_folder) if _size(path)), None)

    def _pieces(self) -> list[tuple[float, bytes]]:
        """The end of standard output in pieces of whole lines, each with the seconds by which it was printed."""
        data = _end_of(self.stdout)
        skipped = _size(self.stdout) - len(data)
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
