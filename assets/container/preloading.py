"""Imports what every server needs, once, so that each server can be forked from the result."""

from __future__ import annotations

import functools
import os
import threading
from collections.abc import Collection
from contextlib import closing
from typing import Any

from image_modules import MANIFEST_NAMES, read_manifest

# Every server starts with these, and they come from the image, never from a branch. Odoo 19 has added `rpc`.
FIRST_ADDONS = ("base", "rpc", "web")
INSTALLED = "SELECT name FROM ir_module_module WHERE state IN ('installed', 'to upgrade', 'to remove')"

# What `import_addons` was given so far.
imported: list[str] = []


def parse_config_repeatably(options: list[str]) -> None:
    """The server parses its options again, and some builds of 17 fail on the keys that the first parse removed."""
    from odoo.tools import config

    before = dict(config.options)
    config.parse_config(options)
    config.options.update({name: value for name, value in before.items() if name not in config.options})


def server_wide_modules() -> list[str]:
    from odoo.tools import config

    names = config["server_wide_modules"]
    return [name.strip() for name in names.split(",")] if isinstance(names, str) else list(names)


def import_odoo(options: list[str]) -> None:
    """Opens no database. Raises if a server could not be forked from the result."""
    import odoo.cli.server
    import odoo.modules.module

    # The second time stands for the server's own.
    parse_config_repeatably(options)
    parse_config_repeatably(options)
    for name in FIRST_ADDONS:
        if name != "rpc" or name in server_wide_modules():
            odoo.modules.module.load_openerp_module(name)


def read_installed(**login: Any) -> list[str]:
    """Returns none if the database is not up or is empty."""
    import psycopg2

    try:
        with closing(psycopg2.connect(connect_timeout=2, **login)) as connection, connection.cursor() as cursor:
            cursor.execute(INSTALLED)
            return [name for (name,) in cursor.fetchall()]
    except psycopg2.Error:
        return []


read_image_manifest = functools.lru_cache(maxsize=None)(read_manifest)


def leading_image_addons(installed: Collection[str], image_folders: list[str]) -> list[str]:
    """The image's addons that Odoo imports before any of the project's, in its order.

    Later ones must wait, as the order decides which controller wins and which module sees another's patches.
    """
    import odoo.addons

    folders, manifests, of_project = list(odoo.addons.__path__), {}, set()
    for name in installed:
        places = ((folder, os.path.join(folder, name, file)) for folder in folders for file in MANIFEST_NAMES)
        folder, path = next((place for place in places if os.path.isfile(place[1])), (None, ""))
        if folder is not None:
            manifests[name] = (read_image_manifest if folder in image_folders else read_manifest)(path)
            of_project.update(() if folder in image_folders else (name,))

    @functools.lru_cache(maxsize=None)
    def depth(name: str) -> float:
        """Infinite for a module that Odoo leaves out."""
        if name not in manifests or not manifests[name].get("installable", True):
            return float("inf")
        return max((depth(each) + 1 for each in manifests[name].get("depends", ())), default=0)

    if of_project.intersection(server_wide_modules()):
        return []
    # Odoo 19 orders modules named like this by another rule.
    if any(name.startswith("test_") for name in manifests):
        return []
    order = sorted((depth(name), name) for name in manifests)
    end = min([(float("inf"), ""), *(each for each in order if each[1] in of_project)])
    return [name for level, name in order if (level, name) < end]


def fits(wanted: list[str]) -> bool:
    return wanted[: len(imported)] == imported


def import_addons(wanted: list[str]) -> None:
    from odoo.modules.module import load_openerp_module

    for name in wanted[len(imported) :]:
        load_openerp_module(name)
        imported.append(name)
    if threading.active_count() > 1:
        raise LookupError("an addon starts a thread when it is imported")
