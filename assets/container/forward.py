"""Joins standard input and output to the environment's database, or to the loopback port that is its argument.

An SSH forward runs here and not in the service, because PostgreSQL may trust the service's address.
"""

from __future__ import annotations

import contextlib
import os
import socket
import sys
import threading

CHUNK_BYTES = 64 * 1024


def send_input(connection: socket.socket) -> None:
    with contextlib.suppress(OSError):
        for chunk in iter(lambda: os.read(0, CHUNK_BYTES), b""):
            connection.sendall(chunk)
        connection.shutdown(socket.SHUT_WR)


def main(port: str | None = None) -> None:
    address = ("127.0.0.1", int(port)) if port else (os.environ["PGHOST"], int(os.environ["PGPORT"]))
    connection = socket.create_connection(address)
    connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    threading.Thread(target=send_input, args=(connection,), daemon=True).start()
    for chunk in iter(lambda: connection.recv(CHUNK_BYTES), b""):
        sys.stdout.buffer.write(chunk)
        sys.stdout.buffer.flush()


if __name__ == "__main__":
    try:
        main(*sys.argv[1:])
    except OSError as error:
        sys.exit(str(error))
