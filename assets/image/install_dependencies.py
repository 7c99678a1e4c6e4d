"""Installs a project's dependencies in the container that becomes its image, as dependencies.json beside it lists them.

The last line of output is JSON: the failure that ended the installation, if there was one.
"""

from __future__ import annotations

import contextlib
import functools
import glob
import json
import os
import shutil
import site
import subprocess
import sys
import sysconfig
from collections.abc import Iterator
from typing import Any

HOME = os.path.dirname(os.path.abspath(__file__))
USER_BASE = f"{HOME}/python"
IN_VIRTUALENV = sys.prefix != sys.base_prefix
ENVIRONMENT = {
    **os.environ,
    "DEBIAN_FRONTEND": "noninteractive",
    "PIP_BREAK_SYSTEM_PACKAGES": "1",
    "PIP_ROOT_USER_ACTION": "ignore",
    "PYTHONUSERBASE": USER_BASE,
}
# pip cannot remove a library that came from the distribution, so it installs into a folder that Python reads first.
PIP = [sys.executable, "-m", "pip", "install", "--no-cache-dir", "--disable-pip-version-check", "--no-input"]
PIP += ["--retries=2", "--no-warn-script-location", *([] if IN_VIRTUALENV else ["--user"])]
IMPORT_ODOO = "import odoo.cli.server, odoo.http, odoo.addons.base"


class CommandError(Exception):
    """Its text is the end of the command's output."""


def run(command: list[str], folder: str = "/") -> str:
    lines = []
    with subprocess.Popen(
        command, cwd=folder, env=ENVIRONMENT, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, errors="replace"
    ) as process:
        for line in process.stdout or ():
            print(line, end="", flush=True)
            lines.append(line)
    if process.returncode:
        raise CommandError("".join(lines[-60:]))
    return "".join(lines)


@functools.lru_cache(maxsize=None)
def update_package_lists() -> None:
    # One source that cannot be reached must not stop packages from the others.
    with contextlib.suppress(CommandError):
        run(["apt-get", "update"])


def apt_install(packages: list[str]) -> None:
    update_package_lists()
    run(["apt-get", "install", "-y", "--no-install-recommends", "--", *packages])


def pip_install(source: dict[str, Any], lines: list[str] | None) -> bool:
    """Installs the file, or only these lines of it. Returns whether that changed anything."""
    path = os.path.join(source["root"], source["entry"])
    if lines is not None:
        path += ".part"
        with open(path, "w", encoding="utf-8") as file:
            file.write("\n".join([*source["options"], *lines]))
    return "Successfully installed" in run([*PIP, "-r", path], os.path.join(source["root"], source["folder"]))


@contextlib.contextmanager
def undone_on_failure(folder: str) -> Iterator[None]:
    saved = f"{folder}.saved"
    run(["cp", "--archive", folder, saved])
    try:
        yield
    except CommandError:
        shutil.rmtree(folder)
        os.rename(saved, folder)
        raise
    shutil.rmtree(saved)


def install(source: dict[str, Any], items: list[str] | None = None) -> None:
    if source["installer"] == "apt":
        apt_install(items or source["items"])
    elif not source["optional"]:
        pip_install(source, items)
    else:
        with undone_on_failure(sysconfig.get_path("purelib") if IN_VIRTUALENV else USER_BASE):
            if pip_install(source, items):
                try:
                    run([sys.executable, "-c", IMPORT_ODOO])
                except CommandError as error:
                    cause = str(error).strip().splitlines()[-1:]
                    raise CommandError(f"ERROR: Odoo does not start with it: {''.join(cause)}") from error


def install_what_works(source: dict[str, Any]) -> Iterator[dict[str, str]]:
    """Yields what had to be left out."""
    try:
        install(source)
        return
    except CommandError as error:
        if len(source["items"]) == 1:
            yield {"file": source["file"], "item": source["items"][0], "output": str(error)}
            return
    for item in source["items"]:
        try:
            install(source, [item])
        except CommandError as error:
            yield {"file": source["file"], "item": item, "output": str(error)}


def install_library(module: str, requirement: str) -> None:
    """Older distributions have no package of it, and a virtualenv does not see theirs."""
    try_import = [sys.executable, "-c", f"import {module}"]
    if subprocess.run(try_import, env=ENVIRONMENT, capture_output=True).returncode == 0:
        return
    try:
        apt_install([f"python3-{module.split('.')[0]}"])
        run(try_import)
    except CommandError:
        run([*PIP, requirement])


def publish_user_base() -> None:
    """Puts it on every user's path, after their own packages and before the image's."""
    own = run([sys.executable, "-c", "import site; print(site.getusersitepackages())"]).strip()
    if not os.path.isdir(own):
        return
    first = next(path for path in site.getsitepackages() if path in sys.path)
    with open(os.path.join(first, "branchyard.pth"), "w", encoding="utf-8") as file:
        file.write(f"import site, sys; sys.path.insert(sys.path.index({first!r}), {own!r}); site.addsitedir({own!r})\n")
    for program in glob.glob(f"{USER_BASE}/bin/*"):
        run(["ln", "--symbolic", "--force", program, "/usr/local/bin/"])


def main() -> dict[str, str] | None:
    with open(f"{HOME}/dependencies.json", encoding="utf-8") as file:
        wanted = json.load(file)
    os.umask(0o022)
    os.makedirs(USER_BASE, exist_ok=True)
    skipped: list[dict[str, str]] = []
    step = ""
    try:
        for source in wanted["sources"]:
            step = source["file"]
            if source["optional"]:
                skipped.extend(install_what_works(source))
            else:
                install(source)
        if wanted["debugger"]:
            step = "debugger"
            install_library("debugpy", "debugpy")
    except CommandError as error:
        return {"file": step, "output": str(error)}
    publish_user_base()
    run(["sh", "-c", "rm -rf /var/lib/apt/lists/*"])
    with open(f"{HOME}/skipped.json", "w", encoding="utf-8") as file:
        json.dump(skipped, file)
    return None


if __name__ == "__main__":
    failure = main()
    print(f"\n{json.dumps(failure)}" if failure else "")
    sys.exit(1 if failure else 0)
