"""Starts Odoo's server, with the bridge beside it. The arguments are Odoo's options, and perhaps --paused."""
import gc
import importlib
import json
import os
import sys
import time
from typing import Callable, Optional

import blocked_log
import bridge
import hot_swap.calls
import hot_swap.setup
import maintenance
import preloading
import run_odoo
import shortcuts
import static_files
from debugger import editor

with open(os.path.join(os.path.dirname(os.path.abspath(__file__)), "serve.json")) as file:
    SETTINGS = json.load(file)

static_files.remember_searches(SETTINGS["image_addons"])


def use_configured_database_host():
    """Odoo 19 would prefer these variables to odoo.conf, which may name PgBouncer."""
    for name in ("PGHOST", "PGPORT"):
        os.environ.pop(name, None)


def preload(options):
    """Imports what every server needs, and opens no database. Returns why, if the servers must start from nothing."""
    if SETTINGS["debug_port"]:
        return "the debugger is on"

    def import_odoo() -> None:
        use_configured_database_host()
        run_odoo.allow_compact_views()
        if SETTINGS.get("takes_shortcuts") and shortcuts.applies("swap"):
            hot_swap.calls.watch_caches()
        preloading.import_odoo(options)
        # Checked here once, and not in each server.
        shortcuts.not_taken()

    return import_ahead(import_odoo)


def addons_to_preload(paused: bool) -> list:
    if not SETTINGS.get("takes_shortcuts"):
        return []
    role = SETTINGS["deploy_role" if paused else "role"]
    installed = preloading.read_installed(host=SETTINGS["database_host"], port=SETTINGS["database_port"], user=role)
    try:
        return preloading.leading_image_addons(installed, SETTINGS["image_addons"])
    except Exception:
        # The server reports a broken manifest or a circle of dependencies.
        return []


def import_ahead(work: Callable[[], None]) -> Optional[str]:
    # Importing makes many objects and next to no garbage.
    gc.disable()
    try:
        work()
    except (Exception, SystemExit) as error:
        return "importing Odoo ahead failed with " + shortcuts.describe(error)
    finally:
        # Collections would otherwise walk, and so copy, all that a server shares with this process.
        gc.freeze()
        gc.enable()
    return None


def wait_for_postgres(role: str):
    """After a reboot the engine starts all containers at once, and Odoo exits if its database is not up."""
    import psycopg2

    for _ in range(120):
        try:
            return psycopg2.connect(host=SETTINGS["database_host"], port=SETTINGS["database_port"], user=role, connect_timeout=5).close()
        except psycopg2.OperationalError:
            time.sleep(0.5)


def main(options, paused=False):
    use_configured_database_host()
    importlib.invalidate_caches()
    wait_for_postgres(SETTINGS["deploy_role" if paused else "role"])
    if SETTINGS["debug_port"]:
        editor.start_relay(SETTINGS["debug_port"])
        editor.join()
        # Before the gate replaces what the checks look at.
        shortcuts.not_taken()
    if SETTINGS.get("takes_shortcuts") and not SETTINGS["debug_port"] and shortcuts.applies("swap"):
        hot_swap.setup.install(SETTINGS["project_folders"])
    maintenance.install(os.environ["PGDATABASE"], paused, SETTINGS["role"], SETTINGS["deploy_role"])
    bridge.start(SETTINGS["bridge_port"], SETTINGS["bridge_key"], os.environ["PGDATABASE"])
    if SETTINGS.get("firewall_port"):
        blocked_log.start(SETTINGS["firewall_port"])
    # Odoo 19 would take its role from a variable that the gate changes.
    sys.argv[:] = [__file__, *options, "--db_user=" + SETTINGS["role"]]
    try:
        run_odoo.main()
    except KeyboardInterrupt:
        # Odoo was told to stop while it loaded, and this would read as its last error.
        os._exit(0)


if __name__ == "__main__":
    os.environ.setdefault(shortcuts.COLD_START, "its container is older than this Branchyard; restart the environment")
    main([option for option in sys.argv[1:] if option != "--paused"], "--paused" in sys.argv)
