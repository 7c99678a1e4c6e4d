"""Finds the modules that Odoo's own upgrade would load, and in which order."""

from __future__ import annotations

import os
from typing import Any

from obstacle import Obstacle

from .data_files import folder_of, manifest_of

MODULES = """SELECT m.name, m.state, m.demo IS TRUE, m.write_date, m.latest_version,
    array_remove(array_agg(d.name::text), NULL)
    FROM ir_module_module m LEFT JOIN ir_module_module_dependency d ON d.module_id = m.id
    WHERE m.state NOT IN ('uninstalled', 'uninstallable') GROUP BY m.id"""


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

    manifest = manifest_of(name)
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
