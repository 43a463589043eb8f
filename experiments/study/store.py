"""A study's folder. Every finished run is in its SQLite file at once, and nothing in that is ever overwritten."""

import contextlib
import json
import sqlite3
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from experiments.execution.tasks import DECLINED, Outcome
from lrp import InputError, Plan, Route

FORMAT_VERSION = 2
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
    """,
)


@contextlib.contextmanager
def open_store(folder: Path) -> Iterator["Store"]:
    """The lock is SQLite's own, so it ends with the process, however that ends."""
    path = folder / FILE
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: cannot write: {error.strerror}") from error
    try:
        with contextlib.closing(sqlite3.connect(path, timeout=0.5, isolation_level=None)) as database:
            database.execute("PRAGMA locking_mode = EXCLUSIVE")
            database.executescript("BEGIN EXCLUSIVE; COMMIT")
            version = database.execute("PRAGMA user_version").fetchone()[0]
            if version > FORMAT_VERSION:
                raise InputError(f"{path}: format version {version} needs a newer lrp-verify")
            database.executescript("PRAGMA journal_mode = WAL; PRAGMA synchronous = NORMAL")
            for number, script in enumerate(_MIGRATIONS[version:], version + 1):
                database.executescript(f"BEGIN; {script} PRAGMA user_version = {number}; COMMIT;")
            yield Store(database)
    except sqlite3.Error as error:
        if getattr(error, "sqlite_errorname", "") == "SQLITE_BUSY":
            raise InputError(f"{folder} is in use by another study; wait for it, or give another --out") from error
        if isinstance(error, sqlite3.OperationalError):
            raise InputError(
                f"{path}: cannot write: {error}. Finished runs are kept; free some space, and run the same command"
            ) from error
        raise InputError(f"{path}: not a readable study ({error}); move it away, or give another --out") from error


class Store:
    """A series is the runs of one instance's content, by one solver's code, with one set of settings."""

    def __init__(self, database: sqlite3.Connection) -> None:
        self._database = database

    def describe(self, description: dict[str, Any]) -> None:
        self._database.execute("INSERT INTO commands (description) VALUES (?)", [json.dumps(description)])

    def series(self, fingerprint: str, solver: str, code: str, settings: object) -> int:
        key = fingerprint, solver, code, json.dumps(settings)
        self._database.execute("INSERT OR IGNORE INTO series VALUES (NULL, ?, ?, ?, ?)", key)
        query = "SELECT id FROM series WHERE instance = ? AND solver = ? AND code = ? AND settings = ?"
        return self._database.execute(query, key).fetchone()[0]

    def seeds(self, series: int) -> set[int]:
        return {seed for (seed,) in self._database.execute("SELECT seed FROM runs WHERE series = ?", [series])}

    def statuses(self, series: int) -> set[str]:
        return {status for (status,) in self._database.execute("SELECT status FROM runs WHERE series = ?", [series])}

    def set_aside(self, series: int, statuses: Sequence[str], runs: int) -> None:
        """Move the runs with these statuses, of the seeds below `runs`, to where they are counted but not reused."""
        chosen = f"FROM runs WHERE series = ? AND seed < ? AND status IN ({', '.join('?' * len(statuses))})"
        with self._database:
            self._database.execute("BEGIN")
            self._database.execute(f"INSERT INTO set_aside SELECT * {chosen}", (series, runs, *statuses))
            self._database.execute(f"DELETE {chosen}", (series, runs, *statuses))

    def count_set_aside(self, series: int, runs: int) -> int:
        query = "SELECT count(*) FROM set_aside WHERE series = ? AND seed < ?"
        return self._database.execute(query, (series, runs)).fetchone()[0]

    def add(self, series: int, seed: int, outcome: Outcome) -> None:
        plan = outcome.plan and [
            outcome.plan.open_depots,
            [[r.depot, r.vehicle, r.customers] for r in outcome.plan.routes],
        ]
        trace = [(iteration, round(at, 6), cost) for iteration, at, cost in outcome.trace]
        texts = (json.dumps(part, separators=(",", ":")) for part in (plan, trace))
        self._database.execute(
            "INSERT INTO runs VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?)", (series, seed, *outcome[:6], *texts)
        )

    def outcomes(self, series: int, runs: int) -> Iterator[tuple[int, Outcome]]:
        """Those of the seeds below `runs`, without their plans."""
        query = "SELECT * FROM runs WHERE series = ? AND seed < ? ORDER BY seed"
        for _, seed, *fields, _, trace in self._database.execute(query, (series, runs)).fetchall():
            if fields[0] == "refused":  # Its name in format version 1.
                fields[0] = DECLINED
            yield seed, Outcome(*fields)._replace(trace=tuple(map(tuple, json.loads(trace))))

    def plan(self, series: int, seed: int) -> Plan | None:
        row = self._database.execute("SELECT plan FROM runs WHERE series = ? AND seed = ?", (series, seed)).fetchone()
        if not (stored := row and json.loads(row[0])):
            return None
        routes = tuple(Route(depot=depot, vehicle=vehicle, customers=stops) for depot, vehicle, stops in stored[1])
        return Plan(routes, stored[0])
