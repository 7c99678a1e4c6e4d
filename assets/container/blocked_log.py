"""Writes each call that a sealed environment blocked to Odoo's log, whichever program made it."""

from __future__ import annotations

import logging
import threading
import time

REPEAT_AFTER_SECONDS = 60
PAUSE_SECONDS = 1
WAIT_SECONDS = 20

logger = logging.getLogger("branchyard.network")


def follow(port: int) -> None:
    from branchyard_sealed import ask_firewall

    logged: dict[str, float] = {}
    since = time.time()
    while True:
        logged = {message: at for message, at in logged.items() if at > time.monotonic() - REPEAT_AFTER_SECONDS}
        question = {"since": since, "known": list(logged), "wait": WAIT_SECONDS}
        for message in ask_firewall(port, "explain_recent", question, timeout=2 * WAIT_SECONDS) or []:
            logger.warning("%s", message)
            logged[message] = time.monotonic()
        since = time.time() - PAUSE_SECONDS
        time.sleep(PAUSE_SECONDS)


def start(port: int) -> None:
    threading.Thread(target=follow, args=(port,), name="branchyard.network", daemon=True).start()
