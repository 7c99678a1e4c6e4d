"""Gives an editor the code that Odoo runs besides the repository.

editor_sources.py          lists its folders as JSON, each with its modules and a key that changes when its files do
editor_sources.py FOLDER   writes the files of one folder that an editor can use, as a tar stream
"""

from __future__ import annotations

import configparser
import glob
import hashlib
import json
import os
import subprocess
import sys
from collections.abc import Iterator

HERE = os.path.dirname(os.path.abspath(__file__))
CHECKOUT = "/mnt/extra-addons"
EXTRA_REPOS = "/mnt/extra-repos"
# Translations and pictures are four fifths of Odoo's size.
SUFFIXES = (".py", ".pyi", ".xml", ".js", ".ts", ".scss", ".css", ".csv", ".sql")


def is_inside(path: str, folder: str) -> bool:
    return f"{path}/".startswith(f"{folder}/")


def find_folders() -> list[str]:
    """Odoo's own package comes first."""
    import odoo.release

    conf = configparser.RawConfigParser()
    conf.read(os.path.join(HERE, "odoo.conf"), encoding="utf-8")
    extras = sorted(glob.glob(f"{EXTRA_REPOS}/*"))
    folders: list[str] = []
    for path in (os.path.dirname(odoo.release.__file__), *extras, *conf["options"]["addons_path"].split(",")):
        real = os.path.realpath(path)
        if not any(is_inside(real, each) for each in (CHECKOUT, HERE, *folders)):
            folders.append(real)
    return folders


def files_in(folder: str) -> Iterator[str]:
    for parent, children, names in os.walk(folder):
        children[:] = sorted(name for name in children if name not in ("__pycache__", "i18n", "node_modules"))
        paths = (os.path.join(parent, name) for name in sorted(names) if name.endswith(SUFFIXES))
        yield from (path for path in paths if os.access(path, os.R_OK))


def describe(folder: str) -> dict[str, object]:
    digest, modules = hashlib.sha256(), []
    for path in files_in(folder):
        status = os.stat(path)
        digest.update(repr((path, status.st_size, status.st_mtime_ns)).encode())
        if path.endswith("/__manifest__.py"):
            modules.append(os.path.relpath(os.path.dirname(path), folder))
    return {"path": folder, "key": digest.hexdigest(), "modules": modules}


def main(folder: str | None = None) -> None:
    if folder is None:
        print(json.dumps([describe(each) for each in find_folders()]))
        return
    names = b"\0".join(os.fsencode(os.path.relpath(path, folder)) for path in files_in(folder))
    tar = ["tar", "--create", "--dereference", "--hard-dereference", "--null", "--files-from=-"]
    subprocess.run(tar, cwd=folder, input=names, check=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
