"""What every sealed network has: a name server that knows only the permitted names, and a report of each attempt."""

from __future__ import annotations

import socket
import threading
import time
from collections import Counter
from typing import Any

import json_api
import name_server
from blocked_calls import BlockedCalls
from permissions import ADDRESS, Permissions, Rule

MAX_UNSENT = 1000


class Seal:
    def __init__(self, permissions: Permissions) -> None:
        self.permissions = permissions
        self.blocked = BlockedCalls(self.permissions.permits)
        self.catcher: dict[str, Any] = {}
        self.local = {socket.gethostname(), socket.gethostbyname(socket.gethostname())}
        self.services: list[str] = []
        self.unsent: Counter[tuple[str, int, bool]] = Counter()
        self.changed = threading.Condition()
        name_server.serve(name_server.ADDRESS, self.lookup)
        threading.Thread(target=self.send_attempts, daemon=True).start()

    def resolve(self, name: str) -> list[str]:
        """Returns the addresses of a permitted name."""
        raise NotImplementedError

    def catch_up(self) -> None:
        """Returns when the attempts that were made so far have been noted."""

    def configure(
        self,
        services: list[str],
        *,
        catcher: dict[str, Any],
        own: list[dict[str, Any]],
        allowed: list[dict[str, Any]],
        command: str | None,
    ) -> None:
        self.services, self.catcher, self.blocked.command = services, catcher, command
        self.permissions.configure([Rule(**rule) for rule in own], [Rule(**rule) for rule in allowed])
        if not self.lookup(catcher["host"], True):
            raise OSError("the catcher's name does not resolve")

    def allow(self, allowed: list[dict[str, Any]]) -> None:
        self.permissions.configure(self.permissions.own, [Rule(**rule) for rule in allowed])

    def refusal(self, host: str, port: int) -> str | None:
        """Python asks before it connects, so that its error can say what to do. The kernel decides in any case."""
        if host in self.local or host in self.services or self.permissions.permits(host, port):
            return None
        message = self.blocked.explain(host, port)
        if message:
            self.note(host, port, blocked=True)
        return message

    def explain_recent(self, since: float, known: list[str], wait: float) -> list[str]:
        self.catch_up()
        return self.blocked.recent(since, known, wait)

    def lookup(self, name: str, wants_addresses: bool) -> list[str] | None:
        if name.endswith(".localhost") or name in self.services:
            return ["127.0.0.1"] if wants_addresses else []
        if ADDRESS.fullmatch(name) or not self.permissions.permits(name):
            # A resolver asks for IPv6 too, which is the same attempt.
            if wants_addresses:
                self.note(name, 0, blocked=True)
            return None
        if not wants_addresses:
            return []
        addresses = self.resolve(name)
        self.permissions.learn(name, addresses)
        return addresses or None

    def resolve_in_catcher(self, name: str) -> list[str]:
        try:
            return [] if name == self.catcher["host"] else self.ask_catcher("resolve", host=name)
        except OSError:
            return []

    def ask_catcher(self, operation: str, **arguments: Any) -> Any:
        return json_api.call(self.catcher["host"], self.catcher["port"], self.catcher["key"], operation, arguments)

    def note(self, host: str, port: int, blocked: bool) -> None:
        name = [host, *self.permissions.names_of(host)][-1]
        attempt = (name[:253], port, blocked)
        if blocked:
            self.blocked.add(name, port)
        with self.changed:
            if attempt in self.unsent or len(self.unsent) < MAX_UNSENT:
                self.unsent[attempt] += 1
                self.changed.notify_all()

    def send_attempts(self) -> None:
        while True:
            with self.changed:
                self.changed.wait_for(lambda: self.unsent and self.catcher)
                batch = Counter(self.unsent)
            attempts = [
                {"host": host, "port": port, "count": count, "blocked": count if blocked else 0}
                for (host, port, blocked), count in batch.items()
            ]
            try:
                self.ask_catcher("add_attempts", attempts=attempts)
            except OSError:
                time.sleep(1)
                continue
            with self.changed:
                self.unsent -= batch
                self.changed.notify_all()

    def wait_until_sent(self) -> None:
        self.catch_up()
        with self.changed:
            self.changed.wait_for(lambda: not self.unsent, timeout=0.5)
