"""Completes a partial upgrade, and checks that it has left nothing out and that nothing was lost."""

from __future__ import annotations

from typing import Any

from obstacle import Obstacle

from . import classes, edits, records
from .selection import Selection
from .transaction import Transaction

# Data files commonly replace these rows, and users do not make them.
REPLACEABLE = {"ir_act_window_view"}

# A table gets a new file when it is emptied, or when a column is converted.
COLUMNS = """SELECT relname, relfilenode, attname, atttypid, atttypmod FROM pg_class JOIN pg_attribute
    ON attrelid = pg_class.oid WHERE relkind = 'r' AND relpersistence = 'p' AND attnum > 0 AND NOT attisdropped
    AND relnamespace NOT IN ('pg_catalog'::regnamespace, 'information_schema'::regnamespace)"""


def remember_columns(transaction: Transaction) -> None:
    transaction.query(f"CREATE TEMP TABLE branchyard_columns ON COMMIT DROP AS {COLUMNS}")


def require_nothing_lost(env: Any, selection: Selection, transaction: Transaction) -> None:
    """No snapshot would hold it."""
    deleted = transaction.changed_tables(transaction.counts_at_start).deleted - REPLACEABLE
    if deleted:
        raise Obstacle(f"the upgrade deletes rows of {min(deleted)}")
    for table, _, column, *_ in transaction.query(f"TABLE branchyard_columns EXCEPT {COLUMNS} LIMIT 1"):
        raise Obstacle(f"the upgrade drops or rewrites {table}.{column}")
    xml_id = edits.first_overwritten(env, selection.loaded, selection.scope.edited)
    if xml_id:
        raise Obstacle(f"the upgrade overwrites {xml_id}, which may have been edited in the database")


def require_members_kept(registry: Any, selection: Selection) -> None:
    now = classes.members(registry, selection.scope.with_new_code)
    for name, description in selection.scope.members.items():
        if now.get(name) != description:
            raise Obstacle(f"`{name}` changed in a way that any view may depend on")


def update_related_fields(env: Any, selection: Selection) -> None:
    """A related field takes its label and other properties from the field that it follows."""
    changed, others = selection.scope.with_new_code, set(selection.scope.modules) - set(selection.modules)
    names = [
        name
        for name, model in env.registry.models.items()
        if any(
            others.intersection(field._modules) and classes.follows_field_of(field, changed)
            for field in model._fields.values()
        )
    ]
    if names:
        env.registry.init_models(env.cr, names, {"models_to_check": True}, False)


def primary_of(view: Any) -> Any:
    return view if view.mode == "primary" else primary_of(view.inherit_id)


def check_later_views(env: Any, selection: Selection) -> None:
    """Odoo's own upgrade would validate each view of the later modules again, on top of the loaded ones."""
    known = records.look_up(env, selection.loaded).values()
    views = env["ir.ui.view"].browse({record.id for record in known if record.model == "ir.ui.view"})
    skipped = {record.id for record in records.look_up(env, selection.skipped).values() if record.model == views._name}
    family = generation = views.browse({primary_of(view).id for view in views})
    while generation:
        generation = generation.inherit_children_ids - family
        family |= generation
    # Checking a view covers all that extend it.
    views.browse({primary_of(view).id for view in family if view.id in skipped})._check_xml()
