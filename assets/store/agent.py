"""A store's side of the copies of the service's folders. Each request and each answer is one line of JSON,
and the contents of files follow a request as they are.

A copy is a folder with `files`, which containers mount, and `stamps.json`. That maps each path to how it looked at the
service and here when the two were last equal. Paths are bytes in Latin-1.
"""

from __future__ import annotations

import base64
import contextlib
import io
import json
import os
import shutil
import stat
import subprocess
import sys
from typing import Any, Iterator

FOLDER = "folder"
KINDS = {stat.S_IFDIR: FOLDER, stat.S_IFREG: "file", stat.S_IFLNK: "link"}
OPEN_FOLDER = os.O_RDONLY | os.O_DIRECTORY | os.O_NOFOLLOW


def stamp_of(found: os.stat_result) -> str:
    return FOLDER if stat.S_ISDIR(found.st_mode) else f"{found.st_ctime_ns} {found.st_size}"


def is_edited(now: str | None, noted: str | None) -> bool:
    """A file with another size and the same time was cut short by a loss of power, and is no edit."""
    return (now and now.split()[0]) != (noted and noted.split()[0])


def scan(folder: int, prefix: str, stamps: dict[str, str]) -> None:
    """It runs before each pull, on every file of a project, so it does as little as it can for each."""
    for entry in os.scandir(folder):
        name = entry.name
        path = prefix + (name if name.isascii() else os.fsencode(name).decode("latin1"))
        try:
            if entry.is_dir(follow_symlinks=False):
                inner = os.open(name, OPEN_FOLDER, dir_fd=folder)
                stamps[path] = FOLDER
                try:
                    scan(inner, path + "/", stamps)
                finally:
                    os.close(inner)
            elif entry.is_file(follow_symlinks=False) or entry.is_symlink():
                stamps[path] = stamp_of(entry.stat(follow_symlinks=False))
        except (FileNotFoundError, NotADirectoryError):
            continue


