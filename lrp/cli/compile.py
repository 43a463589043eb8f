"""`lrp compile`."""

import argparse
import contextlib
import io
import time
from dataclasses import dataclass

from lrp.certificates import certify, verify
from lrp.console import DONE, note
from lrp.errors import InputError, SolverError
from lrp.files import check_writable
from lrp.generator.drawing import generate
from lrp.solving import registry
from lrp.solving.protocol import MANY_CUSTOMERS

PURPOSE = "Compile every solver now, on all cores, so that no later run waits."

# A solver, and rules for which it has kernels of their own. The longest to compile come first.
_VARIANTS = (
    ("exact", ("windows", "pickups")),
    ("tabu", ("windows",)),
    ("tabu", ()),
    ("tabu-paper", ()),
    ("exact", ("limits",)),
    ("exact", ()),
)


@dataclass(frozen=True, kw_only=True)
class CompileRequest:
    """The values of the flags."""

    jobs: int | None


def add_flags(parser: argparse.ArgumentParser) -> None:
    """The flags of a `CompileRequest`."""
    parser.add_argument("--jobs", type=int, help="processes that compile (default: one for each core)")


def run(request: CompileRequest) -> int:
    """Fill the kernel cache, and print where it is."""
    if request.jobs is not None and request.jobs < 1:
        raise InputError(f"--jobs: found {request.jobs}, expected a whole number, 1 or more")
    from lrp.solving import workers
    from lrp.solving.kernel_cache import cache_folder

    check_writable(cache_folder() / "any.kernel")
    note("Compiling whatever the cache lacks.")
    started = time.perf_counter()
    with workers.start(min(request.jobs or workers.all_cores(), len(_VARIANTS))) as pool:
        for (solver, _), outcome in pool.map(_compile, _VARIANTS):
            if isinstance(outcome, workers.Died):
                raise SolverError(f"{solver} could not be compiled: {outcome.reason}")
            if outcome:
                raise InputError(f"compiled code cannot be kept ({min(outcome)}); NUMBA_CACHE_DIR names another folder")
    print(f"Every solver is compiled, after {time.perf_counter() - started:.0f} s. The cache is {cache_folder()}")
    return DONE


def _compile(variant: tuple[str, tuple[str, ...]]) -> set[str]:
    """Compile a solver for small and for large instances with these rules. Returns why any kernel was not kept."""
    from lrp.solving.kernel_cache import failures

    solver, rules = variant
    small, large = (generate(customers, 2, rules=rules) for customers in (8, MANY_CUSTOMERS))
    with contextlib.redirect_stderr(io.StringIO()):  # Each solver would announce that it compiles.
        registry.load(solver, small)
        registry.load(solver, large)
        if variant == ("exact", ()) and (certificate := certify(small).certificate):
            verify(small, certificate)
    return failures
