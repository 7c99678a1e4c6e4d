"""Lets the editor that is attached to the relay debug this process."""

from __future__ import annotations

import os
import socket
import subprocess
import sys
import time
from types import FrameType

from .addresses import RELAY, connect

SCRIPTS = os.path.dirname(os.path.dirname(os.path.abspath(__file__)))
START_SECONDS = 20

# The relay forgets this process when the connection closes.
joined: list[socket.socket] = []


def relay_status() -> str | None:
    """Returns None if the relay is not running."""
    relay = connect(RELAY)
    if not relay:
        return None
    with relay, relay.makefile() as lines:
        return lines.readline().strip()


def is_attached() -> bool:
    return relay_status() == "attached"


def start_relay(port: int) -> None:
    if relay_status():
        return
    # The shell leaves it to the container's init, so that it outlives this process.
    command = ["sh", "-c", '"$@" &', "sh", sys.executable, "-m", "debugger.relay", str(port)]
    subprocess.run(command, cwd=SCRIPTS, stdin=subprocess.DEVNULL, start_new_session=True, check=True)
    deadline = time.monotonic() + START_SECONDS
    while not relay_status() and time.monotonic() < deadline:
        time.sleep(0.02)


def join() -> None:
    """Starts debugpy, which slows the process down. If an editor is attached, it returns with its breakpoints set."""
    relay = None if joined else connect(RELAY)
    if not relay:
        return
    joined.append(relay)
    # A module that is served through a link is then shown at its place in the repository.
    os.environ.update(PYDEVD_RESOLVE_SYMLINKS="1", PYDEVD_DISABLE_FILE_VALIDATION="1")
    hook = sys.breakpointhook
    import debugpy

    debugpy.configure(subProcess=False)
    _, port = debugpy.listen(("127.0.0.1", 0))
    sys.breakpointhook = hook
    relay.sendall(b"%d\n" % port)
    with relay.makefile() as lines:
        while lines.readline() not in ("ready\n", ""):
            pass


def stop_at(frame: FrameType) -> None:
    join()
    import pydevd

    pydevd.settrace(suspend=True, trace_only_current_thread=True, patch_multiprocessing=False, stop_at_frame=frame)


if __name__ == "__main__":
    while not is_attached():
        time.sleep(0.1)
