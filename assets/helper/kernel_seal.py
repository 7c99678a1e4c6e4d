"""A seal that this container's own firewall enforces."""

from __future__ import annotations

import os
import threading

import name_server
from firewall import Firewall
from seal import Seal


class KernelSeal(Seal):
    def __init__(self, engine_upstream: str) -> None:
        self.firewall = Firewall()
        super().__init__(self.firewall)
        name_server.take_over_from_engine(engine_upstream)
        threading.Thread(target=self.watch_connections, daemon=True).start()

    def resolve(self, name: str) -> list[str]:
        return name_server.container_addresses(name) or self.resolve_in_catcher(name)

    def catch_up(self) -> None:
        self.firewall.catch_up()

    def watch_connections(self) -> None:
        for address, port in self.firewall.new_connections():
            self.note(address, port, blocked=not self.permissions.permits(address, port))
        # Attempts would go unreported from here on. The namespace loses its link with this process.
        os._exit(1)
