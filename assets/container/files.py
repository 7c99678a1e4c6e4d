"""Reads and searches files. The request is JSON on standard input, and the answer one line of JSON."""
import itertools
import json
import os
import re
import stat
import subprocess
import sys

CONF = "/etc/odoo/odoo.conf"


def read(path, limit, first, last):
    mode = os.stat(path).st_mode
    if stat.S_ISDIR(mode):
        os.listdir(path)
        listing = subprocess.check_output(["ls", "-la", "--", os.path.join(path, "")])
        return {"kind": "directory", "content": listing[:limit].decode(errors="replace"), "truncated": len(listing) > limit}
    if not stat.S_ISREG(mode):
        return {"problem": "binary"}
    with open(path, "rb") as file:
        start = file.read(8192)
    utf16 = start[:2] in (b"\xff\xfe", b"\xfe\xff")
    if b"\0" in start and not utf16:
        return {"problem": "binary"}
    with open(path, encoding="utf-16" if utf16 else "utf-8-sig", errors="replace", newline="") as file:
        content = b""
        for line in itertools.islice(file, first - 1, last or None):
            content += hide_secrets(path, line).encode()
            if len(content) > limit:
                break
    text = content[:limit].decode(errors="ignore")
    if text.count("\ufffd") > 8 + len(text) / 10:
        return {"problem": "binary"}
    return {"kind": "file", "content": text, "truncated": len(content) > limit}


def hide_secrets(path, line):
    return re.sub(r"^(\w*(passw|secret|token)\w* =).*", r"\1 ***", line) if path == CONF else line


def search(path, pattern, glob, limit, regex):
    os.stat(path)
    command = ["grep", "-rnHIsZ", "-E" if regex else "-F", "--include=" + glob, "--exclude-dir=.git", "-e", pattern, "--", path]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as grep:
        lines = list(itertools.islice(grep.stdout, limit + 1))
        grep.kill()
        complaint = grep.stderr.read().decode()
    if complaint and not lines:
        return {"problem": "pattern", "detail": complaint.strip()}
    found = (re.match(r"(?s)(.*?)\0(\d+):(.*)", line.decode(errors="replace")) for line in lines[:limit])
    matches = [{"path": m[1], "line": int(m[2]), "text": hide_secrets(m[1], m[3]).rstrip()[:300]} for m in found if m]
    return {"matches": matches, "truncated": len(lines) > limit}


def answer(operation, path, roots, **arguments):
    path = os.path.realpath(path)
    within = any((path + "/").startswith(root + "/") for root in roots) or (operation == "read" and path == CONF)
    if roots and not within:
        return {"problem": "outside"}
    try:
        return {"read": read, "search": search}[operation](path, **arguments)
    except OSError as error:
        return {"problem": "missing" if error.errno in (2, 20) else "unreadable", "detail": error.strerror}


print(json.dumps(answer(**json.load(sys.stdin))))
