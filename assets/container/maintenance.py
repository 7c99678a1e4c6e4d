"""Installs and upgrades modules inside the server, which saves starting Odoo twice.

While paused, the gate keeps everyone from the database but one thread, which does what the bridge asks.
"""
import functools
import queue
import sys
import threading
from concurrent.futures import Future
from contextlib import contextmanager, nullcontext

import login_page
import shortcuts
from gate import gate

LOADED = "branchyard: module loading ended"
DRAIN_SECONDS = 3

orders = queue.Queue()
state = {"paused": False}
# A pause may outlast the service that asked for it, and the next one's resume must come after it.
switching = threading.Lock()


def install(database, paused, own_role: str, deploy_role: str):
    from odoo.modules.registry import Registry
    from odoo.service import server

    if not paused and not shortcuts.applies("in_server_loading"):
        return
    state.update(database=database, load=server.preload_registries, paused=paused)
    gate.install(own_role, deploy_role)
    if paused:
        # A thread that waits at the gate must not hold this lock.
        Registry._lock.acquire()
        gate.hold_requests(0)
        gate.admit_only_this_thread(and_children=False)
        # Odoo calls this before it starts any cron thread.
        server.preload_registries = lambda _names: attend() or Registry._lock.release()


def attend():
    from odoo.modules.registry import Registry

    with Registry._lock:
        gate.admit_only_this_thread(and_children=True)
        work = None
        while work is not let_in:
            work, future = orders.get()
            try:
                future.set_result(work())
            except KeyboardInterrupt:
                raise
            except BaseException as error:
                future.set_exception(RuntimeError(repr(error)))


def order(work):
    if not state["paused"]:
        raise RuntimeError("The server is not paused.")
    future = Future()
    orders.put((work, future))
    return future.result()


def pause():
    with switching:
        if not state["paused"]:
            gate.hold_requests(DRAIN_SECONDS)
            state["paused"] = True
            threading.Thread(target=attend, name="branchyard.maintenance", daemon=True).start()
        return order(lambda: True)


@contextmanager
def single_scan():
    """An upgrade reads every manifest twice in a row, in one transaction. This leaves out the second time."""
    model = shortcuts.module_model()
    scan, results = model.update_list, []

    @functools.wraps(scan)
    def update_list(self):
        results.append(results[0] if len(results) == 1 else scan(self))
        return results[-1]

    model.update_list = update_list
    try:
        yield
    finally:
        model.update_list = scan


def overwrite_terms(modules: list) -> None:
    """Early builds of Odoo 14 ignore --i18n-overwrite."""
    from odoo import api, release
    from odoo.modules.registry import Registry

    if release.version_info[0] == 14:
        with api.Environment.manage(), Registry(state["database"]).cursor() as cursor:
            found = api.Environment(cursor, 1, {})["ir.module.module"].search([("name", "in", modules)])
            found._update_translations(overwrite=True)


def load_modules(install, upgrade, overwrite_translations):
    """Returns what Odoo would have exited with."""
    from odoo.tools import config

    def work():
        wanted = {"init": dict.fromkeys(install, True), "update": dict.fromkeys(upgrade, True)}
        try:
            for name, value in {**wanted, "overwrite_existing_translations": overwrite_translations}.items():
                config[name] = value
            with single_scan() if upgrade and shortcuts.applies("single_scan") else nullcontext():
                code = state["load"]([state["database"]])
            if overwrite_translations and not code:
                overwrite_terms(upgrade)
            return code
        finally:
            config["init"], config["update"], config["overwrite_existing_translations"] = {}, {}, False
            print(LOADED, file=sys.stderr, flush=True)

    return order(work)


def check_login_page(render: bool = True) -> dict:
    return order(lambda: login_page.request_login_page(state["database"], render))


def let_in() -> None:
    state["paused"] = False
    gate.open()


def resume():
    with switching:
        return order(let_in) if state["paused"] else None


OPERATIONS = {"pause": pause, "load_modules": load_modules, "check_login_page": check_login_page, "resume": resume}
