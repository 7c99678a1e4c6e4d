"""Lets the service run operations inside the live Odoo process, where they take milliseconds.

It has a port of its own, which the router never reaches, and needs no addon in the database.
"""
import contextlib
import hmac
import json
import socketserver
import threading
import traceback
from http.server import BaseHTTPRequestHandler

import developer_operations
import mail_operations
import maintenance
import orm_operations
import shortcut_operations
import stale_definitions
import start_check
import user_operations
import view_operations
from gate import gate
from refusal import Refusal

CHECKS = dict(**view_operations.OPERATIONS, **start_check.OPERATIONS)
OPERATIONS = dict(**orm_operations.OPERATIONS, **user_operations.OPERATIONS, **mail_operations.OPERATIONS, **stale_definitions.OPERATIONS, **developer_operations.OPERATIONS, **CHECKS)


@contextlib.contextmanager
def environment(database):
    """A superuser's environment in one transaction, which commits unless the work raises."""
    from odoo import api, release
    from odoo.modules.registry import Registry

    threading.current_thread().dbname = database
    with api.Environment.manage() if release.version_info[0] < 15 else contextlib.ExitStack():
        registry = Registry(database).check_signaling()
        try:
            with registry.cursor() as cursor:
                yield api.Environment(cursor, 1, {})
        except Exception:
            registry.reset_changes()
            raise
        registry.signal_changes()


def run(operation, arguments, database):
    if operation in maintenance.OPERATIONS:
        return maintenance.OPERATIONS[operation](**arguments)
    if operation in shortcut_operations.OPERATIONS:
        return shortcut_operations.OPERATIONS[operation](**arguments)

    def work() -> object:
        with environment(database) as env:
            return OPERATIONS[operation](env, **arguments)

    # While the server is paused, only one thread can have the registry.
    if operation in CHECKS and maintenance.state["paused"]:
        return maintenance.order(work)
    with gate.request():
        return work()


class Handler(BaseHTTPRequestHandler):
    disable_nagle_algorithm = True

    def do_POST(self):
        if not hmac.compare_digest(self.headers.get("X-Bridge-Key", "").encode(), self.server.key.encode()):
            return self.answer(403, {"error": "wrong key"})
        try:
            arguments = json.loads(self.rfile.read(int(self.headers["Content-Length"])).decode())
            result = run(self.path[1:], arguments, self.server.database)
        except Refusal as refusal:
            return self.answer(400, {"error": str(refusal), "code": refusal.code})
        except Exception as error:
            return self.answer(500, {"error": "%s: %s" % (type(error).__name__, error), "traceback": traceback.format_exc()})
        self.answer(200, {"result": result})

    def answer(self, status, body):
        data = json.dumps(body, default=str).encode()
        self.send_response(status)
        self.send_header("Content-Length", str(len(data)))
        self.end_headers()
        self.wfile.write(data)

    def log_message(self, *_):
        pass


class Server(socketserver.ThreadingTCPServer):
    allow_reuse_address = True
    daemon_threads = True


def start(port, key, database):
    server = Server(("0.0.0.0", port), Handler)
    server.key, server.database = key, database
    threading.Thread(target=server.serve_forever, args=(3600,), name="branchyard.bridge", daemon=True).start()
