"""Chooses which parts of Odoo's own upgrade can have an effect. It runs in the server that still has the old code."""

from __future__ import annotations

import functools
import os
from dataclasses import dataclass
from typing import Any

from obstacle import Obstacle

from . import classes, edits, records
from .data_files import find_changes, folder_of, read_statements
from .modules import load_order, with_dependents
from .statements import Statement, qualified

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
    # The values that someone may have entered, and that the upgrade must not overwrite.
    edited: dict[str, dict[str, Any]]
    members: dict[str, str]
    overwrite_translations: bool

    def upgraded(self, statements: list[Statement]) -> list[str]:
        keys = set(self.selected)
        wanted = {*self.marked, *(statement.module for statement in statements if statement.key in keys)}
        return [module for module in self.modules if module in wanted]


def adds_lines(env: Any, statement: Statement, known: dict[str, records.Record]) -> bool:
    """Commands on a one2many make new rows in every upgrade."""
    is_updated = any(not known[xml_id].noupdate for xml_id in statement.xml_ids if xml_id in known)
    fields = (env[model]._fields.get(name) for model, name in statement.evaluated if model in env)
    return is_updated and any(field is not None and field.type == "one2many" for field in fields)


def filled_in_by_create(env: Any, statements: list[Statement], known: dict[str, records.Record]) -> set[str]:
    """`create()` may fill in an empty value or a computed field's default, which the second load then replaces."""

    @functools.lru_cache(maxsize=None)
    def has_computed_default(model: str) -> bool:
        fields = (field.base_field for field in env[model]._fields.values()) if model in env else ()
        return any(field.store and field.compute and field.default for field in fields)

    suspects = (each for each in statements if each.has_empty_value or any(map(has_computed_default, each.models)))
    xml_ids = {xml_id for each in suspects for xml_id in each.xml_ids}
    return records.loaded_once(env, {xml_id: known[xml_id] for xml_id in xml_ids.intersection(known)})


def moved_views(env: Any, statements: list[Statement], known: dict[str, records.Record]) -> set[str]:
    """A view stores the path of its file. In Odoo 16, that may begin with the folders above its module."""
    from odoo.modules.module import get_resource_from_path

    views = {xml_id: record for xml_id, record in known.items() if record.model == "ir.ui.view" and not record.noupdate}
    stored = records.select(env, views, lambda _: "t.arch_fs")

    @functools.lru_cache(maxsize=None)
    def path_of(module: str, file: str) -> str:
        return "/".join(get_resource_from_path(os.path.normpath(os.path.join(folder_of(module), file)))[:2])

    paths = {(xml_id, path_of(each.module, each.file)) for each in statements for xml_id in each.xml_ids}
    return {xml_id for xml_id, path in stored.items() if path and (xml_id, path) not in paths}


def with_connected(selected: list[Statement], statements: list[Statement], missing: set[str]) -> list[Statement]:
    """Adds the statements that take something from a selected one, or that a selected one needs."""

    def names(xml_ids: Any) -> set[str]:
        return {xml_id.split(".", 1)[1] for xml_id in xml_ids}

    # A record that is made again has another id, and a menu may be named after its action.
    remade = names(missing)
    actions = (each for each in selected if any(model.startswith("ir.actions.") for model in each.models))
    for_menus = remade | names(xml_id for each in actions for xml_id in each.xml_ids)
    # Before Odoo 19, an expression can name a record that the same module has just loaded.
    variables = {qualified(each.module, name) for each in selected for name in each.variables}

    def is_connected(statement: Statement) -> bool:
        wanted = for_menus if "ir.ui.menu" in statement.models else remade
        return bool(variables.intersection(statement.xml_ids) or (wanted and wanted & statement.words))

    return selected + list(filter(is_connected, statements))


def choose(
    env: Any, upgrade: list[str], new_code: list[str], files: list[dict[str, str]], overwrite_translations: bool
) -> tuple[Scope, list[Statement]]:
    """Each changed file has its `module`, its `name` in that, and for data its content `before`, in base64."""
    registry, order = env.registry, load_order(env)
    affected = with_dependents(env, order, upgrade)
    modules = {name: has_demo for name, (has_demo, _) in affected.items()}
    upgraded_at = {name: date for name, (_, date) in affected.items()}
    statements = read_statements(modules)
    stale = records.undeclared(env, list(modules), statements)
    if stale:
        raise Obstacle(f"the upgrade deletes the record {stale}")

    changes = find_changes(modules, statements, files)
    with_new_code = [module for module in modules if module in new_code]
    changed_models = classes.models_of(registry, with_new_code)
    known = records.look_up(env, statements)
    dates = records.write_dates(env, known)
    missing = {xml_id for each in statements for xml_id in each.xml_ids if xml_id not in dates}

    def is_needed(statement: Statement) -> bool:
        written = (each for each in statement.xml_ids if each in dates and not known[each].noupdate)
        return bool(
            statement.key in changes.keys
            or statement.is_repeated
            or adds_lines(env, statement, known)
            or statement.models & changed_models
            or missing.intersection(statement.xml_ids)
            or any(dates[each] is None or dates[each] > upgraded_at[statement.module] for each in written)
        )

    selected = with_connected(list(filter(is_needed, statements)), statements, missing)
    xml_ids = changes.xml_ids.union(*(statement.xml_ids for statement in selected))
    xml_ids |= moved_views(env, statements, known) | filled_in_by_create(env, statements, known)
    selected += [statement for statement in statements if xml_ids.intersection(statement.xml_ids)]

    # A class that only has methods needed no more than a restart when it was added.
    env.cr.execute(MODEL_IDS, [list(modules)])
    unreflected = {module for module, _ in classes.model_ids(registry, modules) - set(env.cr.fetchall())}
    marked = {*upgrade, *unreflected, *classes.models_with_sql(registry, modules)}
    edited = edits.edited_since_upgrade(statements, known, dates, upgraded_at)
    scope = Scope(
        load_order=order,
        modules=modules,
        marked=sorted(marked | classes.inheriting_modules(registry, with_new_code, modules)),
        with_new_code=with_new_code,
        needs_new_registry=bool(unreflected),
        selected=sorted({statement.key for statement in selected}),
        edited=edits.values_to_keep(env, known, edited, changes.added_fields),
        members=classes.members(registry, with_new_code),
        overwrite_translations=overwrite_translations,
    )
    return scope, selected
