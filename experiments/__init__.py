"""Running solvers against each other: the commands compare, gate, hunt, paper, bench and report."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from experiments.api import Study, read_study, run_bench, run_study

__all__ = ["Study", "read_study", "run_bench", "run_study"]


def __getattr__(name: str) -> Any:
    """Import on first use, since every command and worker imports this package and few need pandas."""
    if name in __all__:
        from experiments import api

        return getattr(api, name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
