"""Compares the database with the code that this server has loaded."""

from __future__ import annotations

from typing import Any

import shortcuts

PENDING = ("to install", "to upgrade", "to remove")


def manifest_of(name: str) -> Any:
    """None for a module that has no code, or a manifest that Odoo cannot read."""
    from odoo.modules import module

    read = getattr(module, "get_manifest", None) or module.load_information_from_description_file
    try:
        return read(name) if module.get_module_path(name, display_warning=False) else None
    except (SyntaxError, ValueError):
        return None


def obstacle_to(name: str, loaded: set[str], seen: set[str]) -> dict[str, str] | None:
    """The module, or one that it depends on, which no upgrade can load."""
    if name in loaded or name in seen:
        return None
    seen.add(name)
    manifest = manifest_of(name)
    if not manifest or not manifest["installable"]:
        return {"module": name, "cause": "is not installable" if manifest else "has no code that Odoo can read"}
    return next(filter(None, (obstacle_to(each, loaded, seen) for each in manifest["depends"])), None)


def check_modules(env: Any) -> dict[str, Any]:
    env.cr.execute("SELECT name, state FROM ir_module_module ORDER BY name")
    states = dict(env.cr.fetchall())
    loaded = set(env.registry._init_modules)
    modules = env["ir.module.module"]
    # These exist in the database alone.
    imported = modules.search([("imported", "=", True)]).mapped("name") if "imported" in modules._fields else []
    exempt = {*loaded, *imported, "studio_customization"}
    unloaded = [name for name, state in states.items() if state == "installed" and name not in exempt]
    return {
        "pending": [{"name": name, "state": state} for name, state in states.items() if state in PENDING],
        "unloaded": [{"name": name, "obstacle": obstacle_to(name, loaded, set())} for name in unloaded],
    }


def is_stored(field: Any, table: str, columns: dict[str, list[str]]) -> bool:
    if field.type == "many2many":
        return not field.relation or field.relation in columns
    return not field.column_type or field.name in columns.get(table, ())


def missing_columns(env: Any) -> list[dict[str, str]]:
    env.cr.execute(
        """SELECT relname, array_agg(attname::text) FROM pg_class JOIN pg_attribute ON attrelid = pg_class.oid
        WHERE relkind IN ('r', 'p', 'v', 'm', 'f') AND attnum > 0 AND NOT attisdropped
        AND relnamespace <> 'pg_catalog'::regnamespace AND pg_table_is_visible(pg_class.oid) GROUP BY relname"""
    )
    columns = dict(env.cr.fetchall())
    # A model that is not `_auto` makes its own table or view, or has none.
    models = [model for model in env.registry.models.values() if model._auto and not model._abstract]
    return [
        {"field": f"{model._name}.{field.name}", "module": field._module or model._original_module}
        for model in models
        for field in model._fields.values()
        if field.store and not field.manual and not is_stored(field, model._table, columns)
    ]


def check_start(env: Any) -> dict[str, Any]:
    about_server = {"shortcuts_off": shortcuts.not_taken(), "knows_shortcuts": True}
    return {**check_modules(env), "missing_columns": missing_columns(env), **about_server}


OPERATIONS = {"check_start": check_start}
