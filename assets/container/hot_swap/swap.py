"""Decides whether the changed files can be swapped, and swaps them all or none."""

from __future__ import annotations

import gc
import importlib
import linecache
import os
import sys
import traceback
from types import CodeType, FunctionType, GeneratorType
from typing import Any, NamedTuple

import caches
from obstacle import Obstacle

from . import calls, kept_state, setup, sources
from .comparison import Pair, changed_functions, pair_up


class Edit(NamedTuple):
    source: sources.Source
    text: bytes
    code: CodeType
    pairs: list[Pair]


def require_imported(files: list[dict[str, str]]) -> None:
    """Code may have read any other file in a way that nobody saw."""
    from odoo.modules.module import get_module_path

    paths = {source.path for source in sources.imported}
    for module, name in ((file["module"], file["name"]) for file in files):
        if os.path.realpath(os.path.join(get_module_path(module) or "", name)) not in paths:
            raise Obstacle(f"the server has not imported {module}/{name}")


def read_edit(source: sources.Source) -> Edit | None:
    name = os.path.basename(source.path)
    try:
        with open(source.code.co_filename, "rb") as file:
            text = file.read()
        if text == source.text:
            return None
        code = sources.compile_and_watch(text, source.code.co_filename)
    except (OSError, SyntaxError, ValueError):
        raise Obstacle(f"{name} is gone or cannot be compiled") from None
    return Edit(source, text, code, list(pair_up(source.code, code, changed_functions(name, source.text, text))))


def require_no_old_result(changed: list[CodeType], objects: list[Any], registry: Any) -> None:
    outer = {id(inner): code for code in changed for inner in sources.walk(code)}
    closures = (each.__code__ for each in objects if type(each) is FunctionType)
    generators = (each.gi_code for each in objects if type(each) is GeneratorType and each.gi_frame)
    running = (frame.f_code for top in sys._current_frames().values() for frame, _ in traceback.walk_stack(top))
    for code in changed:
        if calls.may_have_run(code, calls.LOADING):
            raise Obstacle(f"`{code.co_name}()` ran while Odoo loaded")
    for code in closures:
        if outer.get(id(code), code) is not code:
            raise Obstacle(f"a function that `{outer[id(code)].co_name}()` made is still in use")
    for code in (*generators, *running):
        if id(code) in outer:
            raise Obstacle(f"`{outer[id(code)].co_name}()` is still running")
    has_run = any(calls.may_have_run(code, calls.ANY_TIME) for code in changed)
    place = has_run and kept_state.changed_place(registry, objects)
    if place:
        raise Obstacle(f"`{place}` has changed since Odoo loaded, and may hold a result of the old code")


def clear_caches(registry: Any) -> None:
    caches.clear(registry)
    # Odoo 16 keeps its routes apart.
    getattr(registry["ir.http"], "_clear_routing_map", lambda: None)()


def apply(edits: list[Edit], objects: list[Any]) -> None:
    """Functions that did not change get new code too, so that tracebacks name the right lines."""
    successors = {id(old): new for edit in edits for old, new, _ in edit.pairs}
    for function in objects:
        if type(function) is FunctionType and id(function.__code__) in successors:
            function.__code__ = successors[id(function.__code__)]
    for source, text, code, pairs in edits:
        source.text, source.code = text, code
        for old, new, _ in pairs:
            calls.hand_over(old, new)
    linecache.checkcache()
    importlib.invalidate_caches()


def live_objects(paths: set[str]) -> list[Any]:
    """The functions and generators of these files, and the controllers."""
    from odoo.http import Controller

    return [
        each
        for each in gc.get_objects()
        if (type(each) is FunctionType and each.__code__.co_filename in paths)
        or (type(each) is GeneratorType and each.gi_code.co_filename in paths)
        or Controller in type(each).__mro__
    ]


def swap(database: str, files: list[dict[str, str]]) -> dict[str, Any]:
    """`files` has the module and the path in it of each file that is known to have changed."""
    from odoo.modules.registry import Registry

    if not setup.state["has_loaded"]:
        raise Obstacle("this server keeps no record of its code")
    require_imported(files)
    registry = Registry(database)
    edits = list(filter(None, map(read_edit, list(sources.imported))))
    changed = [pair.old for edit in edits for pair in edit.pairs if pair.is_changed]
    objects = live_objects({edit.code.co_filename for edit in edits})
    require_no_old_result(changed, objects, registry)
    apply(edits, objects)
    if any(calls.may_have_run(code, calls.CACHING) for code in changed):
        clear_caches(registry)
    return {"functions": list(dict.fromkeys(code.co_name for code in changed))}
