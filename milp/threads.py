"""The threads of one proof. The kernels release the interpreter's lock, so threads can keep several cores busy."""

from collections.abc import Callable
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from typing import ParamSpec, TypeVar

Arguments = ParamSpec("Arguments")
Outcome = TypeVar("Outcome")


class InlineExecutor(Executor):
    """For one job: it carries out each task at once, in the caller's thread."""

    def submit(
        self, task: Callable[Arguments, Outcome], /, *args: Arguments.args, **kwargs: Arguments.kwargs
    ) -> Future[Outcome]:
        future: Future[Outcome] = Future()
        try:
            future.set_result(task(*args, **kwargs))
        except Exception as error:
            future.set_exception(error)
        return future


def executor_for(jobs: int) -> Executor:
    """It runs no more than this many tasks at a time, in the order in which they come."""
    return InlineExecutor() if jobs == 1 else ThreadPoolExecutor(jobs)
