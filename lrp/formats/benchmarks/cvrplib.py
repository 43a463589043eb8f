"""CVRPLIB files: a location-routing instance with one required depot, which costs nothing and holds everything."""

import math
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from vrplib.parse import parse_vrplib

from lrp.errors import InputError, shown
from lrp.formats.benchmarks.plain import NUMBER
from lrp.formats.records import Record, build, plain
from lrp.formats.text import MAX_PLAIN_BYTES, decode
from lrp.problem.instance import Instance
from lrp.problem.validation import MAX_SITES, Fault, too_many_sites

_SPECIFICATIONS = {"NAME", "COMMENT", "TYPE", "DIMENSION", "CAPACITY", "VEHICLES", "EDGE_WEIGHT_TYPE"}
_SPECIFICATIONS |= {"EDGE_WEIGHT_FORMAT", "NODE_COORD_TYPE", "DISPLAY_DATA_TYPE"}
_WIDTHS = {"NODE_COORD": 3, "DISPLAY_DATA": 3, "DEMAND": 2, "DEPOT": 0, "EDGE_WEIGHT": 0}  # 0: any.
_ROUNDING: dict[str, Any] = {"EUC_2D": lambda d: np.floor(d + 0.5), "CEIL_2D": np.ceil, "FLOOR_2D": np.floor}
_TRIANGLES: dict[str, Any] = {
    "LOWER_ROW": (np.tril_indices, -1),
    "LOWER_DIAG_ROW": (np.tril_indices, 0),
    "UPPER_ROW": (np.triu_indices, 1),
    "UPPER_DIAG_ROW": (np.triu_indices, 0),
}


@dataclass
class _Scan:
    """vrplib keeps neither line numbers nor node numbers, so rows are checked and put in order first."""

    specifications: dict[str, str] = field(default_factory=dict)
    sections: dict[str, list[tuple[int, list[str]]]] = field(default_factory=dict)


def _scan(text: str, path: Path) -> _Scan:
    scan, faults, section = _Scan(), list[str](), None
    for number, match in enumerate(re.finditer(r".*\n?", text), 1):
        line, place = match[0].strip(), f"{path}, line {number}"
        key, colon, value = (part.strip() for part in line.partition(":"))
        key = key.upper()
        if key == "EOF" or len(faults) > 1000:
            break
        if not line or line.startswith("#"):
            continue
        if colon or key.endswith("_SECTION"):
            section = key.removesuffix("_SECTION") if key.endswith("_SECTION") else None
            if section not in _WIDTHS and key not in _SPECIFICATIONS:
                faults.append(f"{place}: {shown(key)} is not part of the capacitated problem, and would be lost")
            elif section:
                scan.sections.setdefault(section, [])
            else:
                scan.specifications[key] = value.strip('"')
                if key == "DIMENSION" and NUMBER.fullmatch(value) and float(value) > MAX_SITES:
                    raise InputError(f"{place}: {too_many_sites(value[:30])}")
        elif section in scan.sections:
            words, width = line.split(), _WIDTHS[section]
            if not all(NUMBER.fullmatch(word) and math.isfinite(float(word)) for word in words) or width not in (
                0,
                len(words),
            ):
                faults.append(f"{place}: found {shown(line)}, expected {width or 'only'} numbers")
            scan.sections[section].append((number, words))
            if section != "EDGE_WEIGHT" and len(scan.sections[section]) > MAX_SITES:
                raise InputError(f"{place}: too many rows: the limit is {MAX_SITES:,} sites")
        elif section is None:
            faults.append(f"{place}: found {shown(line)}, expected KEY : VALUE or the name of a section")
    faults += [
        f"{path}: {key} is missing"
        for key in ("DIMENSION", "CAPACITY", "EDGE_WEIGHT_TYPE")
        if not scan.specifications.get(key)
    ]
    faults += [f"{path}: {name}_SECTION is missing" for name in ("DEMAND", "DEPOT") if not scan.sections.get(name)]
    for name, rows in scan.sections.items() if not faults else ():
        if _WIDTHS[name]:
            rows.sort(key=lambda row: float(row[1][0]))
            size = scan.specifications["DIMENSION"]
            if str(len(rows)) != size or [float(words[0]) for _, words in rows] != list(range(1, len(rows) + 1)):
                faults.append(
                    f"{path}, {name}_SECTION: found {len(rows)} rows, expected one for each node from 1 to {size[:30]}"
                )
    if faults:
        raise InputError(*faults)
    return scan


