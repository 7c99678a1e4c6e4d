"""Installs what some test runs need in the container that becomes an image. The argument is `browser` or `coverage`."""

from __future__ import annotations

import glob
import os
import shutil
import sys
import tempfile

from install_dependencies import (
    ENVIRONMENT,
    HOME,
    PIP,
    CommandError,
    apt_install,
    install_library,
    publish_user_base,
    run,
)

# Odoo looks for these.
BROWSERS = ("google-chrome", "chromium", "chromium-browser", "google-chrome-stable")
LAUNCHER = "/usr/local/bin/chromium"
# Chromium calls these by itself, whatever its flags. A sealed environment would warn of each.
OWN_HOSTS = (
    "accounts.google.com",
    "clients*.google.com",
    "*.clients.google.com",
    "mtalk.google.com",
    "www.google.com",
    "*.gvt1.com",
    "*-pa.googleapis.com",
    "content-autofill.googleapis.com",
    "update.googleapis.com",
)


def is_ubuntu() -> bool:
    with open("/etc/os-release", encoding="utf-8") as file:
        return "ID=ubuntu" in file.read().split()


def download_chromium() -> str:
    """Ubuntu's package only installs a snap, which cannot run in a container. Playwright has builds for Ubuntu."""
    browsers = f"{HOME}/browsers"
    with tempfile.TemporaryDirectory() as folder:
        run([*(word for word in PIP if word != "--user"), f"--target={folder}", "playwright"])
        playwright = ["env", f"PYTHONPATH={folder}", f"PLAYWRIGHT_BROWSERS_PATH={browsers}", sys.executable]
        run([*playwright, "-m", "playwright", "install", "--with-deps", "--no-shell", "chromium"])
    return next(iter(glob.glob(f"{browsers}/chromium-*/chrome-linux*/chrome")), browsers)


def install_chromium() -> None:
    if is_ubuntu():
        program = download_chromium()
    else:
        apt_install(["chromium"])
        program = "/usr/bin/chromium"
    rules = ",".join(f"MAP {host} ~NOTFOUND" for host in OWN_HOSTS)
    with open(LAUNCHER, "w", encoding="utf-8") as file:
        file.write(f'#!/bin/sh\nexec {program} "--host-resolver-rules={rules}" "$@"\n')
    os.chmod(LAUNCHER, 0o755)
    run([LAUNCHER, "--version"])


def install_browser() -> None:
    if not any(shutil.which(name, path=ENVIRONMENT.get("PATH")) for name in BROWSERS):
        install_chromium()
    install_library("websocket", "websocket-client")


def main(tool: str) -> None:
    os.umask(0o022)
    if tool == "browser":
        install_browser()
    else:
        # Earlier versions write no JSON.
        install_library("coverage.jsonreport", "coverage>=5")
    publish_user_base()
    run(["sh", "-c", "rm -rf /var/lib/apt/lists/*"])


if __name__ == "__main__":
    try:
        main(sys.argv[1])
    except CommandError:
        # The command's output has been printed.
        sys.exit(1)
