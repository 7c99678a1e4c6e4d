"""Prints the Debian and Python packages of an image, as one line of JSON."""

from __future__ import annotations

import email.parser
import glob
import json
import os
import re
import subprocess
import sys
from collections.abc import Iterator

VERSION = re.compile(r"\w[\w.+:~!-]*", re.ASCII)
NAME = re.compile(r"\w[\w.+:-]*", re.ASCII)


def debian_packages() -> dict[str, str]:
    own = ("all", subprocess.check_output(["dpkg", "--print-architecture"], text=True).strip())
    fields = "${db:Status-Status} ${Package} ${Architecture} ${Version}\n"
    listing = subprocess.check_output(["dpkg-query", "--show", f"--showformat={fields}"], text=True)
    rows = (line.split(" ") for line in listing.splitlines())
    return {
        name if architecture in own else f"{name}:{architecture}": version
        for status, name, architecture, version in rows
        if status == "installed"
    }


def distributions() -> Iterator[tuple[str, str, str]]:
    """Yields each name, version and folder of metadata. Python 3.7 has no importlib.metadata."""
    for folder in filter(None, sys.path):
        for pattern in ("*.dist-info/METADATA", "*.egg-info/PKG-INFO", "*.egg-info"):
            for path in filter(os.path.isfile, sorted(glob.glob(os.path.join(glob.escape(folder), pattern)))):
                with open(path, encoding="utf-8", errors="replace") as file:
                    headers = email.parser.HeaderParser().parse(file)
                name, version = (str(headers.get(key, "")).strip() for key in ("Name", "Version"))
                if NAME.fullmatch(name) and VERSION.fullmatch(version):
                    yield re.sub(r"[-_.]+", "-", name).lower(), version, os.path.dirname(path)


def git_source(folder: str) -> tuple[str, str] | None:
    """The address, with no login, and the commit of a package that pip took from Git."""
    try:
        with open(os.path.join(folder, "direct_url.json"), encoding="utf-8") as file:
            origin = json.load(file)
    except (OSError, ValueError):
        return None
    url, commit = origin.get("url", ""), origin.get("vcs_info", {}).get("commit_id", "")
    if origin.get("dir_info", {}).get("editable"):
        url, commit = editable_clone(url[len("file://") :])
    return (re.sub(r"//[^/]*@", "//", url, count=1), commit) if re.fullmatch(r"[0-9a-f]{40}", commit) else None


def editable_clone(folder: str) -> tuple[str, str]:
    def ask(*words: str) -> str:
        return subprocess.check_output(["git", "-c", "safe.directory=*", "-C", folder, *words], text=True).strip()

    try:
        return ask("config", "remote.origin.url"), ask("rev-parse", "HEAD")
    except (OSError, subprocess.CalledProcessError):
        return "", ""


def main() -> None:
    versions: dict[str, str] = {}
    sources: set[tuple[str, str]] = set()
    for name, version, folder in distributions():
        # Python imports the first one on its path.
        if name not in versions:
            versions[name] = version
            sources.update(filter(None, [git_source(folder)]))
    apt, pip = (dict(sorted(each.items())) for each in (debian_packages(), versions))
    git = [{"url": url, "commit": commit} for url, commit in sorted(sources)]
    print(json.dumps({"apt": apt, "pip": pip, "git": git}))


if __name__ == "__main__":
    main()
