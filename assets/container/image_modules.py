"""Finds the modules of an image as its Odoo would, those that pip installed included."""

from __future__ import annotations

import ast
import configparser
import contextlib
import json
import os
from typing import Any

MANIFEST_NAMES = ("__manifest__.py", "__openerp__.py")
# A container's own mounts hide what the image has there.
MOUNTS = ("/mnt/extra-addons/", "/mnt/extra-repos/", "/var/lib/odoo/", "/etc/odoo/")
SKIPPED = "/opt/branchyard/skipped.json"


def built_in_folders() -> list[str]:
    """Odoo looks in these first, whatever its addons path says."""
    import odoo.addons

    return list(odoo.addons.__path__)


def configured_folders() -> list[str]:
    """The addons path of the image's own odoo.conf, which Branchyard replaces."""
    parser = configparser.RawConfigParser(strict=False)
    with contextlib.suppress(configparser.Error, ValueError):
        parser.read(os.environ.get("ODOO_RC") or os.environ.get("OPENERP_SERVER") or "/etc/odoo/odoo.conf")
    return [path.strip() for path in parser.get("options", "addons_path", fallback="").split(",")]


def manifests_in(folder: str) -> dict[str, str]:
    names = sorted(os.listdir(folder)) if os.path.isdir(folder) else []
    places = ((name, os.path.join(folder, name, file)) for file in reversed(MANIFEST_NAMES) for name in names)
    return {name: path for name, path in places if os.path.isfile(path)}


def usable(folders: list[str]) -> list[str]:
    """Before 19, a folder without a module on the addons path is fatal."""
    unique = dict.fromkeys(os.path.normpath(folder) for folder in folders if os.path.isabs(folder))
    return [folder for folder in unique if not f"{folder}/".startswith(MOUNTS) and manifests_in(folder)]


def read_manifest(path: str) -> dict[str, Any]:
    with open(path, "rb") as file:
        return ast.literal_eval(file.read().decode("utf-8-sig").strip())


def version_in(path: str) -> str | None:
    with contextlib.suppress(SyntaxError, ValueError, KeyError, TypeError, OSError):
        return str(read_manifest(path)["version"])
    return None


def find_modules(folders: list[str]) -> dict[str, Any]:
    """Of two modules with one name, the earlier folder's counts."""
    return {
        name: {"folder": folder, "version": version_in(path)}
        for folder in reversed(folders)
        for name, path in manifests_in(folder).items()
    }


def skipped_dependencies() -> Any:
    """What the build of this image could not install, and went on without."""
    if not os.path.exists(SKIPPED):
        return []
    with open(SKIPPED, encoding="utf-8") as file:
        return json.load(file)
