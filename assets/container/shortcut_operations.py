"""Bridge operations that swap code or upgrade partially in the paused server. Each may answer with an obstacle."""

from __future__ import annotations

import dataclasses
import functools
import logging
import sys
from collections.abc import Iterator
from typing import Any, Callable

import login_inputs
import maintenance
import neutralize
import shortcuts
from hot_swap import swap
from obstacle import Obstacle
from partial_upgrade import scope, upgrade
from partial_upgrade.statements import Statement
from partial_upgrade.transaction import Transaction

open_transactions: list[Transaction] = []


def in_paused_server(operation: Callable[..., Any]) -> Callable[..., Any]:
    return lambda **arguments: maintenance.order(lambda: operation(**arguments))


def or_obstacle(operation: Callable[..., Any]) -> Callable[..., Any]:
    @functools.wraps(operation)
    def attempt(**arguments: Any) -> Any:
        try:
            return operation(maintenance.state["database"], **arguments)
        except Obstacle as obstacle:
            return {"obstacle": str(obstacle)}
        except Exception as error:
            logging.getLogger("branchyard").debug("The shortcut failed", exc_info=True)
            return {"obstacle": "the shortcut failed with " + shortcuts.describe(error).split("\n")[0]}

    return attempt


def swap_functions(files: list[dict[str, str]]) -> dict[str, Any]:
    affects_login_page = login_inputs.may_be_affected()
    return {**or_obstacle(swap.swap)(files=files), "affects_login_page": affects_login_page}


def choose_scope(database: str, **request: Any) -> dict[str, Any]:
    from odoo.modules.registry import Registry

    with upgrade.environment(Registry(database).check_signaling()) as env:
        chosen, selected = scope.choose(env, **request)
        models = {model for statement in selected for model in models_for_pages(env, statement, chosen)}
    return {"scope": dataclasses.asdict(chosen), "affects_login_page": login_inputs.may_be_affected(models)}


def models_for_pages(env: Any, statement: Statement, chosen: scope.Scope) -> Iterator[str | None]:
    """Yields None for a statement that may reach any page. The backend's views reach none but the backend."""
    if statement.is_repeated or "<template" in statement.text or "qweb" in statement.text:
        yield None
    for model in statement.models - {"ir.ui.view", "ir.actions.act_window"}:
        yield model if model not in env or env[model]._original_module in chosen.modules else None


def upgrade_partially(database: str, chosen: dict[str, Any], may_load_in_place: bool) -> dict[str, Any]:
    try:
        transaction, report = upgrade.upgrade(database, scope.Scope(**chosen), may_load_in_place)
    except upgrade.LoadError:
        return {"failed": True}
    finally:
        print(maintenance.LOADED, file=sys.stderr, flush=True)
    open_transactions.append(transaction)
    return {**report, "id": transaction.query("SELECT txid_current()::text")[0][0]}


def query(sql: str, values: list[str | None]) -> list[dict[str, Any]]:
    """Takes the placeholders and the values, as text, that PostgreSQL itself does."""
    with open_transactions[0].cursor() as cursor:
        if values:
            arguments = cursor.mogrify(", ".join(["%s"] * len(values)), values).decode()
            sql = f"PREPARE branchyard AS {sql}; EXECUTE branchyard ({arguments})"
        cursor.execute(sql)
        names = [column.name for column in cursor.description or ()]
        rows = [dict(zip(names, row)) for row in cursor] if names else []
        if values:
            cursor.execute("DEALLOCATE branchyard")
        return rows


def neutralize_modules(addons_path: list[str]) -> dict[str, Any]:
    with open_transactions[0].cursor() as cursor:
        return neutralize.neutralize(cursor, addons_path)


def end_transaction(commit: bool) -> None:
    transaction = open_transactions.pop()
    try:
        if commit:
            transaction.commit()
    finally:
        transaction.close()


OPERATIONS = {
    name: in_paused_server(operation)
    for name, operation in {
        "swap": swap_functions,
        "choose_scope": or_obstacle(choose_scope),
        "upgrade_partially": or_obstacle(upgrade_partially),
        "query": query,
        "neutralize": neutralize_modules,
        "end_transaction": end_transaction,
    }.items()
}
