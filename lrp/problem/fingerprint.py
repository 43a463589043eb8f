"""The hash by which stored files know an instance. It must never change for an instance that has one.

A field at its default is left out, so that a new field changes no stored fingerprint. Any other value counts.
"""

import dataclasses
import hashlib
from typing import Any

import numpy as np

from lrp.problem.parts import QUANTITIES, SECTIONS

_HASHED_AT_DEFAULT = ("required", "distance_cost")  # Version 1 of the stored formats hashed these whatever they held.
_HEX_DIGITS = 32


def fingerprint(instance: Any) -> str:
    """Hash an instance's fields, but for those that are declared with `compare=False`."""
    digest = hashlib.sha256()
    for section in SECTIONS:
        items = [_canonical_item(item) for item in getattr(instance, section)]
        digest.update(ascii(items).encode())
    digest.update(_as_bytes(instance.distance))
    for name, value in _values_that_count(instance):
        if name == "scenarios":
            for scenario in value:
                digest.update(f"|scenario={_canonical_scenario(scenario)!a}".encode())
        elif name not in (*SECTIONS, "distance"):
            digest.update(f"|{name}=".encode() + _as_bytes(value))
    return digest.hexdigest()[:_HEX_DIGITS]


def _values_that_count(item: Any) -> list[tuple[str, Any]]:
    """Names and values, sorted by name."""
    values = {}
    for field in dataclasses.fields(item):
        value = getattr(item, field.name)
        at_default = not isinstance(value, np.ndarray) and value == field.default
        if field.compare and (not at_default or field.name in _HASHED_AT_DEFAULT):
            values[field.name] = value
    return sorted(values.items())


def _canonical_scenario(scenario: Any) -> list[Any]:
    amounts = [
        sorted((_canonical(customer), _canonical(amount)) for customer, amount in getattr(scenario, name).items())
        for name in QUANTITIES
    ]
    return [_canonical(scenario.id), _canonical(scenario.weight), *amounts, _canonical(scenario.absent)]


def _canonical_item(item: Any) -> list[tuple[str, Any]]:
    return [(name, _canonical(value)) for name, value in _values_that_count(item)]


def _canonical(value: Any) -> Any:
    """One form for values that are equal: 3 and 3.0, 0.0 and -0.0, or the same names in another order."""
    if value is None:
        return None
    if isinstance(value, tuple):
        return sorted(set(map(str, value)))
    return str(value) if isinstance(value, str) else float(value) + 0.0


def _as_bytes(value: Any) -> bytes:
    if isinstance(value, np.ndarray):
        return value.astype("<f8").tobytes()
    return str(_canonical(value)).encode()
