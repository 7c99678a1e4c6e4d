"""Starts Odoo's server, with the bridge beside it."""
import json
import os
import socket
import sys
import time

import bridge
import run_odoo


def wait_for_postgres():
    """After a reboot the engine starts all containers at once, and Odoo exits if its database is not up."""
    import psycopg2

    for _ in range(120):
        try:
            return psycopg2.connect("", connect_timeout=5).close()
        except (psycopg2.OperationalError, socket.error):
            time.sleep(0.5)


def main():
    with open(os.path.join(os.path.dirname(os.path.abspath(__file__)), "serve.json")) as file:
        settings = json.load(file)
    wait_for_postgres()
    # Odoo 19 would prefer these to odoo.conf, which may name PgBouncer.
    del os.environ["PGHOST"], os.environ["PGPORT"]
    if settings["debug_port"]:
        import debugpy

        debugpy.listen(("0.0.0.0", settings["debug_port"]))
    bridge.start(settings["bridge_port"], settings["bridge_key"], os.environ["PGDATABASE"])
    sys.argv[1:] = ["--dev=xml"]
    run_odoo.main()


main()
