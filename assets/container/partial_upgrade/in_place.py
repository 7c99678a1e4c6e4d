"""Loads data into the registry that is running.

Odoo's own upgrade loads a module's data before any later module is in the registry. The result is the same as long as
nothing of a later module takes part, which this checks.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from types import FrameType, FunctionType
from typing import Any

from obstacle import Obstacle, patched
from tracing import on_each_call

from . import apps_list, classes
from .selection import Selection
from .statements import Statement
from .transaction import ChangedTables, Transaction


def require_no_later_names(env: Any, statement: Statement, later: set[str]) -> None:
    """Odoo's own upgrade would fail on a model, a field or a method that only a later module has."""
    words = statement.words
    models = [*statement.models, *(name for name in re.findall(r"\w+(?:\.\w+)+", statement.text) if name in env)]
    for name in models:
        model = env.registry[name]
        earlier = [cls for cls in model.__mro__[1:] if classes.module_of(cls) not in later]
        names = {each for cls in model.__mro__[1:] if cls not in earlier for each in words.intersection(vars(cls))}
        if model._original_module in later or any(all(each not in vars(cls) for cls in earlier) for each in names):
            raise Obstacle(f"{statement.file} names something that a later module adds to {name}")
        comodels = {model._fields[word].comodel_name for word in words.intersection(model._fields)}
        models.extend(each for each in comodels if each and each not in models)


def require_no_later_columns(registry: Any, tables: ChangedTables, later: set[str]) -> None:
    """Odoo's own upgrade would give those no default in a new row, and would not compute them again."""
    written = tables.inserted | tables.updated
    for model in registry.models.values():
        for field in model._fields.values() if model._table in written else ():
            is_set = field.compute or field.related or model._table in tables.inserted
            if field.store and is_set and later.intersection(field._modules):
                raise Obstacle(f"a later module declares {field}")


def require_no_hooks(registry: Any, tables: ChangedTables, modules: list[str]) -> None:
    """A hook runs once all is loaded, and may read records, as that of automation rules does."""
    written = tables.inserted | tables.updated
    for module, cls, model in classes.declared_by(registry, registry._init_modules):
        if "_register_hook" in vars(cls) and (module in modules or model._table in written):
            raise Obstacle(f"`_register_hook()` of {model._name} must run again")


@contextmanager
def refusing_later_code(registry: Any, later: set[str]) -> Iterator[None]:
    # Modules such as base_automation put these on the models once all is loaded.
    hooks = {
        id(value.__code__)
        for model in registry.models.values()
        for value in vars(model).values()
        if type(value) is FunctionType
    }
    packages = tuple(f"odoo.addons.{module}." for module in later)
    found: list[Obstacle] = []

    def refuse(frame: FrameType) -> None:
        if id(frame.f_code) in hooks or f"{frame.f_globals.get('__name__')}.".startswith(packages):
            found.append(Obstacle(f"`{frame.f_code.co_name}()` of {frame.f_globals['__name__']} would run"))
            raise found[0]

    with on_each_call(refuse):
        yield
    # A bare `except` may have caught it.
    if found:
        raise found[0]


@contextmanager
def as_while_loading(registry: Any, earlier: list[str]) -> Iterator[None]:
    """Views, mail and website code behave otherwise while modules load."""
    with ExitStack() as patches:
        for name, value in {"_init": True, "ready": False, "loaded": False, "_init_modules": set(earlier)}.items():
            patches.enter_context(patched(registry, name, value))
        patches.callback(registry.loaded_xmlids.clear)
        yield


def load_module(env: Any, name: str, selection: Selection, with_sql: list[str]) -> None:
    from odoo import release
    from odoo.tools import convert_file

    convert = selection.filtering(convert_file)
    for model in with_sql:
        env[model].init()
    references: dict[str, Any] = {}
    for file in dict.fromkeys(statement.file for statement in selection.loaded if statement.module == name):
        convert(env if release.version_info[0] >= 17 else env.cr, name, file, references, "update")
    module = env["ir.module.module"].search([("name", "=", name)])
    module._update_translations(overwrite=selection.scope.overwrite_translations)
    env["ir.ui.view"]._create_all_specific_views([name])
    env.flush_all()


def load(env: Any, selection: Selection, transaction: Transaction) -> None:
    registry, order = env.registry, selection.scope.load_order
    if any(statement.is_demo for statement in selection.loaded):
        raise Obstacle("demo data must be loaded")
    if any(name.startswith("theme_") for name in selection.modules):
        raise Obstacle("a theme must be copied to its websites")
    with_sql = classes.models_with_sql(registry, selection.modules)
    for name in selection.modules:
        earlier, later = order[: order.index(name)], set(order[order.index(name) + 1 :])
        for statement in selection.loaded:
            if statement.module == name:
                require_no_later_names(env, statement, later)
        before = transaction.counts()
        with as_while_loading(registry, earlier), refusing_later_code(registry, later):
            load_module(env, name, selection, with_sql.get(name, []))
        require_no_later_columns(registry, transaction.changed_tables(before), later)
    require_no_hooks(registry, transaction.changed_tables(transaction.counts_at_start), selection.modules)
    # Before Odoo 19, loading a group empties the access rights in the form of users.
    getattr(env["res.groups"], "_update_user_groups_view", lambda: None)()
    apps_list.update(env, selection.modules, transaction)
