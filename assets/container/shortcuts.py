"""Each shortcut rests on Odoo's internals. Where those are not as expected, Odoo's own way is taken."""

from __future__ import annotations

import importlib
import inspect
import os
from typing import Any, Callable

# The supervisor sets this for a server that it could not fork.
COLD_START = "BRANCHYARD_COLD_START"


def require(condition: object, otherwise: str) -> None:
    if not condition:
        raise LookupError(otherwise)


def check_in_server_loading() -> None:
    from odoo import sql_db
    from odoo.modules.registry import Registry
    from odoo.service import server

    require(hasattr(server, "preload_registries"), "Odoo has no preload_registries")
    source = inspect.getsource(server.preload_registries).replace('"', "'")
    require("config['init']" in source and "config['update']" in source, "preload_registries loads modules otherwise")
    require(hasattr(Registry, "_lock"), "the registry has no lock")
    require(hasattr(Registry, "clear_all_caches") or hasattr(Registry, "clear_caches"), "caches cannot be cleared")
    require(len(inspect.signature(server.ThreadedServer).parameters) == 1, "ThreadedServer has changed")
    require(len(inspect.signature(sql_db.ConnectionPool.borrow).parameters) == 2, "ConnectionPool.borrow has changed")


def module_model() -> Any:
    ir_module = importlib.import_module("odoo.addons.base.models.ir_module")
    found = [each for each in vars(ir_module).values() if isinstance(each, type) and "update_list" in vars(each)]
    require(len(found) == 1, "ir.module.module has no update_list")
    return found[0]


def check_single_scan() -> None:
    require(len(inspect.signature(module_model().update_list).parameters) == 1, "update_list takes arguments")


def check_static_search() -> None:
    from odoo import release

    if release.version_info[0] != 14:
        ir_asset = importlib.import_module("odoo.addons.base.models.ir_asset")
        require("glob(" in inspect.getsource(ir_asset), "Odoo does not search for assets with glob")


def check_compact_views() -> None:
    from odoo.tools import convert

    require(hasattr(convert, "_fix_multiple_roots"), "Odoo has no _fix_multiple_roots")
    require(len(inspect.signature(convert._fix_multiple_roots).parameters) == 1, "_fix_multiple_roots has changed")


def check_swap() -> None:
    from odoo.models import BaseModel
    from odoo.tools.cache import ormcache

    require("self.method = method" in inspect.getsource(ormcache.__call__), "ormcache has changed")
    require(isinstance(vars(BaseModel).get("_constraint_methods"), property), "Odoo finds constraints otherwise")


CHECKS: dict[str, Callable[[], None]] = {
    "in_server_loading": check_in_server_loading,
    "single_scan": check_single_scan,
    "static_search": check_static_search,
    "compact_views": check_compact_views,
    "swap": check_swap,
}

obstacles: dict[str, str | None] = {}


def describe(error: BaseException) -> str:
    return str(error) if type(error) is LookupError else f"{type(error).__name__}: {error}"


def applies(name: str) -> bool:
    if name not in obstacles:
        try:
            CHECKS[name]()
            obstacles[name] = None
        except Exception as error:
            obstacles[name] = describe(error)
    return obstacles[name] is None


def not_taken() -> dict[str, str]:
    """Why each shortcut that is off in this process is off."""
    reasons = {name: obstacles[name] for name in CHECKS if not applies(name)}
    return {name: reason for name, reason in {"fork": os.environ.get(COLD_START), **reasons}.items() if reason}
