"""Reading a study of format version 1, which recorded less than a manifest now holds.

The rest is recovered from its command line and its store. Its instances were not stored: each is looked for where the
command found it, and taken only if its fingerprint is the same. Without them only the pictures of misses are lost.
"""

import argparse
import contextlib
import csv
import re
import shlex
import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from experiments.study import sources
from experiments.study.best_known import look_up, read_best_known
from experiments.study.design import USUAL_CROSS_CHECK, USUAL_PROOF_TIME_LIMIT
from experiments.study.store import Store
from lrp import InputError, Instance, generate, read
from lrp.console import note
from lrp.formats import PAPER_CASES
from lrp.solving.registry import PROVERS

_GENERATED_NAME = re.compile(r"\w+-(?P<customers>\d+)x(?P<depots>\d+)-(?P<seed>\d+)(?P<mixed>m?)(?P<asymmetric>a?)")


def upgrade(document: dict[str, Any], store: Store, folder: Path) -> dict[str, Any]:
    """The manifest in today's form. The instances that are found are added to `store`."""
    _python, _dash_m, module, *words = shlex.split(document["command"])
    kind = module.removeprefix("experiments.")
    flags, other_words = _parser().parse_known_args(words)

    paths = {}
    for path, instance in _find_instances(other_words, [each["name"] for each in document["instances"]]):
        paths[instance.fingerprint] = path
        store.add_instance(instance)
    listings = _listings(document["instances"], store, folder)
    if flags.best_known:
        _add_best_known(listings, flags.best_known, paths)
    return document | {
        "kind": kind,
        "instances": listings,
        "provers": {prover: store.latest_code(prover) for prover in PROVERS},
        "proof_time_limit": None if kind == "bench" else flags.proof_time_limit,
        "cross_check": flags.cross_check,
        "certify": False,
    }


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(add_help=False)
    parser.add_argument("--proof-time-limit", type=float, default=USUAL_PROOF_TIME_LIMIT)
    parser.add_argument("--cross-check", type=int, default=USUAL_CROSS_CHECK)
    parser.add_argument("--best-known", type=Path)
    parser.add_argument("--out")
    return parser


def _find_instances(words: Sequence[str], names: Sequence[str]) -> Iterator[tuple[str, Instance]]:
    """Each with its path or name. Some may be no part of the study."""
    for word in (*words, *PAPER_CASES):
        with contextlib.suppress(InputError, OSError):
            for path in sources.instance_paths([word]):
                with contextlib.suppress(InputError), warnings.catch_warnings(action="ignore"):
                    yield path, read(path)
    for name in names:
        if match := _GENERATED_NAME.fullmatch(name):
            with contextlib.suppress(InputError):
                yield name, _generate_again(match)


def _generate_again(name: re.Match[str]) -> Instance:
    return generate(
        int(name["customers"]),
        int(name["depots"]),
        seed=int(name["seed"]),
        mixed_fleet=bool(name["mixed"]),
        asymmetric=bool(name["asymmetric"]),
    )


def _listings(entries: Sequence[dict[str, str]], store: Store, folder: Path) -> list[dict[str, Any]]:
    sizes = _sizes_in_runs_csv(folder)
    instances = store.instances(entry["fingerprint"] for entry in entries)
    listings: dict[str, dict[str, Any]] = {}
    for name, fingerprint in dict.fromkeys((entry["name"], entry["fingerprint"]) for entry in entries):
        if instance := instances.get(fingerprint):
            sizes[fingerprint] = (len(instance.customers), len(instance.depots))
        customers, depots = sizes.get(fingerprint) or (store.customers_served(fingerprint), None)
        if name in listings:
            name += f" ({fingerprint[:8]})"
        listings[name] = {"name": name, "fingerprint": fingerprint, "customers": customers, "depots": depots}
    return list(listings.values())


def _sizes_in_runs_csv(folder: Path) -> dict[str, tuple[int, int | None]]:
    """Customers and depots, by fingerprint."""
    try:
        with (folder / "runs.csv").open(encoding="utf-8", newline="") as stream:
            return {row["fingerprint"]: (int(row["customers"]), int(row["depots"])) for row in csv.DictReader(stream)}
    except (OSError, ValueError, KeyError, TypeError, csv.Error):
        return {}


def _add_best_known(listings: Sequence[dict[str, Any]], table_path: Path, paths: dict[str, str]) -> None:
    try:
        table = read_best_known(table_path)
    except InputError as error:
        note(f"This study did not store its best known costs, so it has no gaps: {error}")
        return
    for listing in listings:
        known = look_up(table, paths.get(listing["fingerprint"], listing["name"])).get(None)
        listing["best_known"] = known._asdict() if known else None
