"""Installs dependencies for an exported image, in the versions of versions.json, and then removes how it did that.

A version that cannot be had gives way to another. The service compares the result with what it asked for.
The argument is the folder for Python's packages. The last line of output is that of install_dependencies.py.
"""

from __future__ import annotations

import contextlib
import glob
import json
import os
import re
import shutil
import site
import sys
from collections.abc import Iterator
from typing import Any

import install_dependencies as installer

PREFERENCES = "/etc/apt/preferences.d/00-export"
CONSTRAINTS = f"{installer.HOME}/constraints.txt"
# How the versions of pip name a package whose pin they cannot meet.
OBJECTION = re.compile(r"(?:\(constraint\) |distribution found for |constraints for ')([\w.-]+)")
# They hold times and addresses, and would differ between two exports of one lock.
LOGS_AND_CACHES = [
    "/var/log/apt/*",
    "/var/log/dpkg.log",
    "/var/log/alternatives.log",
    "/var/log/fontconfig.log",
    "/var/cache/ldconfig/aux-cache",
    "/var/cache/apt/*.bin",
    "/var/cache/apt/archives/*.deb",
    "/var/cache/debconf/*-old",
    "/var/lib/dpkg/*-old",
]
# apt and pip may add to these, which the image must not keep.
SCRATCH_FOLDERS = ["/tmp", "/var/tmp", "/root"]

unpinned_install = installer.pip_install


def read_json(path: str) -> Any:
    with open(path, encoding="utf-8") as file:
        return json.load(file)


def write(path: str, text: str) -> None:
    with open(path, "w", encoding="utf-8") as file:
        file.write(text)


def remove(path: str) -> None:
    if os.path.isdir(path) and not os.path.islink(path):
        shutil.rmtree(path)
    else:
        os.remove(path)


def pip_install(source: dict[str, Any], lines: list[str] | None, versions: dict[str, str]) -> bool:
    """One file may ask for a version that a later file replaces, so a pin that pip objects to is dropped for it."""
    pins = dict(versions)
    while True:
        write(CONSTRAINTS, "".join(f"{name}=={version}\n" for name, version in pins.items()))
        try:
            return unpinned_install(source, lines or (source["items"] if source["partial"] else None))
        except installer.CommandError as error:
            refused = pins.keys() & {re.sub(r"[-_.]+", "-", name).lower() for name in OBJECTION.findall(str(error))}
            if not refused:
                raise
            pins = {name: version for name, version in pins.items() if name not in refused}


def scratch_files() -> set[str]:
    folders = filter(os.path.isdir, SCRATCH_FOLDERS)
    return {os.path.join(folder, name) for folder in folders for name in os.listdir(folder)}


def recorded_origins() -> Iterator[str]:
    for folder in [*site.getsitepackages(), *glob.glob(f"{installer.USER_BASE}/lib/*/site-packages")]:
        yield from glob.glob(f"{folder}/*.dist-info/direct_url.json")


def remove_traces(scratch_before: set[str]) -> None:
    # pip leaves a token in an address's query, and a login that comes from a variable.
    for path in recorded_origins():
        origin = read_json(path)
        url = re.sub(r"(?<=//)[^/]*@|\?.*", "", origin["url"])
        if url != origin["url"]:
            write(path, json.dumps({**origin, "url": url}))
    # Under its first name, it would be overwritten by the dependencies of an environment that runs the export.
    for folder in site.getsitepackages():
        with contextlib.suppress(FileNotFoundError):
            os.rename(f"{folder}/branchyard.pth", f"{folder}/project.pth")
    logs = [path for pattern in LOGS_AND_CACHES for path in glob.glob(pattern)]
    for path in [*logs, *(scratch_files() - scratch_before), PREFERENCES, installer.HOME]:
        remove(path)


def main() -> dict[str, str] | None:
    versions = read_json(f"{installer.HOME}/versions.json")
    scratch_before = scratch_files()
    os.makedirs(os.path.dirname(PREFERENCES), exist_ok=True)
    pin = "Package: {}\nPin: version {}\nPin-Priority: 1001\n\n"
    write(PREFERENCES, "".join(pin.format(*each) for each in versions["apt"].items()))
    installer.USER_BASE = sys.argv[1]
    # With a fixed date, Python marks a compiled file with its source's hash, and not with its time.
    installer.ENVIRONMENT.update(PYTHONUSERBASE=sys.argv[1], SOURCE_DATE_EPOCH="1000000000", PYTHONHASHSEED="0")
    installer.ENVIRONMENT.update(PYTHONDONTWRITEBYTECODE="1")
    installer.PIP.append(f"--constraint={CONSTRAINTS}")
    installer.pip_install = lambda source, lines: pip_install(source, lines, versions["pip"])
    # What the environment had to skip is not asked for, so here every line must work.
    failure = installer.main() or next(iter(read_json(f"{installer.HOME}/skipped.json")), None)
    if not failure:
        remove_traces(scratch_before)
    return failure


if __name__ == "__main__":
    result = main()
    print(f"\n{json.dumps(result)}" if result else "")
    sys.exit(1 if result else 0)
