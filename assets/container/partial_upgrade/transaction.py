"""Keeps all that Odoo does in one transaction of PostgreSQL. What Odoo takes for a commit is a savepoint."""

from __future__ import annotations

import itertools
import threading
from collections.abc import Sequence
from contextlib import ExitStack, suppress
from typing import Any, NamedTuple

import psycopg2
from gate import gate
from obstacle import Obstacle, patched
from psycopg2 import extensions

# A COMMIT in a module's own SQL breaks this constraint, and so saves nothing.
FORBID_COMMIT = """CREATE TEMP TABLE branchyard_open (n int UNIQUE DEFERRABLE INITIALLY DEFERRED) ON COMMIT DROP;
    INSERT INTO branchyard_open VALUES (1), (1)"""
ALLOW_COMMIT = "DELETE FROM branchyard_open"
COUNTS = """SELECT relname, pg_stat_get_xact_tuples_inserted(oid), pg_stat_get_xact_tuples_updated(oid),
    pg_stat_get_xact_tuples_deleted(oid) FROM pg_class
    WHERE relkind = 'r' AND relpersistence = 'p' AND relnamespace <> 'pg_catalog'::regnamespace"""
ENDED = "a module's SQL ends the transaction by itself"


class ChangedTables(NamedTuple):
    inserted: set[str]
    updated: set[str]
    deleted: set[str]


class GuardedCursor(extensions.cursor):
    lease: Lease | None = None

    @property
    def connection(self) -> Any:  # pyright: ignore[reportIncompatibleVariableOverride]
        """Odoo sets the isolation level through this, which would end the transaction."""
        return self.lease or super().connection

    def execute(self, query: Any, vars: Any = None) -> None:
        # psycopg2 does not notice such an end, and PostgreSQL would commit each later statement.
        if self.connection.get_transaction_status() == extensions.TRANSACTION_STATUS_IDLE:
            raise psycopg2.InternalError(ENDED)
        super().execute(query, vars)


class Lease:
    """What one of Odoo's cursors gets in place of a connection."""

    numbers = itertools.count()

    def __init__(self, transaction: Transaction) -> None:
        self.transaction = transaction
        self.savepoint = f"branchyard_{next(self.numbers)}"
        transaction.query(f"SAVEPOINT {self.savepoint}")

    def __getattr__(self, name: str) -> Any:
        return getattr(self.transaction.connection, name)

    def cursor(self) -> GuardedCursor:
        cursor = self.transaction.cursor()
        cursor.lease = self
        return cursor

    def commit(self) -> None:
        self.transaction.query(f"RELEASE {self.savepoint}; SAVEPOINT {self.savepoint}")

    def rollback(self) -> None:
        self.transaction.query(f"ROLLBACK TO {self.savepoint}")

    def set_session(self, *_args: Any, **_kwargs: Any) -> None:
        """The transaction has begun, so its settings stay."""

    set_isolation_level = set_session


class Transaction:
    def __init__(self, database: str) -> None:
        from odoo import sql_db

        self.database = database
        self.owner = sql_db.db_connect(database).cursor()
        self.connection = self.owner._cnx
        self.leases: list[Lease] = []
        # Two cursors at a time would be two transactions in Odoo's own upgrade.
        self.had_two_cursors = False
        self.patches = ExitStack()
        self.owner.execute(FORBID_COMMIT)
        self.counts_at_start = self.counts()
        self.lend_to_cursors(sql_db.ConnectionPool)

    def lend_to_cursors(self, pool_class: Any) -> None:
        borrow, give_back = pool_class.borrow, pool_class.give_back

        def lend(pool: Any, connection_info: dict[str, Any]) -> Any:
            is_admitted = threading.current_thread() in (gate.admitted or ())
            if not is_admitted or connection_info.get("database") != self.database:
                return borrow(pool, connection_info)
            self.had_two_cursors |= bool(self.leases)
            self.leases.append(Lease(self))
            return self.leases[-1]

        def take_back(pool: Any, connection: Any, *args: Any, **kwargs: Any) -> None:
            if not isinstance(connection, Lease):
                return give_back(pool, connection, *args, **kwargs)
            self.leases.remove(connection)
            self.query(f"RELEASE {connection.savepoint}")

        self.patches.enter_context(patched(pool_class, "borrow", lend))
        self.patches.enter_context(patched(pool_class, "give_back", take_back))

    def cursor(self) -> GuardedCursor:
        return self.connection.cursor(cursor_factory=GuardedCursor)

    def query(self, sql: Any, values: Sequence[Any] | None = None) -> list[tuple[Any, ...]]:
        with self.cursor() as cursor:
            cursor.execute(sql, values)
            return cursor.fetchall() if cursor.description else []

    def counts(self) -> dict[str, list[int]]:
        return {table: counts for table, *counts in self.query(COUNTS)}

    def changed_tables(self, since: dict[str, list[int]]) -> ChangedTables:
        if self.query("SHOW track_counts") != [("on",)]:
            raise Obstacle("PostgreSQL's track_counts is off")
        counts = [(table, now, since.get(table, [0, 0, 0])) for table, now in self.counts().items()]
        return ChangedTables(*({table for table, now, before in counts if now[at] > before[at]} for at in range(3)))

    def require_intact(self) -> None:
        if self.connection.get_transaction_status() == extensions.TRANSACTION_STATUS_IDLE:
            raise Obstacle(ENDED)
        if self.had_two_cursors:
            raise Obstacle("a module opens a second cursor while it is upgraded")

    def commit(self) -> None:
        self.query(ALLOW_COMMIT)
        self.connection.commit()

    def close(self) -> None:
        """Undoes all that was not committed."""
        self.patches.close()
        with suppress(psycopg2.Error):
            self.owner.close()
        # A module may have changed the session's settings.
        self.connection.close()
