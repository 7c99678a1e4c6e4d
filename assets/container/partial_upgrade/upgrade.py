"""Tries the ways to upgrade partially, and keeps the transaction of the first that works open."""

from __future__ import annotations

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import caches
from obstacle import Obstacle

from . import classes, in_place, new_registry, outcome
from .data_files import read_statements
from .scope import Scope
from .selection import Selection
from .transaction import Transaction

MAX_ATTEMPTS = 3
_logger = logging.getLogger("branchyard")


class LoadError(Exception):
    """Odoo's own upgrade would fail in the same way."""


@contextmanager
def environment(registry: Any) -> Iterator[Any]:
    from odoo import api

    with registry.cursor() as cursor:
        yield api.Environment(cursor, 1, {})


def load_in_place(selection: Selection, transaction: Transaction) -> Any:
    from odoo.modules.registry import Registry

    registry = Registry(transaction.database)
    caches.clear(registry)
    try:
        with environment(registry) as env:
            in_place.load(env, selection, transaction)
    finally:
        caches.clear(registry)
    return registry


def load_in_new_registry(selection: Selection, transaction: Transaction) -> Any:
    from odoo.tools.convert import ParseError

    try:
        return new_registry.load(selection, transaction)
    except (ParseError, ImportError, SyntaxError, NameError) as error:
        transaction.require_intact()
        _logger.critical("Failed to initialize database `%s`.", transaction.database, exc_info=True)
        raise LoadError from error


def attempt(selection: Selection, transaction: Transaction, is_in_place: bool) -> bool:
    """Returns False after it has widened the scope, if that turns out to be too narrow."""
    scope = selection.scope
    outcome.remember_columns(transaction)
    with selection.excusing_translations():
        registry = (load_in_place if is_in_place else load_in_new_registry)(selection, transaction)
    transaction.require_intact()
    outcome.require_members_kept(registry, selection)
    with environment(registry) as env:
        statements = selection.overwritten(env)
        modules = classes.inheriting_modules(registry, scope.with_new_code, scope.modules) - set(selection.modules)
        scope.selected += statements
        scope.marked += modules
        if statements or modules:
            return False
        outcome.update_related_fields(env, selection)
        selection.translate_the_rest(env)
        outcome.check_later_views(env, selection)
        env.flush_all()
        outcome.require_nothing_lost(env, selection, transaction)
    # As after Odoo's own upgrade. Browsers keep the views of Odoo 19 until the registry's number changes.
    registry.registry_invalidated = True
    registry.signal_changes()
    return True


def upgrade_one_way(database: str, scope: Scope, is_in_place: bool) -> tuple[Transaction, Selection]:
    statements = read_statements(scope.modules)
    for _ in range(MAX_ATTEMPTS):
        selection, transaction = Selection(scope, statements), Transaction(database)
        try:
            if attempt(selection, transaction, is_in_place):
                return transaction, selection
        except BaseException:
            transaction.close()
            raise
        transaction.close()
    raise Obstacle("the records that it writes keep leading to others")


def upgrade(database: str, scope: Scope, may_load_in_place: bool) -> tuple[Transaction, dict[str, Any]]:
    result = None
    if may_load_in_place and not scope.needs_new_registry:
        try:
            result = upgrade_one_way(database, scope, True)
        except (Obstacle, Exception) as error:
            _logger.info("The data needs a new registry: %s", error)
    transaction, selection = result or upgrade_one_way(database, scope, False)
    return transaction, {
        "in_place": result is not None,
        "modules": selection.modules,
        "skipped_modules": len(scope.modules) - len(selection.modules),
    }
