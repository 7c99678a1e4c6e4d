"""Keeps everyone else in the server from the database while a deployment works in it.

Requests wait at the server's entrance. Other threads, such as crons, wait when they ask for a connection.
"""

from __future__ import annotations

import functools
import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any


class Gate:
    def __init__(self) -> None:
        self.changed = threading.Condition()
        self.holds_requests = False
        self.requests = 0
        # The threads that may use the database. None while all may.
        self.admitted: set[threading.Thread] | None = None
        self.admits_children = False
        self.own_role = self.deploy_role = ""
        # Odoo's WSGI application, without the gate.
        self.application: Any = None

    def install(self, own_role: str, deploy_role: str) -> None:
        from odoo import sql_db
        from odoo.service import server

        self.own_role, self.deploy_role = own_role, deploy_role
        construct, borrow, start = server.ThreadedServer.__init__, sql_db.ConnectionPool.borrow, threading.Thread.start

        def gated_application(environ: dict[str, Any], start_response: Any) -> Any:
            with self.request():
                return self.application(environ, start_response)

        def construct_gated(instance: Any, application: Any) -> None:
            self.application = application
            construct(instance, gated_application)

        @functools.wraps(borrow)
        def borrow_gated(pool: Any, connection_info: dict[str, Any]) -> Any:
            return borrow(pool, {**connection_info, **self.wait_for_login(connection_info)})

        @functools.wraps(start)
        def start_admitted(thread: threading.Thread) -> None:
            # A migration script may work in several threads.
            admitted = self.admitted
            if self.admits_children and admitted and threading.current_thread() in admitted:
                admitted.add(thread)
            start(thread)

        server.ThreadedServer.__init__ = construct_gated
        sql_db.ConnectionPool.borrow = borrow_gated
        setattr(threading.Thread, "start", start_admitted)  # noqa: B010

    @contextmanager
    def request(self) -> Iterator[None]:
        with self.changed:
            self.changed.wait_for(lambda: not self.holds_requests)
            self.requests += 1
        try:
            yield
        finally:
            with self.changed:
                self.requests -= 1
                self.changed.notify_all()

    def wait_for_login(self, connection_info: dict[str, Any]) -> dict[str, str]:
        with self.changed:
            self.changed.wait_for(lambda: self.admitted is None or threading.current_thread() in self.admitted)
            is_own = connection_info.get("user") == self.own_role
            return {"user": self.deploy_role} if is_own and self.admitted else {}

    def hold_requests(self, drain_seconds: float) -> None:
        """Gives the requests that are under way some time to end."""
        with self.changed:
            self.holds_requests = True
            self.changed.wait_for(lambda: self.requests == 0, drain_seconds)

    def admit_only_this_thread(self, and_children: bool) -> None:
        with self.changed:
            self.admitted, self.admits_children = {threading.current_thread()}, and_children
        # For programs that a module's hook starts.
        os.environ["PGUSER"] = self.deploy_role

    def open(self) -> None:
        os.environ["PGUSER"] = self.own_role
        with self.changed:
            self.holds_requests, self.admitted = False, None
            self.changed.notify_all()


gate = Gate()
