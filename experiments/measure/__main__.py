import argparse
import importlib
import sys
from pathlib import Path

from experiments.execution import workers
from experiments.reporting.tables import document
from experiments.study import provenance
from lrp import console
from lrp.files import write_text

TITLES = {
    "ablation": "`tabu` with each component off",
    "gate-errors": "The gate's error rates",
    "harness": "The harness: kills and size",
    "jobs": "One job and two",
    "reading": "Reading large files, and refusing those past the limits",
    "scale": "`tabu` at scale, and its start",
    "three-index": "The three-index model, and `exact` beside it",
}


def measure(arguments: argparse.Namespace) -> int:
    module = importlib.import_module(f"experiments.measure.{arguments.name.replace('-', '_')}")
    with workers.start(arguments.jobs) as pool:
        tables = module.measure(pool)
    print(*(table.text() for table in tables), sep="\n\n")
    made = provenance.made_by(provenance.command("measure", None))
    write_text(Path("results", f"{arguments.name}.md"), document(TITLES[arguments.name], *tables, made))
    return console.DONE


if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="python -m experiments.measure", description="Rewrite results/NAME.md.")
    parser.add_argument("name", choices=list(TITLES))
    parser.add_argument("--jobs", type=console.bounded(int, 1), default=1)
    sys.exit(console.run(measure, parser, None))
