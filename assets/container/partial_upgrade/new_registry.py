"""Runs Odoo's own loader, for only the selected modules and statements."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

from obstacle import patched

from .selection import Selection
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


def load(selection: Selection, transaction: Transaction) -> Any:
    from odoo import tools
    from odoo.modules import loading
    from odoo.modules.registry import Registry

    database, load_data = transaction.database, loading.load_data
    skipped = {xml_id for statement in selection.skipped for xml_id in statement.xml_ids}

    def load_selected_data(*args: Any, **kwargs: Any) -> Any:
        # Odoo deletes the records that it has not seen.
        Registry(database).loaded_xmlids.update(skipped)
        with patched(owner, "convert_file", selection.filtering(owner.convert_file)):
            return load_data(*args, **kwargs)

    owner = loading if hasattr(loading, "convert_file") else tools
    transaction.query("UPDATE ir_module_module SET state = 'to upgrade' WHERE name = ANY(%s)", [selection.modules])
    with ExitStack() as patches:
        patches.enter_context(patched(loading, "load_data", load_selected_data))
        patches.enter_context(listing_only(sorted({*selection.scope.modules, *unknown_modules(transaction)})))
        tools.config["overwrite_existing_translations"] = selection.scope.overwrite_translations
        patches.callback(tools.config.__setitem__, "overwrite_existing_translations", False)
        return Registry.new(database, update_module=True)
