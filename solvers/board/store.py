"""The events of one night in SQLite, each with its answer, and the plan after the last. One board at a time has it."""

import sqlite3
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

import msgspec

from dropsat.errors import InputError, located
from dropsat.files import saved
from dropsat.model.plan import Plan

from .events import Record

APPLICATION = 0x44524F50  # "DROP", in the file's header
VERSION = 1
TABLES = (
    "CREATE TABLE night (fingerprint TEXT NOT NULL, plan BLOB)",
    "CREATE TABLE events (number INTEGER PRIMARY KEY, id TEXT NOT NULL UNIQUE, record TEXT NOT NULL, answer TEXT)",
)


class StoreError(OSError):
    """Nothing was written."""


class Store:
    def __init__(self, path: Path | None, fingerprint: str) -> None:
        """Without a path, it is in memory."""
        with located(path or "the store"), ExitStack() as on_refusal:
            try:
                target = path.resolve() if path else ":memory:"
                self.database = sqlite3.connect(target, timeout=1, isolation_level=None, check_same_thread=False)
                on_refusal.callback(self.close)
                self.database.execute("PRAGMA locking_mode = EXCLUSIVE")
                self.database.execute("PRAGMA synchronous = FULL")
                with self._transaction():
                    self._claim(fingerprint)
                self.records, self.answers, self.plan = self._read()
            except (sqlite3.Error, msgspec.MsgspecError, zlib.error, UnicodeDecodeError) as error:
                if getattr(error, "sqlite_errorname", "") == "SQLITE_BUSY":
                    raise InputError("another board is using it") from None
                raise InputError(f"it is no usable store: {error}") from None
            on_refusal.pop_all()

    def add(self, record: Record, answer: bytes, plan: Plan) -> None:
        """It is on the disk when this returns."""
        packed = zlib.compress(saved.encode(plan), 1)
        row = record.id, msgspec.json.encode(record).decode(), answer.decode()
        try:
            with self._transaction():
                self.database.execute("INSERT INTO events (id, record, answer) VALUES (?, ?, ?)", row)
                self.database.execute("UPDATE night SET plan = ?", (packed,))
        except sqlite3.Error as error:
            raise StoreError(f"the event was not stored, and nothing has changed: {error}; send it again") from None
        self.records.append(record)
        self.answers[record.id] = answer

    def close(self) -> None:
        self.database.close()

    @contextmanager
    def _transaction(self) -> Iterator[None]:
        self.database.execute("BEGIN EXCLUSIVE")
        with self.database:
            yield

    def _claim(self, fingerprint: str) -> None:
        def one(query: str) -> object:
            return self.database.execute(query).fetchone()[0]

        if not one("SELECT count(*) FROM sqlite_master"):
            for statement in (*TABLES, f"PRAGMA application_id = {APPLICATION}", f"PRAGMA user_version = {VERSION}"):
                self.database.execute(statement)
            self.database.execute("INSERT INTO night (fingerprint) VALUES (?)", (fingerprint,))
        elif one("PRAGMA application_id") != APPLICATION:
            raise InputError("it is a database of another program; give a new file")
        elif (version := one("PRAGMA user_version")) != VERSION:
            raise InputError(f"it is a store of version {version}, and this dropsat reads {VERSION}; upgrade dropsat")
        elif one("SELECT fingerprint FROM night") != fingerprint:
            raise InputError(
                "it holds another night; give the plan and the timetable that it began with, or a new file"
            )

    def _read(self) -> tuple[list[Record], dict[str, bytes], Plan | None]:
        found = self.database.execute("SELECT id, record, answer FROM events ORDER BY number").fetchall()
        rows = msgspec.convert(found, list[tuple[str, str, str]])
        records = [msgspec.json.decode(record, type=Record) for _, record, _ in rows]
        (packed,) = msgspec.convert(self.database.execute("SELECT plan FROM night").fetchone(), tuple[bytes | None])
        plan = saved.decode(zlib.decompress(packed).decode()) if packed else None
        assert plan is None or isinstance(plan, Plan)
        return records, {id: answer.encode() for id, _, answer in rows}, plan
