"""The container's main process. It runs Odoo, and can hold or restart it while the container stays up.

    supervisor.py         supervise; Odoo starts at once if the file `serving` exists
    supervisor.py hold    end Odoo, and return when it is gone
    supervisor.py serve   the same, then start it again
"""
import os
import select
import signal
import socket
import sys
import time

HERE = os.path.dirname(os.path.abspath(__file__))
ADDRESS = "/dev/shm/branchyard-supervisor"
STOP_GRACE_SECONDS = 5


def start_odoo():
    pid = os.fork()
    if pid == 0:
        os.setsid()
        os.execv(sys.executable, [sys.executable, os.path.join(HERE, "serve.py")])
    return pid


def exit_code(pid):
    ended, status = os.waitpid(pid, os.WNOHANG)
    if not ended:
        return None
    return os.WEXITSTATUS(status) if os.WIFEXITED(status) else 128 + os.WTERMSIG(status)


def end_odoo(pid, grace_seconds):
    """All that matters is in PostgreSQL, so a restart need not wait for a polite exit."""
    deadline = time.monotonic() + grace_seconds
    if grace_seconds:
        os.kill(pid, signal.SIGTERM)
    while exit_code(pid) is None:
        if time.monotonic() >= deadline:
            try:
                os.killpg(pid, signal.SIGKILL)
            except ProcessLookupError:
                os.kill(pid, signal.SIGKILL)
        time.sleep(0.005)


def supervise():
    os.umask(0o022)
    signals, signal_writer = socket.socketpair()
    signal_writer.setblocking(False)
    signal.set_wakeup_fd(signal_writer.fileno())
    for number in (signal.SIGCHLD, signal.SIGTERM, signal.SIGINT):
        signal.signal(number, lambda *_: None)
    if os.path.exists(ADDRESS):
        os.unlink(ADDRESS)
    listener = socket.socket(socket.AF_UNIX)
    listener.bind(ADDRESS)
    listener.listen(8)

    odoo = start_odoo() if os.path.exists(os.path.join(HERE, "serving")) else None
    while True:
        if listener in select.select([listener, signals], [], [])[0]:
            with listener.accept()[0] as client:
                wanted = client.recv(16)
                if odoo:
                    end_odoo(odoo, 0)
                odoo = start_odoo() if wanted == b"serve" else None
        elif set(signals.recv(64)) - {signal.SIGCHLD}:
            if odoo:
                end_odoo(odoo, STOP_GRACE_SECONDS)
            return 0
        elif odoo:
            code = exit_code(odoo)
            if code is not None:
                # The container ends too, so that the engine reports the crash and starts it again.
                return code or 1


def ask(command):
    for _ in range(500):
        with socket.socket(socket.AF_UNIX) as supervisor:
            if supervisor.connect_ex(ADDRESS) == 0:
                supervisor.sendall(command.encode())
                supervisor.recv(1)
                return 0
        time.sleep(0.02)
    return "The supervisor does not answer."


if __name__ == "__main__":
    sys.exit(ask(sys.argv[1]) if len(sys.argv) > 1 else supervise())