class Copy:
    def __init__(self, path: str) -> None:
        self.path = path
        self.files, self.draft, self.final = f"{path}/files", f"{path}/draft", f"{path}/final"
        self.stamps_file, self.read_only = f"{path}/stamps.json", f"{path}/read-only"

    def exists(self) -> bool:
        return os.path.exists(self.stamps_file)

    def create(self, read_only: bool) -> bool:
        """Returns whether the copy is whole and will never change."""
        if not self.exists():
            os.makedirs(self.files, exist_ok=True)
            if read_only:
                open(self.read_only, "w").close()
            self.save({})
        return os.path.exists(self.final)

    def mark_final(self) -> None:
        subprocess.run(["sync", "--file-system", self.path], check=True)
        open(self.final, "w").close()

    def compare(self, stamps: dict[str, str], repair: bool) -> list[str]:
        """Removes what the service no longer has, and returns the paths that it should send."""
        # Nobody fetches from a read-only copy, so whatever differs there is damage. Elsewhere it is an edit, and stays.
        keeps_edits = not os.path.exists(self.read_only)
        noted = self.load()
        present = self.scan() if repair or not keeps_edits else None
        gone = sorted({*noted, *(() if keeps_edits else present or ())} - stamps.keys(), reverse=True)
        for path in gone:
            now, (_, ours) = self.stamp(path), noted.pop(path, (None, None))
            if not (keeps_edits and is_edited(now, ours)):
                with contextlib.suppress(OSError), self.parent_of(path) as (folder, name):
                    (os.rmdir if now == FOLDER else os.unlink)(name, dir_fd=folder)
        if gone:
            self.save(noted)

        wanted = []
        for path, stamp in stamps.items():
            theirs, ours = noted.get(path, (None, None))
            if theirs != stamp or present is not None:
                now = self.stamp(path) if present is None else present.get(path)
                if (theirs, ours) != (stamp, now) and not (keeps_edits and is_edited(now, ours)):
                    wanted.append(path)
        return sorted(wanted)

    def write(self, pieces: list[dict[str, Any]], contents: io.BytesIO) -> None:
        noted = self.load()
        try:
            for piece in pieces:
                content = contents.read(piece.get("length", 0))
                # A container may have removed or replaced a folder on the way, which is an edit.
                with contextlib.suppress(FileNotFoundError, NotADirectoryError):
                    stamp = self.write_piece(piece, content)
                    if stamp:
                        noted[piece["path"]] = [piece["stamp"], stamp]
        finally:
            self.save(noted)

    def list_edits(self) -> dict[str, list[Any]]:
        if not self.exists():
            return {"changed": [], "removed": []}
        noted, present = self.load(), self.scan()
        changed = [path for path, now in present.items() if is_edited(now, noted.get(path, (None, None))[1])]
        return {
            "changed": [entry for entry in map(self.describe, sorted(changed)) if entry],
            "removed": sorted((path for path in noted if path not in present), reverse=True),
        }

    def read(self, path: str, offset: int, length: int) -> str:
        with contextlib.suppress(FileNotFoundError), self.parent_of(path) as (folder, name):
            handle = os.open(name, os.O_RDONLY | os.O_NOFOLLOW | os.O_NONBLOCK, dir_fd=folder)
            with open(handle, "rb") as file:
                return base64.b64encode(os.pread(file.fileno(), length, offset)).decode()
        # The next list of edits has it as removed.
        return ""

    def confirm_edits(self, stamps: list[list[str]], removed: list[str]) -> None:
        noted = self.load()
        for path in removed:
            noted.pop(path, None)
        self.save({**noted, **{path: [theirs, ours] for path, theirs, ours in stamps}})

    def write_piece(self, piece: dict[str, Any], content: bytes) -> str | None:
        """Returns the stamp once the entry is whole. A draft keeps containers from reading half of a file."""
        kind = piece["kind"]
        if not piece.get("offset") and os.path.lexists(self.draft):
            os.unlink(self.draft)
        if kind == "link":
            os.symlink(piece["target"].encode("latin1"), self.draft)
        elif kind == "file":
            with open(self.draft, "ab") as file:
                file.write(content)
            if piece["isPartial"]:
                return None
            os.chmod(self.draft, piece["mode"])
            os.utime(self.draft, (piece["mtime"], piece["mtime"]))
        with self.parent_of(piece["path"]) as (folder, name):
            if kind == FOLDER:
                with contextlib.suppress(FileNotFoundError, IsADirectoryError):
                    os.unlink(name, dir_fd=folder)
                with contextlib.suppress(FileExistsError):
                    os.mkdir(name, dir_fd=folder)
                return FOLDER
            try:
                os.rename(self.draft, name, dst_dir_fd=folder)
            except IsADirectoryError:
                shutil.rmtree(f"/proc/self/fd/{folder}/".encode() + name)
                os.rename(self.draft, name, dst_dir_fd=folder)
            return stamp_of(os.lstat(name, dir_fd=folder))

    def stamp(self, path: str) -> str | None:
        with contextlib.suppress(FileNotFoundError, NotADirectoryError), self.parent_of(path) as (folder, name):
            return stamp_of(os.lstat(name, dir_fd=folder))
        return None

    def describe(self, path: str) -> dict[str, Any] | None:
        with contextlib.suppress(FileNotFoundError, NotADirectoryError), self.parent_of(path) as (folder, name):
            found = os.lstat(name, dir_fd=folder)
            kind = KINDS[stat.S_IFMT(found.st_mode)]
            target = os.readlink(name, dir_fd=folder).decode("latin1") if kind == "link" else ""
            entry = {"path": path, "kind": kind, "target": target}
            return {**entry, "stamp": stamp_of(found), "mode": stat.S_IMODE(found.st_mode), "mtime": found.st_mtime}
        return None

    @contextlib.contextmanager
    def parent_of(self, path: str) -> Iterator[tuple[int, bytes]]:
        """Follows no link, as a container could point one at another environment's files."""
        *folders, name = path.encode("latin1").split(b"/")
        folder = os.open(self.files, OPEN_FOLDER)
        try:
            for each in folders:
                outer, folder = folder, os.open(each, OPEN_FOLDER, dir_fd=folder)
                os.close(outer)
            yield folder, name
        finally:
            os.close(folder)

    def scan(self) -> dict[str, str]:
        stamps: dict[str, str] = {}
        with self.parent_of("") as (folder, _):
            scan(folder, "", stamps)
        return stamps

    def load(self) -> dict[str, list[str]]:
        with open(self.stamps_file) as file:
            return json.load(file)

    def save(self, stamps: dict[str, list[str]]) -> None:
        with open(f"{self.stamps_file}.draft", "w") as file:
            file.write(json.dumps(stamps))
            file.flush()
            os.fsync(file.fileno())
        os.rename(f"{self.stamps_file}.draft", self.stamps_file)


def list_copies(top: str, suffix: str) -> list[str]:
    found: list[str] = []
    for folder, names, _ in os.walk(top):
        found += [f"{folder}/{name}" for name in names if name.endswith(suffix)]
        names[:] = [name for name in names if not name.endswith(suffix)]
    return found


def remove(paths: list[str]) -> None:
    for path in filter(os.path.exists, paths):
        shutil.rmtree(path)
        with contextlib.suppress(OSError):
            os.rmdir(os.path.dirname(path))


def run(command: list[str]) -> str:
    done = subprocess.run(command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
    output = done.stdout.decode(errors="replace")
    if done.returncode:
        raise OSError(output or f"exit code {done.returncode}")
    return output


def answer(operation: str, copy: str = "", **arguments: Any) -> Any:
    on_store = {"list_copies": list_copies, "remove": remove, "run": run}
    return (getattr(Copy(copy), operation) if copy else on_store[operation])(**arguments)


def main() -> None:
    os.chdir(sys.argv[1])
    os.umask(0o022)
    for line in sys.stdin.buffer:
        if not line.endswith(b"\n"):
            return
        request = json.loads(line)
        if "contents" in request:
            contents = sys.stdin.buffer.read(request["contents"])
            if len(contents) < request["contents"]:
                return
            request["contents"] = io.BytesIO(contents)
        try:
            reply = {"result": answer(**request)}
        except OSError as error:
            reply = {"error": str(error)}
        print(json.dumps(reply), flush=True)


if __name__ == "__main__":
    main()
