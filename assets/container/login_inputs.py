"""Tells whether a change can reach the login page. With `website`, rendering that page takes seconds."""

from __future__ import annotations

import ast
import json
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from types import CodeType

from hot_swap import setup, sources
from hot_swap.calls import MONITORING
from tracing import on_each_call

# It outlives the server, as the next one may never render the page.
RECORD = Path("/dev/shm/branchyard-login-names.json")
TOOL = 3


@contextmanager
def collecting_calls(codes: dict[int, CodeType]) -> Iterator[None]:
    if not MONITORING:
        with on_each_call(lambda frame: codes.setdefault(id(frame.f_code), frame.f_code)):
            yield
        return

    def note_once(code: CodeType, _offset: int) -> object:
        codes[id(code)] = code
        return MONITORING.DISABLE

    MONITORING.use_tool_id(TOOL, "branchyard login page")
    start = MONITORING.events.PY_START
    MONITORING.register_callback(TOOL, start, note_once)
    MONITORING.restart_events()
    MONITORING.set_events(TOOL, start)
    try:
        yield
    finally:
        MONITORING.set_events(TOOL, 0)
        MONITORING.free_tool_id(TOOL)


@contextmanager
def recording() -> Iterator[None]:
    """Keeps every name and short text that the code which ran has in it. That includes the compiled templates."""
    codes: dict[int, CodeType] = {}
    with suppress(FileNotFoundError):
        RECORD.unlink()
    with collecting_calls(codes):
        yield
    texts = {each for code in codes.values() for each in code.co_consts if isinstance(each, str) and len(each) < 80}
    RECORD.write_text(json.dumps([*texts.union(*((code.co_name, *code.co_names) for code in codes.values()))]))


def definitions(nodes: Iterable[ast.stmt], owner: str = "") -> Iterator[tuple[str | None, str]]:
    """Yields the name that each statement binds, or None if it may do more, with its code."""
    for node in nodes:
        code = owner + ast.dump(node)
        if isinstance(node, ast.ClassDef):
            yield None, owner + "".join(map(ast.dump, [*node.bases, *node.decorator_list])) + node.name
            yield from definitions(node.body, f"{owner}{node.name}.")
        elif isinstance(node, (ast.FunctionDef, ast.AsyncFunctionDef)):
            yield node.name, code
        elif isinstance(node, ast.Assign):
            yield from ((target.id if isinstance(target, ast.Name) else None, code) for target in node.targets)
        elif isinstance(node, (ast.Import, ast.ImportFrom)) and not imports_addon(node):
            yield from (((alias.asname or alias.name).split(".")[0], code) for alias in node.names)
        else:
            yield None, code


def imports_addon(node: ast.Import | ast.ImportFrom) -> bool:
    return bool(getattr(node, "level", 0)) or "odoo.addons" in ast.dump(node)


def changed_names() -> Iterator[str | None]:
    for source in sources.imported:
        try:
            text = Path(source.code.co_filename).read_bytes()
            if text != source.text:
                before, after = (set(definitions(ast.parse(each).body)) for each in (source.text, text))
                yield from (name for name, _ in before ^ after)
        except (OSError, SyntaxError, ValueError):
            yield None


def may_be_affected(models: Iterable[str | None] = ()) -> bool:
    """By the files that differ from what this server has imported, or by records of these models."""
    if not RECORD.exists() or not setup.state["has_loaded"]:
        return True
    used = set(json.loads(RECORD.read_text()))
    return any(name is None or name in used for name in (*changed_names(), *models))
