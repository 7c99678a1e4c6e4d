"""Starts Odoo's server, with the bridge beside it. The arguments are Odoo's options, and perhaps --paused."""
import gc
import importlib
import json
import os
import sys
import time

import bridge
import maintenance
import run_odoo
import static_files

# Every database has these, and they come from the image, never from a branch.
ALWAYS_INSTALLED = ("base", "web")

with open(os.path.join(os.path.dirname(os.path.abspath(__file__)), "serve.json")) as file:
    SETTINGS = json.load(file)

static_files.remember_searches(SETTINGS["image_addons"])


def use_configured_database_host():
    """Odoo 19 would prefer these variables to odoo.conf, which may name PgBouncer."""
    for name in ("PGHOST", "PGPORT"):
        os.environ.pop(name, None)


def preload(options):
    """Imports what every server needs, and opens no database. False if the servers must start from nothing."""
    if SETTINGS["debug_port"]:
        return False
    # Importing makes many objects and next to no garbage.
    gc.disable()
    try:
        use_configured_database_host()
        import odoo.cli.server
        import odoo.modules.module
        import odoo.tools

        run_odoo.allow_compact_views()
        odoo.tools.config.parse_config(options)
        for name in ALWAYS_INSTALLED:
            odoo.modules.module.load_openerp_module(name)
    except (Exception, SystemExit):
        # The server will fail in the same way, and report it.
        return False
    finally:
        # Collections would otherwise walk, and so copy, all that a server shares with this process.
        gc.freeze()
        gc.enable()
    return True


def wait_for_postgres():
    """After a reboot the engine starts all containers at once, and Odoo exits if its database is not up."""
    import psycopg2

    for _ in range(120):
        try:
            return psycopg2.connect(host=SETTINGS["database_host"], port=SETTINGS["database_port"], connect_timeout=5).close()
        except psycopg2.OperationalError:
            time.sleep(0.5)


def main(options, paused=False):
    use_configured_database_host()
    importlib.invalidate_caches()
    wait_for_postgres()
    if SETTINGS["debug_port"]:
        import debugpy

        debugpy.listen(("0.0.0.0", SETTINGS["debug_port"]))
    maintenance.install(os.environ["PGDATABASE"], paused)
    bridge.start(SETTINGS["bridge_port"], SETTINGS["bridge_key"], os.environ["PGDATABASE"])
    sys.argv[:] = [__file__, *options]
    run_odoo.main()


if __name__ == "__main__":
    main([option for option in sys.argv[1:] if option != "--paused"], "--paused" in sys.argv)
