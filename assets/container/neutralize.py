"""Runs each installed module's data/neutralize.sql, as `odoo neutralize` does, in one transaction.

That command is slow to start, and hides which module failed and why.
The arguments are the addons path. The answer is one line of JSON.
"""
import json
import os
import sys

import psycopg2

import absent_columns
import late_modules


def find(module, addons_path: list):
    folders = (os.path.join(path, module) for path in addons_path)
    manifests = ("__manifest__.py", "__openerp__.py")
    return next((f for f in folders if any(os.path.isfile(os.path.join(f, name)) for name in manifests)), None)


def neutralize(cursor, addons_path: list):
    cursor.execute("SELECT name FROM ir_module_module WHERE state IN ('installed', 'to upgrade', 'to remove') ORDER BY id")
    modules = [module for module, in cursor.fetchall()]
    for module in modules:
        folder = find(module, addons_path)
        path = os.path.join(folder or "", "data", "neutralize.sql")
        if not folder or not os.path.isfile(path):
            continue
        try:
            with open(path, encoding="utf-8-sig") as file:
                absent_columns.execute(cursor, "%s\n;SELECT" % file.read())
        except (psycopg2.Error, ValueError) as error:
            return {"failure": {"module": module, "path": path, "error": str(error).strip()}}
    late_modules.remember(cursor, [module for module in modules if not find(module, addons_path)])
    return {}


if __name__ == "__main__":
    connection = psycopg2.connect("")
    answer = neutralize(connection.cursor(), sys.argv[1:])
    if not answer:
        connection.commit()
    print(json.dumps(answer))
