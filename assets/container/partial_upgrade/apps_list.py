"""Keeps Odoo's list of apps current for the modules that are new or upgraded, and leaves the others as they are."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from obstacle import patched

from .transaction import Transaction


def unknown_modules(transaction: Transaction) -> list[str]:
    import odoo.addons

    known = {name for (name,) in transaction.query("SELECT name FROM ir_module_module")}
    folders = [folder for folder in odoo.addons.__path__ if os.path.isdir(folder)]
    names = ((folder, name) for folder in folders for name in os.listdir(folder) if name not in known)
    return [name for folder, name in names if os.path.isfile(os.path.join(folder, name, "__manifest__.py"))]


@contextmanager
def listing_only(names: list[str]) -> Iterator[None]:
    """Odoo would compare the manifest of every module on the addons path with its list of apps."""
    from odoo import modules

    manifest: Any = getattr(modules, "Manifest", None)
    listing = (
        patched(manifest, "all_addon_manifests", lambda: list(filter(None, map(manifest.for_addon, names))))
        if manifest
        else patched(modules, "get_modules", lambda: names)
    )
    with listing:
        yield


def update(env: Any, upgraded: list[str], transaction: Transaction) -> None:
    """Does what Odoo's loader would. The date that this writes tells which records were edited since."""
    apps, unknown = env["ir.module.module"], unknown_modules(transaction)
    if unknown:
        with listing_only(unknown):
            apps.update_list()
    for module in apps.search([("name", "in", upgraded)]):
        values = module.get_values_from_terp(module.get_module_info(module.name))
        module.write({**values, "latest_version": module.installed_version})
        module.modified(["state"])
