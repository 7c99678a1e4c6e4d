"""Chooses which parts of Odoo's own upgrade can have an effect. It runs in the server that still has the old code."""

from __future__ import annotations

import os
from dataclasses import dataclass
from typing import Any

from obstacle import Obstacle

from . import classes, records
from .data_files import changed_statements, folder_of, read_manifest, read_statements
from .statements import Statement

MODULES = """SELECT m.name, m.state, m.demo IS TRUE, m.write_date, m.latest_version,
    array_remove(array_agg(d.name::text), NULL)
    FROM ir_module_module m LEFT JOIN ir_module_module_dependency d ON d.module_id = m.id
    WHERE m.state NOT IN ('uninstalled', 'uninstallable') GROUP BY m.id"""

MODEL_IDS = "SELECT module, name FROM ir_model_data WHERE model = 'ir.model' AND module = ANY(%s)"


@dataclass
class Scope:
    """It goes to the next server as JSON."""

    load_order: list[str]
    # All that Odoo would upgrade, in that order, and whether each has demo data.
    modules: dict[str, bool]
    # Those that are upgraded, even if none of their statements is selected.
    marked: list[str]
    with_new_code: list[str]
    needs_new_registry: bool
    selected: list[str]
    # What records hold that someone edited in the database.
    edited: dict[str, dict[str, Any]]
    members: dict[str, str]
    table_scripts: dict[str, str]
    overwrite_translations: bool

    def upgraded(self, statements: list[Statement]) -> list[str]:
        keys = set(self.selected)
        wanted = {*self.marked, *(statement.module for statement in statements if statement.key in keys)}
        return [module for module in self.modules if module in wanted]


def load_order(env: Any) -> list[str]:
    from odoo import release

    names = [name for name in env.registry._init_modules if name != "base"]
    if release.version_info[0] >= 19:
        from odoo.modules.module_graph import ModuleGraph

        graph = ModuleGraph(env.cr, mode="update")
        graph.extend(["base", *names])
    else:
        from odoo.modules.graph import Graph

        graph = Graph()
        graph.add_module(env.cr, "base")
        graph.add_modules(env.cr, names)
    return [package.name for package in graph]


def require_plain_upgrade(name: str, version: str, depends: list[str], is_changed: bool) -> None:
    from odoo.modules.module import adapt_version

    manifest = read_manifest(name)
    if {"base", *depends} != {"base", *manifest.get("depends", ())}:
        raise Obstacle(f"the dependencies of {name} changed")
    has_scripts = any(os.path.isdir(os.path.join(folder_of(name), each)) for each in ("migrations", "upgrades"))
    if adapt_version(manifest.get("version", "1.0")) != version and (has_scripts or not is_changed):
        raise Obstacle(f"the database has another version of {name}")


def with_dependents(env: Any, order: list[str], upgrade: list[str]) -> dict[str, tuple[bool, Any]]:
    """Maps each to whether it has demo data, and to the time of its last upgrade."""
    env.cr.execute(MODULES)
    rows = {name: rest for name, *rest in env.cr.fetchall()}
    found = {}
    for name in order:
        _, has_demo, upgraded_at, version, depends = rows[name]
        if name in upgrade or any(each in found for each in depends):
            require_plain_upgrade(name, version, depends, name in upgrade)
            found[name] = (has_demo, upgraded_at)
    unready = [name for name, (state, *_) in rows.items() if state != "installed"] or set(upgrade) - set(found)
    if unready:
        raise Obstacle(f"{min(unready)} is pending or not loaded")
    return found


def adds_lines(env: Any, statement: Statement, known: dict[str, records.Record]) -> bool:
    """Commands on a one2many make new rows in every upgrade."""
    is_updated = any(not known[xml_id].noupdate for xml_id in statement.xml_ids if xml_id in known)
    fields = (env[model]._fields.get(name) for model, name in statement.evaluated if model in env)
    return is_updated and any(field is not None and field.type == "one2many" for field in fields)


def may_differ(record: records.Record | None, dates: dict[tuple[str, int], Any], since: Any) -> bool:
    """Whether a record is missing, or was written after the given upgrade and would be written by the next."""
    if record is None or record[:2] not in dates:
        return True
    return not record.noupdate and (dates[record[:2]] is None or dates[record[:2]] > since)


def choose(
    env: Any, upgrade: list[str], files: list[dict[str, str]], overwrite_translations: bool
) -> tuple[Scope, list[Statement]]:
    """Each changed file has its `module`, its `name` in that, and for data its content `before`, in base64."""
    registry, order = env.registry, load_order(env)
    affected = with_dependents(env, order, upgrade)
    modules = {name: has_demo for name, (has_demo, _) in affected.items()}
    statements = read_statements(modules)
    stale = records.undeclared(env, list(modules), statements)
    if stale:
        raise Obstacle(f"the upgrade deletes the record {stale}")

    changed, xml_ids = changed_statements(modules, statements, files)
    code = {file["module"] for file in files if file["name"].endswith(".py") and file["name"] != "__manifest__.py"}
    with_new_code = [module for module in modules if module in code]
    changed_models = classes.models_of(registry, with_new_code)
    known = records.look_up(env, statements)
    dates = records.write_dates(env, known.values())
    selected, loaded_at = [], {}
    for statement in statements:
        upgraded_at = affected[statement.module][1]
        loaded_at.update({each: max(upgraded_at, loaded_at.get(each, upgraded_at)) for each in statement.xml_ids})
        differs = any(may_differ(known.get(xml_id), dates, upgraded_at) for xml_id in statement.xml_ids)
        is_repeated = statement.is_repeated or adds_lines(env, statement, known)
        if differs or is_repeated or statement.key in changed or statement.models & changed_models:
            selected.append(statement)
    dated = {xml_id: record for xml_id, record in known.items() if dates.get(record[:2])}
    edited = {xml_id: record for xml_id, record in dated.items() if may_differ(record, dates, loaded_at[xml_id])}
    xml_ids.update(xml_id for statement in selected for xml_id in statement.xml_ids)
    selected += [statement for statement in statements if xml_ids.intersection(statement.xml_ids)]

    # A class that only has methods needed no more than a restart when it was added.
    env.cr.execute(MODEL_IDS, [list(modules)])
    unreflected = {module for module, _ in classes.model_ids(registry, modules) - set(env.cr.fetchall())}
    marked = {*upgrade, *unreflected, *classes.models_with_sql(registry, modules)}
    scope = Scope(
        load_order=order,
        modules=modules,
        marked=sorted(marked | classes.inheriting_modules(registry, with_new_code, modules)),
        with_new_code=with_new_code,
        needs_new_registry=bool(unreflected),
        selected=sorted({statement.key for statement in selected}),
        edited=edits_to_keep(env, edited),
        members=classes.members(registry, with_new_code),
        table_scripts=classes.table_scripts(registry, with_new_code),
        overwrite_translations=overwrite_translations,
    )
    return scope, selected


def edits_to_keep(env: Any, edited: dict[str, records.Record]) -> dict[str, dict[str, Any]]:
    """A view that has no `arch_updated` was written from its file, by a refresh."""
    return {xml_id: row for xml_id, row in records.contents(env, edited).items() if row.get("arch_updated", True)}
