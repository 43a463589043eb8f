"""A study's folder. Every finished run is in its SQLite file at once, and nothing in that is ever overwritten."""

import contextlib
import json
import sqlite3
from collections.abc import Hashable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from experiments.execution.tasks import DECLINED, Outcome
from lrp import InputError, Instance, Plan, Route
from lrp.formats.json.instance import instance_document, parse_instance

FORMAT_VERSION = 3
FILE = "study.sqlite"
# The script at position n takes a store from format version n to n + 1. A new store is at version 0.
_MIGRATIONS = (
    """
    CREATE TABLE commands (started TEXT DEFAULT CURRENT_TIMESTAMP, description TEXT NOT NULL);
    CREATE TABLE series (
        id INTEGER PRIMARY KEY, instance TEXT NOT NULL, solver TEXT NOT NULL, code TEXT NOT NULL,
        settings TEXT NOT NULL, UNIQUE (instance, solver, code, settings)
    );
    CREATE TABLE runs (
        series INTEGER NOT NULL REFERENCES series, seed INTEGER NOT NULL, status TEXT NOT NULL, cost REAL, bound REAL,
        seconds REAL, iterations INTEGER, reason TEXT, plan TEXT, trace TEXT, PRIMARY KEY (series, seed)
    );
    """,
    """
    CREATE TABLE set_aside AS SELECT * FROM runs WHERE 0;
    CREATE INDEX set_aside_by_series ON set_aside (series);
    CREATE TABLE instances (fingerprint TEXT PRIMARY KEY, document TEXT NOT NULL);
    CREATE TABLE certificates (series INTEGER NOT NULL, time_limit REAL, reason TEXT, file TEXT, digest TEXT);
    """,
    """
    ALTER TABLE runs ADD COLUMN claimed_status TEXT;
    ALTER TABLE runs ADD COLUMN claimed_bound REAL;
    ALTER TABLE set_aside ADD COLUMN claimed_status TEXT;
    ALTER TABLE set_aside ADD COLUMN claimed_bound REAL;
    """,
)
# These columns of `runs` hold the field of an `Outcome` that has their name, as it is.
_PLAIN_COLUMNS = ("status", "cost", "bound", "seconds", "iterations", "reason", "claimed_status", "claimed_bound")
_LOCK_WAIT_SECONDS = 0.5
_DECIMALS_OF_SECONDS = 6


class CertificateRecord(NamedTuple):
    """A verified certificate of a proof, or why there is none."""

    time_limit: float | None
    reason: str
    file: str | None = None  # Within the study's folder.
    digest: str | None = None  # Of the file as it was verified.


@contextlib.contextmanager
def open_store(folder: Path, original: Path | None = None) -> Iterator["Store"]:
    """A folder's store, locked and at the current version. The lock ends with the process, however that ends.

    If it is a copy, errors name the `original` folder.
    """
    path = folder / FILE
    named = (original or folder) / FILE
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: cannot write: {error.strerror}") from error
    try:
        with contextlib.closing(sqlite3.connect(path, timeout=_LOCK_WAIT_SECONDS, isolation_level=None)) as database:
            database.execute("PRAGMA locking_mode = EXCLUSIVE")
            database.executescript("BEGIN EXCLUSIVE; COMMIT")
            _migrate(database, named)
            yield Store(database)
    except sqlite3.Error as error:
        raise InputError(_explain(error, named)) from error


def _migrate(database: sqlite3.Connection, path: Path) -> None:
    (version,) = database.execute("PRAGMA user_version").fetchone()
    if version > FORMAT_VERSION:
        raise InputError(f"{path}: format version {version} needs a newer lrp-verify")
    database.executescript("PRAGMA journal_mode = WAL; PRAGMA synchronous = NORMAL")
    for number, script in enumerate(_MIGRATIONS[version:], version + 1):
        database.executescript(f"BEGIN; {script} PRAGMA user_version = {number}; COMMIT;")


def _explain(error: sqlite3.Error, path: Path) -> str:
    if getattr(error, "sqlite_errorname", "") == "SQLITE_BUSY":
        return f"{path.parent} is in use by another study; wait for it, or give another --out"
    if isinstance(error, sqlite3.OperationalError):
        return f"{path}: cannot write: {error}. Finished runs are kept; free some space, and run the same command"
    return f"{path}: not a readable study ({error}); move it away, or give another --out"