def parse_vrp(data: bytes, path: Path, encoding: str | None) -> Instance:
    if len(data) > MAX_PLAIN_BYTES:
        raise InputError(f"{path}: too large for a CVRPLIB file: the limit is {MAX_PLAIN_BYTES >> 20} MB")
    scan = _scan(decode(data, path, encoding), path)
    given = scan.specifications
    if (kind := given.get("TYPE", "CVRP").upper()) not in ("CVRP", "ACVRP", "VRP"):
        raise InputError(f"{path}, TYPE: found {shown(kind)}, expected CVRP")
    lines = ["EDGE_WEIGHT_TYPE: EXPLICIT", "EDGE_WEIGHT_FORMAT: FULL_MATRIX"]
    for name, rows in scan.sections.items():
        numbers = [" ".join(repr(float(word)) for word in words) for _, words in rows]
        lines += [f"{name}_SECTION", *(numbers if _WIDTHS[name] else [" ".join(numbers)])]
    parsed: Any = parse_vrplib("\n".join(lines), compute_edge_weights=False)

    size, depots = len(parsed["demand"]), parsed["depot"].tolist()
    if len(depots) != 1 or depots[0] not in range(size):
        raise InputError(f"{path}, line {scan.sections['DEPOT'][0][0]}: expected one depot, a node from 1 to {size}")
    order = [int(depots[0]), *(node for node in range(size) if node != depots[0])]
    points, demand = parsed.get("node_coord", parsed.get("display_data")), parsed["demand"].tolist()
    sites: list[Record] = [{"id": str(node + 1), "demand": plain(demand[node])} for node in order]
    for site, node in zip(sites, order if points is not None else (), strict=False):
        site["x"], site["y"] = map(plain, points[node])
    if sites[0].pop("demand") != 0:
        raise InputError(f"{path}, line {scan.sections['DEMAND'][order[0]][0]}: the depot has a demand, expected 0")
    sites[0] |= {"capacity": plain(min(1e300, sum(map(abs, demand)))), "opening_cost": 0, "required": True}
    limits = {name: given.get(key) for name, key in (("capacity", "CAPACITY"), ("count", "VEHICLES"))}
    vehicle = {name: plain(float(text)) if text and NUMBER.fullmatch(text) else text for name, text in limits.items()}

    def locate(fault: Fault) -> str:
        if fault.section == "customers" and fault.field == "demand":
            return f"{path}, line {scan.sections['DEMAND'][order[1 + (fault.position or 0)]][0]}"
        return f"{path}, {fault.path}"

    sections = {"depots": sites[:1], "customers": sites[1:], "vehicles": [{"id": "1", "fixed_cost": 0, **vehicle}]}
    return build(given.get("NAME") or path.stem, sections, _matrix(given, parsed, order, path), locate)


def _matrix(given: dict[str, str], parsed: Any, order: list[int], path: Path) -> np.ndarray:
    """vrplib's own distances are unrounded, and NaN between equal points."""
    rule, size = given["EDGE_WEIGHT_TYPE"].upper(), len(order)
    if rule in _ROUNDING and "node_coord" in parsed:
        x, y = parsed["node_coord"][order].T
        with np.errstate(over="ignore"):
            return np.array([_ROUNDING[rule](np.hypot(x - x[node], y - y[node])) for node in range(size)])
    if rule != "EXPLICIT" or "edge_weight" not in parsed:
        raise InputError(
            f"{path}, EDGE_WEIGHT_TYPE: found {shown(rule)}, expected {', '.join(_ROUNDING)} with a "
            "NODE_COORD_SECTION, or EXPLICIT with an EDGE_WEIGHT_SECTION"
        )
    shape, weights = given.get("EDGE_WEIGHT_FORMAT", "").upper(), parsed["edge_weight"].ravel()
    if shape != "FULL_MATRIX" and shape not in _TRIANGLES:
        raise InputError(
            f"{path}, EDGE_WEIGHT_FORMAT: found {shown(shape)}, expected FULL_MATRIX, {', '.join(_TRIANGLES)}"
        )
    count = size**2 if shape == "FULL_MATRIX" else size * (size + (1 if "DIAG" in shape else -1)) // 2
    if len(weights) != count:
        raise InputError(f"{path}, EDGE_WEIGHT_SECTION: found {len(weights)} numbers, expected {count}")
    if shape == "FULL_MATRIX":
        matrix = weights.reshape(size, size)
    else:
        indices, offset = _TRIANGLES[shape]
        matrix, (rows, columns) = np.zeros((size, size)), indices(size, offset)
        matrix[rows, columns] = matrix[columns, rows] = weights
    return matrix[np.ix_(order, order)]
