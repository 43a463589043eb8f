"""Glue for LKH-3, which takes its settings in a file. docs/other-solvers.md shows its use."""

import subprocess
import sys
import tempfile
from pathlib import Path


def main(program: str, problem: str, tour: str, seed: str, time_limit: str) -> int:
    """Run LKH-3 once. It writes the tour only if it has found a feasible one."""
    parameters = [
        f"PROBLEM_FILE = {problem}",
        f"TOUR_FILE = {tour}",
        f"SEED = {int(seed) + 1}",  # To LKH-3, a seed of 0 means the time of day.
        f"TIME_LIMIT = {time_limit}",
        "SPECIAL",  # Helsgaun's settings for routing problems.
        "MTSP_MIN_SIZE = 0",  # A vehicle may stay at the depot.
        "RUNS = 1",
        "MAX_TRIALS = 1000000000",
        "TRACE_LEVEL = 0",
    ]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "lkh.par")
        path.write_text("\n".join(parameters) + "\n", encoding="utf-8")
        return subprocess.run([program, path], check=False).returncode


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