class Store:
    """Outcomes by series and seed. A series is one instance's content, one solver's code and one set of settings."""

    def __init__(self, database: sqlite3.Connection) -> None:
        self._database = database
        self._series: dict[tuple[str, str, str, Hashable], int] = {}

    def add_manifest(self, document: dict[str, Any]) -> None:
        """Record what a command asks for."""
        self._database.execute("INSERT INTO commands (description) VALUES (?)", [json.dumps(document)])

    def last_manifest(self) -> dict[str, Any] | None:
        """What the latest command asked for."""
        row = self._database.execute("SELECT description FROM commands ORDER BY rowid DESC LIMIT 1").fetchone()
        return json.loads(row[0]) if row else None

    def add_instance(self, instance: Instance) -> None:
        """Keep an instance, so that the study can be reported without its files."""
        query = "SELECT 1 FROM instances WHERE fingerprint = ?"
        if self._database.execute(query, [instance.fingerprint]).fetchone() is None:
            row = (instance.fingerprint, _compact(instance_document(instance)))
            self._database.execute("INSERT INTO instances VALUES (?, ?)", row)

    def instances(self, fingerprints: Iterable[str]) -> dict[str, Instance]:
        """Those of these instances that are kept."""
        found = {}
        for fingerprint in fingerprints:
            query = "SELECT document FROM instances WHERE fingerprint = ?"
            for (document,) in self._database.execute(query, [fingerprint]):
                found[fingerprint] = parse_instance(json.loads(document), Path(FILE))
        return found

    def latest_code(self, prover: str) -> str:
        """The hash of the code under which this prover's latest series of proofs was begun."""
        query = """SELECT code FROM series WHERE solver = ? AND settings = '"proof"' ORDER BY id DESC LIMIT 1"""
        row = self._database.execute(query, [prover]).fetchone()
        return row[0] if row else ""

    def customers_served(self, fingerprint: str) -> int:
        """How many customers a valid plan for an instance serves, or 0 if none is stored."""
        query = "SELECT series, seed FROM runs JOIN series ON series = id WHERE instance = ? AND cost IS NOT NULL"
        row = self._database.execute(query, [fingerprint]).fetchone()
        plan = self.plan(*row) if row else None
        return sum(len(route.customers) for route in plan.routes) if plan else 0

    def series(self, fingerprint: str, solver: str, code: str, settings: Hashable) -> int:
        """The id of a series, which is begun if it is new. `settings` is any JSON value."""
        key = (fingerprint, solver, code, settings)
        if key not in self._series:
            row = (fingerprint, solver, code, json.dumps(settings))
            self._database.execute("INSERT OR IGNORE INTO series VALUES (NULL, ?, ?, ?, ?)", row)
            query = "SELECT id FROM series WHERE instance = ? AND solver = ? AND code = ? AND settings = ?"
            (self._series[key],) = self._database.execute(query, row).fetchone()
        return self._series[key]

    def seeds(self, series: int) -> set[int]:
        """The seeds that have an outcome."""
        return {seed for (seed,) in self._database.execute("SELECT seed FROM runs WHERE series = ?", [series])}

    def statuses(self, series: int) -> set[str]:
        """The statuses that occur."""
        return {status for (status,) in self._database.execute("SELECT status FROM runs WHERE series = ?", [series])}

    def set_aside(self, series: int, statuses: Sequence[str], runs: int) -> None:
        """Move the runs with these statuses, of the seeds below `runs`, to where they are counted but not reused."""
        places = ", ".join("?" * len(statuses))
        chosen = f"FROM runs WHERE series = ? AND seed < ? AND status IN ({places})"
        with self._database:
            self._database.execute("BEGIN")
            self._database.execute(f"INSERT INTO set_aside SELECT * {chosen}", (series, runs, *statuses))
            self._database.execute(f"DELETE {chosen}", (series, runs, *statuses))

    def count_set_aside(self, series: int, runs: int) -> int:
        """How many runs of the seeds below `runs` were set aside."""
        query = "SELECT count(*) FROM set_aside WHERE series = ? AND seed < ?"
        return self._database.execute(query, (series, runs)).fetchone()[0]

    def add(self, series: int, seed: int, outcome: Outcome) -> None:
        """Store an outcome, at once."""
        trace = [(iteration, round(seconds, _DECIMALS_OF_SECONDS), cost) for iteration, seconds, cost in outcome.trace]
        texts = {"plan": _compact(_plan_values(outcome.plan)), "trace": _compact(trace)}
        self._database.execute(
            "INSERT INTO runs VALUES (:series, :seed, :status, :cost, :bound, :seconds, :iterations, :reason, "
            ":plan, :trace, :claimed_status, :claimed_bound)",
            outcome._asdict() | texts | {"series": series, "seed": seed},
        )

    def outcomes(self, series: int, runs: int) -> Iterator[tuple[int, Outcome]]:
        """Each seed below `runs` with its outcome, which lacks its plan."""
        query = f"SELECT seed, trace, {', '.join(_PLAIN_COLUMNS)} FROM runs WHERE series = ? AND seed < ? ORDER BY seed"
        for seed, trace, *values in self._database.execute(query, (series, runs)).fetchall():
            fields = dict(zip(_PLAIN_COLUMNS, values, strict=True))
            if fields["status"] == "refused":  # Format version 1 had this word for it.
                fields["status"] = DECLINED
            yield seed, Outcome(**fields, trace=tuple(map(tuple, json.loads(trace))))

    def plan(self, series: int, seed: int) -> Plan | None:
        """The plan of one outcome, if it has one."""
        row = self._database.execute("SELECT plan FROM runs WHERE series = ? AND seed = ?", (series, seed)).fetchone()
        values = json.loads(row[0]) if row else None
        if values is None:
            return None
        open_depots, routes = values
        return Plan(tuple(_route(*route) for route in routes), open_depots)

    def add_certificate(self, series: int, record: CertificateRecord) -> None:
        """Record what became of certifying the proof in a series."""
        self._database.execute("INSERT INTO certificates VALUES (?, ?, ?, ?, ?)", (series, *record))

    def certificate(self, series: int) -> CertificateRecord | None:
        """The latest such record."""
        query = "SELECT time_limit, reason, file, digest FROM certificates WHERE series = ? ORDER BY rowid DESC"
        row = self._database.execute(query, [series]).fetchone()
        return CertificateRecord(*row) if row else None


def _plan_values(plan: Plan | None) -> list[Any] | None:
    if plan is None:
        return None
    return [plan.open_depots, [_route_values(route) for route in plan.routes]]


def _route_values(route: Route) -> list[Any]:
    values = [route.depot, route.vehicle, route.customers]
    return values if route.scenario is None else [*values, route.scenario]


def _route(depot: str, vehicle: str | None, customers: Sequence[str], scenario: str | None = None) -> Route:
    return Route(depot=depot, vehicle=vehicle, customers=tuple(customers), scenario=scenario)


def _compact(values: object) -> str:
    return json.dumps(values, separators=(",", ":"))
