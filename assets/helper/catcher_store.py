"""The catcher's SQLite database. When a limit is passed, the oldest entries go."""

from __future__ import annotations

import json
import sqlite3
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

MB = 1024 * 1024
MAILBOX_MESSAGES = 1000
MAILBOX_BYTES = 200 * MB
TOTAL_BYTES = 2048 * MB
MAILBOX_HOSTS = 1000

# Mail in Odoo's own queue is listed with these messages, so their ids start far above Odoo's.
SCHEMA = """
PRAGMA auto_vacuum = FULL;
PRAGMA journal_mode = WAL;
PRAGMA journal_size_limit = 4000000;
PRAGMA synchronous = NORMAL;
CREATE TABLE IF NOT EXISTS mail (id INTEGER PRIMARY KEY AUTOINCREMENT, mailbox, bytes, date, summary, raw);
CREATE INDEX IF NOT EXISTS mail_by_mailbox ON mail (mailbox, id, bytes);
INSERT INTO sqlite_sequence SELECT 'mail', 1000000000 WHERE NOT EXISTS (SELECT 1 FROM sqlite_sequence);
CREATE TABLE IF NOT EXISTS attempts (mailbox, host, port, count, blocked, last_at, PRIMARY KEY (mailbox, host, port));
"""

TRIM_MAILBOX = """DELETE FROM mail WHERE id IN (
    SELECT id FROM (
        SELECT id, count(*) OVER newer AS messages, sum(bytes) OVER newer AS size
        FROM mail WHERE mailbox = ? WINDOW newer AS (ORDER BY id DESC))
    WHERE messages > ? OR size > ?)"""

OLDEST_OF_LARGEST_MAILBOX = """DELETE FROM mail WHERE id = (
    SELECT min(id) FROM mail GROUP BY mailbox ORDER BY sum(bytes) DESC LIMIT 1)"""

ADD_ATTEMPT = """INSERT INTO attempts VALUES (:mailbox, :host, :port, :count, :blocked, :now)
    ON CONFLICT (mailbox, host, port)
    DO UPDATE SET count = count + :count, blocked = blocked + :blocked, last_at = :now"""

TRIM_ATTEMPTS = """DELETE FROM attempts WHERE rowid IN (
    SELECT rowid FROM attempts WHERE mailbox = ? ORDER BY last_at DESC LIMIT -1 OFFSET ?)"""


def listed(mail_id: int, date: str, summary: str) -> dict[str, Any]:
    return {"id": mail_id, "date": date, **json.loads(summary)}


class Store:
    def __init__(self, path: str) -> None:
        self.database = sqlite3.connect(path, check_same_thread=False)
        self.database.executescript(SCHEMA)
        self.lock = threading.Lock()

    @contextmanager
    def transaction(self) -> Iterator[sqlite3.Connection]:
        with self.lock, self.database:
            yield self.database

    def add_mail(self, mailbox: str, summary: dict[str, Any], raw: bytes) -> None:
        text = json.dumps(summary)
        row = (mailbox, len(raw) + len(text), time.strftime("%Y-%m-%dT%H:%M:%SZ", time.gmtime()), text, raw)
        with self.transaction() as database:
            database.execute("INSERT INTO mail (mailbox, bytes, date, summary, raw) VALUES (?, ?, ?, ?, ?)", row)
            database.execute(TRIM_MAILBOX, (mailbox, MAILBOX_MESSAGES, MAILBOX_BYTES))
            while database.execute("SELECT total(bytes) FROM mail").fetchone()[0] > TOTAL_BYTES:
                database.execute(OLDEST_OF_LARGEST_MAILBOX)

    def list_mail(self, mailbox: str, limit: int, with_body: bool) -> list[dict[str, Any]]:
        summary = "summary" if with_body else "json_set(summary, '$.body', '')"
        query = f"SELECT id, date, {summary} FROM mail WHERE mailbox = ? ORDER BY id DESC LIMIT ?"
        with self.transaction() as database:
            return [listed(*row) for row in database.execute(query, (mailbox, limit))]

    def get_mail(self, mailbox: str, mail_id: int) -> tuple[dict[str, Any], bytes] | None:
        query = "SELECT id, date, summary, raw FROM mail WHERE mailbox = ? AND id = ?"
        with self.transaction() as database:
            row = database.execute(query, (mailbox, mail_id)).fetchone()
        return row and (listed(*row[:3]), row[3])

    def add_attempts(self, mailbox: str, attempts: list[dict[str, Any]]) -> None:
        rows = [{**attempt, "mailbox": mailbox, "now": time.time()} for attempt in attempts]
        with self.transaction() as database:
            database.executemany(ADD_ATTEMPT, rows)
            database.execute(TRIM_ATTEMPTS, (mailbox, MAILBOX_HOSTS))

    def list_attempts(self, mailbox: str) -> list[dict[str, Any]]:
        query = """SELECT host, nullif(port, 0), count, blocked, strftime('%Y-%m-%dT%H:%M:%fZ', last_at, 'unixepoch')
            FROM attempts WHERE mailbox = ? ORDER BY last_at DESC"""
        with self.transaction() as database:
            rows = database.execute(query, (mailbox,)).fetchall()
        return [dict(zip(("host", "port", "count", "blocked", "last_at"), row)) for row in rows]

    def delete_mailbox(self, mailbox: str) -> None:
        with self.transaction() as database:
            database.execute("DELETE FROM mail WHERE mailbox = ?", (mailbox,))
            database.execute("DELETE FROM attempts WHERE mailbox = ?", (mailbox,))
