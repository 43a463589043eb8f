"""The gate: has a solver become worse than its baseline?"""

from experiments.gate.command import main

__all__ = ["main"]
