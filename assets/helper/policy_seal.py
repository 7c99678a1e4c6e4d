"""A seal that a NetworkPolicy enforces. This container only answers names and explains, and cannot open anything."""

from __future__ import annotations

import socket
import threading
import time
from typing import Any

from permissions import ADDRESS, MAX_NAMES, Permissions
from seal import Seal

FRESH_SECONDS = 30
# A resolver gives up after five seconds.
ANSWER_SECONDS = 4
EXCHANGE_SECONDS = 25


def connects(address: str, port: int, timeout: float) -> bool:
    with socket.socket() as probe:
        probe.settimeout(timeout)
        return probe.connect_ex((address, port)) == 0


class PolicySeal(Seal):
    def __init__(self) -> None:
        self.own_addresses: dict[str, list[str]] = {}
        # When the service last answered each name, and with what.
        self.answers: dict[str, tuple[float, list[str]]] = {}
        self.asked: set[str] = set()
        self.exchanged = threading.Condition()
        super().__init__(Permissions())

    def configure(self, services: list[str], **settings: Any) -> None:
        self.own_addresses = settings.pop("addresses")
        super().configure(services, **settings)

    def resolve(self, name: str) -> list[str]:
        """The service adds a name to the policy before it answers. While it is away, its last answer serves."""
        if name in self.own_addresses:
            return self.own_addresses[name] or self.resolve_in_catcher(name)
        with self.exchanged:
            at, addresses = self.answers.get(name, (0, []))
            if not addresses or time.monotonic() - at > FRESH_SECONDS:
                self.asked.add(name)
                self.exchanged.notify_all()
            if not addresses:
                self.exchanged.wait_for(lambda: name not in self.asked, ANSWER_SECONDS)
            return self.answers.get(name, (0, []))[1]

    def exchange_names(self, resolved: dict[str, list[str]]) -> list[str]:
        with self.exchanged:
            if len(self.answers) > MAX_NAMES:
                self.answers.clear()
            self.answers.update({name: (time.monotonic(), addresses) for name, addresses in resolved.items()})
            self.asked -= set(resolved)
            self.exchanged.notify_all()
            return sorted(self.exchanged.wait_for(lambda: self.asked, EXCHANGE_SECONDS))

    def refusal(self, host: str, port: int) -> str | None:
        """No packets can be watched here, so only Python's connections are counted."""
        is_own = any(rule.host in (host, *self.permissions.names_of(host)) for rule in self.permissions.own)
        if ADDRESS.fullmatch(host) and not is_own and self.permissions.permits(host, port):
            self.note(host, port, blocked=False)
        return super().refusal(host, port)

    def try_seal(self, port: int, timeout: float) -> str:
        address = self.own_addresses[self.catcher["host"]][0]
        # The first may have waited for the catcher's own policy, so the second says how long a connection takes.
        if not connects(address, self.catcher["port"], timeout):
            return "cut-off"
        began = time.monotonic()
        if not connects(address, self.catcher["port"], timeout):
            return "cut-off"
        return "open" if connects(address, port, timeout + 10 * (time.monotonic() - began)) else "sealed"
