"""What a sealed network may reach, and the addresses that those names have resolved to."""

from __future__ import annotations

import re
import threading
from typing import NamedTuple

MAX_ADDRESSES_PER_NAME = 64
MAX_NAMES = 2000
ADDRESS = re.compile(r"\d{1,3}(\.\d{1,3}){3}")


class Rule(NamedTuple):
    """A name, `*.` and a domain, or an address. Port 0 stands for every port."""

    host: str
    port: int

    def covers(self, host: str) -> bool:
        return host.endswith(self.host[1:]) if self.host.startswith("*.") else host == self.host


class Permissions:
    def __init__(self) -> None:
        self.lock = threading.RLock()
        self.own: list[Rule] = []
        self.allowed: list[Rule] = []
        # What each permitted name has resolved to, the latest last.
        self.addresses: dict[str, list[str]] = {}

    def configure(self, own: list[Rule], allowed: list[Rule]) -> None:
        with self.lock:
            self.own, self.allowed = own, allowed
            self.apply()

    def permits(self, host: str, port: int = 0) -> bool:
        """Without a port, this says whether any port is permitted."""
        hosts = [host, *self.names_of(host)]
        rules = [rule for rule in (*self.own, *self.allowed) if not port or rule.port in (0, port)]
        return any(rule.covers(each) for rule in rules for each in hosts)

    def names_of(self, address: str) -> list[str]:
        with self.lock:
            return [name for name, known in self.addresses.items() if address in known]

    def learn(self, name: str, addresses: list[str]) -> None:
        """Earlier addresses stay, as connections to them may still be open."""
        with self.lock:
            earlier = [address for address in self.addresses.pop(name, []) if address not in addresses]
            self.addresses[name] = [*earlier, *addresses][-MAX_ADDRESSES_PER_NAME:]
            if len(self.addresses) > MAX_NAMES:
                del self.addresses[next(known for known in self.addresses if known not in dict(self.own))]
            self.apply()

    def apply(self) -> None:
        """Is called after each change."""
