"""Asks the paused server for its login page, before any visitor can."""

from __future__ import annotations

import logging
from contextlib import nullcontext
from typing import Any

import caches
import login_inputs
from gate import gate
from hot_swap import setup


def request_login_page(database: str, render: bool) -> dict[str, Any]:
    """Without `render`, it asks for a route that has no template, which still needs all routes to be valid."""
    from odoo.modules.registry import Registry
    from werkzeug.test import EnvironBuilder, run_wsgi_app

    # Sanitizing has changed rows behind Odoo's back.
    caches.clear(Registry(database))
    path = "/web/login" if render else "/web/health"
    environ = EnvironBuilder(path=path, environ_base={"REMOTE_ADDR": "127.0.0.1"}).get_environ()
    try:
        with login_inputs.recording() if render and setup.state["has_loaded"] else nullcontext():
            _, status, headers = run_wsgi_app(gate.application, environ, buffered=True)
    except Exception:
        logging.getLogger("branchyard").exception("The login page failed")
        return {"status": 500, "location": None}
    return {"status": int(status.split()[0]), "location": headers.get("Location")}
