"""Asks the paused server for its login page, before any visitor can."""

from __future__ import annotations

import logging
from typing import Any

from gate import gate


def request_login_page(database: str) -> dict[str, Any]:
    from odoo.modules.registry import Registry
    from werkzeug.test import EnvironBuilder, run_wsgi_app

    # Sanitizing has changed rows behind Odoo's back.
    registry = Registry(database)
    (getattr(registry, "clear_all_caches", None) or registry.clear_caches)()
    environ = EnvironBuilder(path="/web/login", environ_base={"REMOTE_ADDR": "127.0.0.1"}).get_environ()
    try:
        _, status, headers = run_wsgi_app(gate.application, environ, buffered=True)
    except Exception:
        logging.getLogger("branchyard").exception("The login page failed")
        return {"status": 500, "location": None}
    return {"status": int(status.split()[0]), "location": headers.get("Location")}
