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


def is_ubuntu() -> bool:
    with open("/etc/os-release", encoding="utf-8") as file:
        return "ID=ubuntu" in file.read().split()


def download_chromium() -> None:
    """Ubuntu's package only installs a snap, which cannot run in a container. Playwright has builds for Ubuntu."""
    browsers = f"{HOME}/browsers"
    with tempfile.TemporaryDirectory() as folder:
        run([*(word for word in PIP if word != "--user"), f"--target={folder}", "playwright"])
        playwright = ["env", f"PYTHONPATH={folder}", f"PLAYWRIGHT_BROWSERS_PATH={browsers}", sys.executable]
        run([*playwright, "-m", "playwright", "install", "--with-deps", "--no-shell", "chromium"])
    for program in glob.glob(f"{browsers}/chromium-*/chrome-linux*/chrome")[:1]:
        os.symlink(program, "/usr/local/bin/chromium")


def install_browser() -> None:
    if not any(shutil.which(name, path=ENVIRONMENT.get("PATH")) for name in BROWSERS):
        if is_ubuntu():
            download_chromium()
        else:
            apt_install(["chromium"])
        run(["chromium", "--version"])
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
