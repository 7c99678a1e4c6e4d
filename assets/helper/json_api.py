"""Named operations over HTTP: the path names one, and its arguments and its answer are JSON."""

from __future__ import annotations

import json
import socket
import socketserver
from http.client import HTTPConnection
from http.server import BaseHTTPRequestHandler
from typing import Any, Callable, Dict

MAX_REQUEST_BYTES = 1024 * 1024

Operations = Dict[str, Callable[..., Any]]


class Server(socketserver.ThreadingTCPServer):
    allow_reuse_address = True
    daemon_threads = True
    request_queue_size = socket.SOMAXCONN

    def __init__(self, port: int, operations_for: Callable[[str], Operations]) -> None:
        """`operations_for` returns the operations that a key may call."""
        super().__init__(("0.0.0.0", port), Handler)
        self.operations_for = operations_for


class Handler(BaseHTTPRequestHandler):
    disable_nagle_algorithm = True
    timeout = 30

    def do_POST(self) -> None:
        assert isinstance(self.server, Server)
        operation = self.server.operations_for(self.headers.get("X-Key", "")).get(self.path[1:])
        if not operation:
            return self.answer(403, {"error": "wrong key"})
        try:
            length = int(self.headers["Content-Length"])
            if not 0 <= length <= MAX_REQUEST_BYTES:
                raise ValueError("the request is too large")
            result = operation(**json.loads(self.rfile.read(length)))
        except Exception as error:
            return self.answer(500, {"error": str(error)})
        self.answer(200, result if isinstance(result, bytes) else {"result": result})

    def answer(self, status: int, body: bytes | dict[str, Any]) -> None:
        data = body if isinstance(body, bytes) else json.dumps(body).encode()
        self.send_response(status)
        self.send_header("Content-Length", str(len(data)))
        self.end_headers()
        self.wfile.write(data)

    def log_message(self, format: str, *args: Any) -> None:
        pass


def call(host: str, port: int, key: str, operation: str, arguments: dict[str, Any]) -> Any:
    """Raises `OSError` if the call fails."""
    connection = HTTPConnection(host, port, timeout=10)
    try:
        connection.request("POST", "/" + operation, json.dumps(arguments), {"X-Key": key})
        return json.load(connection.getresponse())["result"]
    except Exception as error:
        raise OSError(f"{operation} failed: {error!r}") from error
    finally:
        connection.close()
