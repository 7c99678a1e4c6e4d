"""pdb for a process that has no terminal of its own. Its prompt appears in console.py."""

from __future__ import annotations

import contextlib
import pdb
import socket
import threading
import time
from types import FrameType
from typing import Any

from .addresses import CONSOLE, connect

# The threads that stand at a prompt, or step towards the next one.
stepping: set[threading.Thread] = set()


class ConsolePdb(pdb.Pdb):
    """It connects for each prompt, so that a thread which runs on never keeps the console from another."""

    def __init__(self, console: socket.socket) -> None:
        super().__init__(nosigint=True, readrc=False)
        self.use_rawinput = False
        self.first_console: socket.socket | None = console

    def interaction(self, *args: Any, **kwargs: Any) -> None:
        console, self.first_console = self.first_console or connect(CONSOLE), None
        if not console:
            self.do_quit("")
            return
        stepping.add(threading.current_thread())
        try:
            with console, console.makefile("r") as self.stdin, console.makefile("w") as self.stdout:
                super().interaction(*args, **kwargs)
        except OSError:
            self.do_quit("")

    def set_continue(self) -> None:
        stepping.discard(threading.current_thread())
        super().set_continue()

    def message(self, *args: Any, **kwargs: Any) -> None:
        # pdb announces a call or a return before it opens the prompt.
        with contextlib.suppress(ValueError):
            super().message(*args, **kwargs)

    def do_quit(self, arg: str) -> bool:
        """Lets Odoo go on. pdb's own would fail the request or the test."""
        self.clear_all_breaks()
        self.set_continue()
        return True

    do_q = do_exit = do_EOF = do_quit


def stop_at(frame: FrameType, wait_seconds: float) -> bool:
    """Returns False if no console listens, or starts to within that time."""
    deadline = time.monotonic() + wait_seconds
    console = connect(CONSOLE)
    while not console and time.monotonic() < deadline:
        time.sleep(0.05)
        console = connect(CONSOLE)
    if console:
        ConsolePdb(console).set_trace(frame)
    return console is not None


def wait_for_other_threads() -> None:
    while any(thread.is_alive() and thread is not threading.current_thread() for thread in list(stepping)):
        time.sleep(0.1)
