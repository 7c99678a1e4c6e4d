"""The container's main process. It runs Odoo's server, and can hold or restart it while the container stays up.

    supervisor.py odoo OPTIONS   supervise; the server starts at once if the file `serving` exists
    supervisor.py hold           end the server, and return when it is gone
    supervisor.py serve          the same, then start it again
    supervisor.py pause          the same, but it loads no database until the bridge says so
"""
import os
import select
import signal
import socket
import sys
import time

HERE = os.path.dirname(os.path.abspath(__file__))
ADDRESS = "/dev/shm/branchyard-supervisor"
SIGNALS = (signal.SIGCHLD, signal.SIGTERM, signal.SIGINT)
STOP_GRACE_SECONDS = 5
# Hands an order over to the supervisor that replaces this one.
FIRST_ORDER = "BRANCHYARD_FIRST_ORDER"


class Launcher:
    """Imports Odoo once and forks each server from that, for as long as nothing that it read has changed."""

    def __init__(self, options):
        import serve

        self.options = options
        self.serve = serve
        self.obstacle = serve.preload(options)
        self.watch()

    def watch(self) -> None:
        sources = (getattr(module, "__dict__", {}).get("__file__") for module in list(sys.modules.values()))
        settings = (os.path.join(HERE, name) for name in ("odoo.conf", "serve.json"))
        self.watched = [path for path in (*sys.path, *settings, *sources) if path and path != HERE]
        self.state = self.look()

    def look(self):
        return [os.path.exists(path) and os.stat(path).st_mtime_ns for path in self.watched]

    def start(self, paused, inherited):
        pid = os.fork()
        if pid:
            return pid
        os.setsid()
        signal.set_wakeup_fd(-1)
        for number in SIGNALS:
            signal.signal(number, signal.SIG_DFL)
        for each in inherited:
            each.close()
        obstacle = self.obstacle
        if not obstacle:
            try:
                sys.exit(self.serve.main(self.options, paused))
            except Exception as error:
                obstacle = "a forked server failed with " + self.serve.shortcuts.describe(error)
        os.environ[self.serve.shortcuts.COLD_START] = obstacle
        os.execv(sys.executable, [sys.executable, self.serve.__file__, *self.options, *(["--paused"] if paused else [])])

    def prepare(self, order: str) -> None:
        """Python cannot forget what it has imported, so a new supervisor may take over in this process."""
        preloading = self.serve.preloading
        addons = [] if self.obstacle else self.serve.addons_to_preload(order == "pause")
        if self.look() != self.state or not (self.obstacle or preloading.fits(addons)):
            os.environ[FIRST_ORDER] = order
            os.execv(sys.executable, [sys.executable, *sys.argv])
        if len(addons) > len(preloading.imported):
            self.obstacle = self.serve.import_ahead(lambda: preloading.import_addons(addons))
            self.watch()


def exit_code(pid):
    ended, status = os.waitpid(pid, os.WNOHANG)
    if not ended:
        return None
    return os.WEXITSTATUS(status) if os.WIFEXITED(status) else 128 + os.WTERMSIG(status)


def end_server(pid, grace_seconds):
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


def supervise(options):
    os.umask(0o022)
    signals, signal_writer = socket.socketpair()
    signal_writer.setblocking(False)
    signal.set_wakeup_fd(signal_writer.fileno())
    for number in SIGNALS:
        signal.signal(number, lambda *_: None)
    if os.path.exists(ADDRESS):
        os.unlink(ADDRESS)
    listener = socket.socket(socket.AF_UNIX)
    listener.bind(ADDRESS)
    listener.listen(8)
    own = [signals, signal_writer, listener]

    first_order = os.environ.pop(FIRST_ORDER, None)
    starts_at_once = first_order or os.path.exists(os.path.join(HERE, "serving"))
    launcher = Launcher(options)
    if starts_at_once:
        launcher.prepare(first_order or "serve")
    server = launcher.start(first_order == "pause", own) if starts_at_once else None
    while True:
        if listener in select.select([listener, signals], [], [])[0]:
            client = listener.accept()[0]
            wanted = client.recv(16)
            if server:
                end_server(server, 0)
            if wanted != b"hold":
                launcher.prepare(wanted.decode())
            server = None if wanted == b"hold" else launcher.start(wanted == b"pause", [*own, client])
            client.close()
        elif set(signals.recv(64)) - {signal.SIGCHLD}:
            if server:
                end_server(server, STOP_GRACE_SECONDS)
            return 0
        elif server:
            code = exit_code(server)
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
    sys.exit(supervise(sys.argv[2:]) if sys.argv[1] == "odoo" else ask(sys.argv[1]))
