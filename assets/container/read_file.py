"""Describes a path as one line of JSON. Arguments: path, byte limit, first line, last line (0 for the end)."""
import itertools
import json
import os
import stat
import subprocess
import sys


def read(path, limit, first, last):
    mode = os.stat(path).st_mode
    if stat.S_ISDIR(mode):
        os.listdir(path)
        listing = subprocess.check_output(["ls", "-la", "--", os.path.join(path, "")])
        return {"kind": "directory", "content": listing[:limit].decode(errors="replace"), "truncated": len(listing) > limit}
    if not stat.S_ISREG(mode):
        return {"kind": "binary"}
    with open(path, "rb") as file:
        start = file.read(8192)
    utf16 = start[:2] in (b"\xff\xfe", b"\xfe\xff")
    if b"\0" in start and not utf16:
        return {"kind": "binary"}
    with open(path, encoding="utf-16" if utf16 else "utf-8-sig", errors="replace", newline="") as file:
        content = b""
        for line in itertools.islice(file, first - 1, last or None):
            content += line.encode()
            if len(content) > limit:
                break
    text = content[:limit].decode(errors="ignore")
    if text.count("\ufffd") > 8 + len(text) / 10:
        return {"kind": "binary"}
    return {"kind": "file", "content": text, "truncated": len(content) > limit}


try:
    print(json.dumps(read(sys.argv[1], *map(int, sys.argv[2:]))))
except OSError as error:
    print(json.dumps({"kind": "missing" if error.errno in (2, 20) else "unreadable", "content": error.strerror}))
