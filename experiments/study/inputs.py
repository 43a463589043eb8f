"""A study's instances, with what is known of each before any run."""

import os
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from experiments.study import batches, sources
from experiments.study.best_known import BySize, CheckedPlan, Known, known_plan, look_up, read_best_known
from lrp import InputError, Instance
from lrp.errors import shown
from lrp.files import PathLike
from lrp.formats import PAPER_CASES

# These arguments of `lrp.read` say how a file is meant. Any other changes the problem, as a what-if does.
_OF_THE_SAME_PROBLEM = {"encoding", "decimal", "distance", "first", "ignore", "columns"}


@dataclass
class Inputs:
    """Instances in their order. The mappings are by fingerprint, and need not have every instance."""

    instances: list[Instance] = field(default_factory=list)
    families: dict[str, str] = field(default_factory=dict)  # The folder or the generated problem that it is from.
    best_known: dict[str, Known] = field(default_factory=dict)
    known_plans: dict[str, CheckedPlan] = field(default_factory=dict)
    is_batch: bool = False  # Whether the instances are the rows of one .npz file.

    def add(self, instances: Iterable[Instance], family: str = "") -> None:
        """Add instances that the report is also to sum up under the name `family`."""
        for instance in instances:
            if self.is_batch:
                raise InputError("a batch is a study of its own, and takes no other instances")
            self.instances.append(instance)
            self.families[instance.fingerprint] = family


def gather(given: Iterable[Instance | PathLike], table: PathLike | None, reading: Mapping[str, Any]) -> Inputs:
    """Read a study's instances, and look for their best known costs. The faults of all files are raised together.

    Args:
        given: Instances, and the paths of files and of folders; or else the path of one .npz batch.
        table: A CSV file of best known costs.
        reading: Arguments of `lrp.read`, for every file.
    """
    items = [item for each in given for item in _expanded(each)]
    costs = None if table is None else read_best_known(Path(table))
    if paths := [item for item in items if isinstance(item, str) and batches.is_batch(item)]:
        if len(items) > 1 or costs is not None or reading.keys() - {"ignore"}:
            raise InputError(f"{paths[0]}: a batch is a study of its own, with no other instance, table or change")
        return Inputs(batches.read_batch(Path(paths[0]), reading.get("ignore", ())), is_batch=True)

    inputs = Inputs()
    read_in_order = iter(sources.read_all([item for item in items if isinstance(item, str)], **reading))
    for item in items:
        instance = item if isinstance(item, Instance) else next(read_in_order)
        inputs.add([instance], _family(item))
        if costs is not None and (published := _published(costs, instance, item, reading)):
            inputs.best_known[instance.fingerprint] = published
        if isinstance(item, str) and reading.keys() <= _OF_THE_SAME_PROBLEM:
            _add_known_plan(inputs, instance, item)
    return inputs


def _expanded(item: object) -> list[Instance | str]:
    if isinstance(item, Instance):
        return [item]
    if isinstance(item, str | os.PathLike):
        return [*sources.instance_paths([os.fspath(item)])]
    raise InputError(f"instances: found {shown(item)}, expected an Instance or a path")


def _family(item: Instance | str) -> str:
    if isinstance(item, Instance):
        return ""
    return "paper" if item in PAPER_CASES else Path(item).resolve().parent.name.encode(errors="replace").decode()


def _published(
    table: Mapping[str, BySize], instance: Instance, item: Instance | str, reading: Mapping[str, Any]
) -> Known | None:
    """A cost that is published without a number of customers is that of the whole file."""
    name = item if isinstance(item, str) else instance.name
    is_what_if = bool(reading.keys() - _OF_THE_SAME_PROBLEM)
    by_size = {} if is_what_if else look_up(table, name)
    known = by_size.get(len(instance.customers)) or (None if "first" in reading else by_size.get(None))
    if known is None:
        state = "as it is changed here" if is_what_if else f"with {len(instance.customers)} customers"
        warnings.warn(f"the table has no cost for {name} {state}", stacklevel=1)
    return known


def _add_known_plan(inputs: Inputs, instance: Instance, path: str) -> None:
    """The plan's cost becomes the best known one, unless the table has a cost that is no dearer."""
    if found := known_plan(instance, path):
        inputs.known_plans[instance.fingerprint] = found.checked
        published = inputs.best_known.get(instance.fingerprint)
        if found.best_known and (published is None or published.is_beaten_by(found.checked.cost)):
            inputs.best_known[instance.fingerprint] = found.best_known
