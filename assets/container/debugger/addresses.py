"""The sockets at which Odoo's processes find the programs that debug them."""

from __future__ import annotations

import socket

RELAY = "/dev/shm/branchyard-debugger"
CONSOLE = "/dev/shm/branchyard-pdb"


def connect(address: str) -> socket.socket | None:
    """Returns None if nothing listens there."""
    connection = socket.socket(socket.AF_UNIX)
    if connection.connect_ex(address) == 0:
        return connection
    connection.close()
    return None
