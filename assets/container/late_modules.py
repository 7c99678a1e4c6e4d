"""Neutralizes a module whose code arrived after the copy was sanitized, before any Odoo process loads it.

Code can arrive without the service knowing: in a developer's folder, or by an edit in the checkout.
"""

from __future__ import annotations

import functools
import os
from typing import Any

import absent_columns

# Lists the installed modules that had no code. It is kept with the data, so it stays true in snapshots and backups.
PARAMETER = "branchyard.not_neutralized"


def remember(cursor: Any, modules: list[str]) -> None:
    value = " ".join(["modules:", *modules])
    cursor.execute("UPDATE ir_config_parameter SET value = %s WHERE key = %s", (value, PARAMETER))
    if modules and not cursor.rowcount:
        cursor.execute("INSERT INTO ir_config_parameter (key, value) VALUES (%s, %s)", (PARAMETER, value))


def waiting(cursor: Any) -> list[str]:
    cursor.execute("SELECT to_regclass('ir_config_parameter')")
    if not cursor.fetchone()[0]:
        return []
    cursor.execute("SELECT value FROM ir_config_parameter WHERE key = %s", (PARAMETER,))
    row = cursor.fetchone()
    return row[0].split()[1:] if row else []


def run_file(cursor: Any, module: str, path: str) -> None:
    try:
        with open(path, encoding="utf-8-sig") as file:
            absent_columns.execute(cursor, f"{file.read()}\n;SELECT")
    except Exception as error:
        cause = str(error).strip().split("\n")[0]
        raise RuntimeError(
            f"Neutralizing {module} failed, so the copy could still reach real services. {path}: {cause}. "
            "Correct that file, and restart the environment."
        ) from None


def neutralize_arrivals(cursor: Any) -> None:
    from odoo.modules.module import get_module_path

    folders = {module: get_module_path(module, display_warning=False) for module in waiting(cursor)}
    if not any(folders.values()):
        return
    for module, folder in folders.items():
        path = os.path.join(folder or "", "data", "neutralize.sql")
        if folder and os.path.isfile(path):
            run_file(cursor, module, path)
    remember(cursor, [module for module, folder in folders.items() if not folder])


def install() -> None:
    """Every load of the modules goes through `Registry.new`, also a reload in a running server."""
    from odoo import sql_db
    from odoo.modules.registry import Registry

    load = Registry.new.__func__

    @functools.wraps(load)
    def neutralize_and_load(cls: Any, db_name: str, *args: Any, **kwargs: Any) -> Any:
        with sql_db.db_connect(db_name).cursor() as cursor:
            neutralize_arrivals(cursor)
        return load(cls, db_name, *args, **kwargs)

    Registry.new = classmethod(neutralize_and_load)
