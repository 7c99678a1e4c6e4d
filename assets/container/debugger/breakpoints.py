"""Makes `breakpoint()` stop in the attached editor or in a terminal. If there is neither, it says how to get one."""

from __future__ import annotations

import logging
import sys
from typing import Any

from branchyard_site import SETTINGS, when_imported

from . import editor

CONSOLE_SECONDS = 20
# The service and the command line look for these two messages.
WAITING = "Stopped at breakpoint() in %s"
SKIPPED = "Skipped breakpoint() in %s, as nothing is attached. %s"

logger = logging.getLogger("branchyard.debugger")
# Whatever level Odoo logs at.
logger.setLevel(logging.INFO)
# The caller of this process opens a console when it sees `WAITING`.
state = {"expects_console": False}


def stop(*_args: Any, **_kwargs: Any) -> None:
    import pdb

    from . import terminal

    frame = sys._getframe(1)
    place = f"{frame.f_code.co_filename}:{frame.f_lineno}"
    if editor.is_attached():
        return editor.stop_at(frame)
    if sys.stdin and sys.stdin.isatty():
        return pdb.Pdb().set_trace(frame)
    if state["expects_console"]:
        logger.info(WAITING, place)
    if not terminal.stop_at(frame, CONSOLE_SECONDS if state["expects_console"] else 0):
        # The caller has left, and must not be waited for at every breakpoint.
        state["expects_console"] = False
        logger.warning(SKIPPED, place, SETTINGS.get("breakpoint_advice", ""))
    return None


def install() -> None:
    sys.breakpointhook = stop
    when_imported("pdb", lambda pdb: setattr(pdb, "set_trace", stop))
