"""Runs Odoo's own loader, for only the selected modules and statements."""

from __future__ import annotations

import functools
import gc
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

from obstacle import patched

from . import classes
from .apps_list import listing_only, unknown_modules
from .selection import Selection
from .transaction import Transaction

REQUIRED_COLUMNS = """SELECT relname, array_agg(attname::text) FROM pg_class
    JOIN pg_attribute ON attrelid = pg_class.oid
    WHERE relkind = 'r' AND attnum > 0 AND attnotnull AND NOT attisdropped GROUP BY relname"""


@contextmanager
def checking_columns_at_once(transaction: Transaction) -> Iterator[None]:
    """Odoo would ask for each model in turn whether a required column has lost its field."""
    from odoo.models import BaseModel

    check = BaseModel._check_removed_columns
    required = functools.lru_cache(maxsize=None)(lambda: dict(transaction.query(REQUIRED_COLUMNS)))

    def check_if_needed(model: Any, *args: Any, **kwargs: Any) -> None:
        fields = map(model._fields.get, required().get(model._table, ()))
        if not all(field is not None and field.store and field.column_type for field in fields):
            check(model, *args, **kwargs)

    with patched(BaseModel, "_check_removed_columns", check_if_needed):
        yield


@contextmanager
def checking_affected_custom_views(registry: Any, selection: Selection) -> Iterator[None]:
    """Odoo would look for the views that users made for each model in turn, only to log those that are broken."""
    views = registry["ir.ui.view"]
    affected = functools.lru_cache(maxsize=None)(lambda: classes.models_of(registry, selection.scope.modules))
    text = "".join(statement.text for statement in selection.loaded)

    def validate_if_affected(self: Any, model: str) -> Any:
        return (model in affected() or model in text) and super(views, self)._validate_custom_views(model)

    views._validate_custom_views = validate_if_affected
    try:
        yield
    finally:
        del views._validate_custom_views


@contextmanager
def keeping_constraints() -> Iterator[None]:
    """Some builds of Odoo 16 and 17 delete the record of an unchanged constraint, and make it again the next time."""
    from odoo.addons.base.models.ir_model import IrModelConstraint

    reflect = IrModelConstraint._reflect_constraint

    def reflect_and_keep(self: Any, model: Any, name: str, kind: str, definition: str, module: str, *args: Any) -> Any:
        self.pool.loaded_xmlids.add(f"{module}.constraint_{name}")
        return reflect(self, model, name, kind, definition, module, *args)

    with patched(IrModelConstraint, "_reflect_constraint", reflect_and_keep):
        yield


def load(selection: Selection, transaction: Transaction) -> Any:
    from odoo import release, tools
    from odoo.modules import loading
    from odoo.modules.registry import Registry

    database, load_data = transaction.database, loading.load_data
    skipped = {xml_id for statement in selection.skipped for xml_id in statement.xml_ids}

    @functools.lru_cache(maxsize=None)
    def prepare_registry() -> None:
        registry = Registry(database)
        # Odoo deletes the records that it has not seen.
        registry.loaded_xmlids.update(skipped)
        patches.enter_context(checking_affected_custom_views(registry, selection))

    def load_selected_data(*args: Any, **kwargs: Any) -> Any:
        prepare_registry()
        with patched(owner, "convert_file", selection.filtering(owner.convert_file)):
            return load_data(*args, **kwargs)

    owner = loading if hasattr(loading, "convert_file") else tools
    transaction.query("UPDATE ir_module_module SET state = 'to upgrade' WHERE name = ANY(%s)", [selection.modules])
    with ExitStack() as patches:
        patches.enter_context(patched(loading, "load_data", load_selected_data))
        patches.enter_context(listing_only(sorted({*selection.scope.modules, *unknown_modules(transaction)})))
        patches.enter_context(checking_columns_at_once(transaction))
        if release.version_info[0] < 18:
            patches.enter_context(keeping_constraints())
        # Loading makes many objects that stay, which each collection would walk again.
        patches.callback(gc.set_threshold, *gc.get_threshold())
        gc.set_threshold(200_000)
        tools.config["overwrite_existing_translations"] = selection.scope.overwrite_translations
        patches.callback(tools.config.__setitem__, "overwrite_existing_translations", False)
        return Registry.new(database, update_module=True)
