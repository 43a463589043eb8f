"""The hunt: find a small instance on which a solver fails."""

from experiments.hunt.command import main

__all__ = ["main"]
