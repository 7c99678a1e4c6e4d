"""Makes a blocked call in a sealed environment say how to allow it. The kernel blocks it with or without this."""

from __future__ import annotations

import _socket
import errno
import functools
import json
from typing import Any


def as_ascii(host: Any) -> str:
    text = host.decode(errors="replace") if isinstance(host, bytes) else str(host or "")
    try:
        return text.encode("idna").decode()
    except UnicodeError:
        return text


def is_address(host: str) -> bool:
    return ":" in host or host.replace(".", "").isdigit()


def is_local(host: str) -> bool:
    return host in ("", "0.0.0.0", "localhost") or host.endswith(".localhost") or host.startswith("127.")


def ask_firewall(port: int, operation: str, question: dict[str, Any], timeout: float = 2) -> Any:
    """Returns None if the firewall does not answer."""
    body = json.dumps(question).encode()
    connection = _socket.socket()
    try:
        connection.settimeout(timeout)
        connection.connect(("127.0.0.1", port))
        connection.sendall(b"POST /%s HTTP/1.0\r\nContent-Length: %d\r\n\r\n%s" % (operation.encode(), len(body), body))
        answer = b"".join(iter(lambda: connection.recv(4096), b""))
        return json.loads(answer.partition(b"\r\n\r\n")[2]).get("result")
    except (OSError, ValueError):
        return None
    finally:
        connection.close()


def explain_blocked_calls(socket: Any, firewall_port: int) -> None:
    def refusal(given: Any, port: Any, *, names_only: bool) -> str | None:
        host = as_ascii(given).lower().rstrip(".")
        if is_local(host) or (names_only and is_address(host)):
            return None
        return ask_firewall(firewall_port, "refusal", {"host": host, "port": int(port) if str(port).isdigit() else 0})

    def explained(lookup: Any) -> Any:
        @functools.wraps(lookup)
        def lookup_if_allowed(host: Any, *args: Any, **kwargs: Any) -> Any:
            message = refusal(host, args[0] if args else kwargs.get("port"), names_only=True)
            if message:
                raise socket.gaierror(socket.EAI_NONAME, message)
            return lookup(host, *args, **kwargs)

        return lookup_if_allowed

    def connect_if_allowed(connection: Any, address: Any) -> None:
        if connection.family == socket.AF_INET and connection.type == socket.SOCK_STREAM and len(address) == 2:
            message = refusal(*address, names_only=False)
            if message:
                raise ConnectionRefusedError(errno.ECONNREFUSED, message)
        connect(connection, address)

    connect = socket.socket.connect
    socket.socket.connect = connect_if_allowed
    for name in ("getaddrinfo", "gethostbyname", "gethostbyname_ex"):
        setattr(socket, name, explained(getattr(socket, name)))
