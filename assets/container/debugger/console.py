"""Shows the pdb prompt of each Odoo process that reaches a breakpoint, until standard input ends."""

from __future__ import annotations

import contextlib
import os
import select
import socket
import sys
from typing import BinaryIO

from .addresses import CONSOLE

PROMPT = b"(Pdb) "
ENDED = "The process at this prompt has ended, as it does when a pull restarts Odoo."


def converse(process: socket.socket, lines: BinaryIO) -> bool:
    """Reads a line only at a prompt, so that a script can answer several stops. Returns False when input has ended."""
    while True:
        output = process.recv(65536)
        if not output:
            return True
        sys.stdout.buffer.write(output)
        sys.stdout.flush()
        # pdb writes nothing more until it has its line.
        if output.endswith((PROMPT, b"... ")) and not select.select([process], [], [], 0.05)[0]:
            if process in select.select([process, lines], [], [])[0]:
                if not process.recv(1, socket.MSG_PEEK):
                    print(f"\n{ENDED}", flush=True)
                continue
            line = lines.readline()
            if not line:
                return False
            process.sendall(line.rstrip(b"\r\n") + b"\n")


def main() -> None:
    with contextlib.suppress(FileNotFoundError):
        os.unlink(CONSOLE)
    # A buffer would hide a script's later lines from select.
    with socket.socket(socket.AF_UNIX) as listener, open(0, "rb", buffering=0) as lines:
        listener.bind(CONSOLE)
        listener.listen()
        if "--quiet" not in sys.argv:
            print("Waiting for Odoo to reach a breakpoint(). Press Ctrl-C to stop.", file=sys.stderr, flush=True)
        has_input = True
        while has_input:
            with listener.accept()[0] as process, contextlib.suppress(ConnectionError):
                has_input = converse(process, lines)


if __name__ == "__main__":
    main()
