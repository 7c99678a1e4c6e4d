"""Records on which occasions each of the project's functions has run, as its result may outlive the call."""

from __future__ import annotations

import functools
import sys
import threading
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from types import CodeType
from typing import Any, Callable

from tracing import on_each_call

ANY_TIME, LOADING, CACHING = "any time", "loading", "caching"
# Python 3.12 can watch single functions. Earlier ones must trace everything, which is only worth it while loading.
MONITORING: Any = getattr(sys, "monitoring", None)
TOOL = 4

# Keyed by id, as two code objects with the same content are equal. `sources` keeps them alive.
occasions_of: dict[int, set[str]] = {}
current: list[str] = [ANY_TIME]
traced_threads: set[int] = set()


def note_call(code: CodeType, _offset: int = 0) -> None:
    occasions = occasions_of.get(id(code))
    if occasions is not None:
        occasions.update(current)


def start() -> None:
    if MONITORING:
        MONITORING.use_tool_id(TOOL, "branchyard")
        MONITORING.register_callback(TOOL, MONITORING.events.PY_START, note_call)


def watch(codes: Iterable[CodeType]) -> None:
    for code in codes:
        occasions_of[id(code)] = set()
        if MONITORING:
            MONITORING.set_local_events(TOOL, code, MONITORING.events.PY_START)


def hand_over(old: CodeType, new: CodeType) -> None:
    occasions_of[id(new)].update(occasions_of[id(old)])


def may_have_run(code: CodeType, occasion: str) -> bool:
    return (not MONITORING and occasion != LOADING) or occasion in occasions_of[id(code)]


@contextmanager
def recording(occasion: str) -> Iterator[None]:
    with ExitStack() as stack:
        if not MONITORING and threading.get_ident() not in traced_threads:
            traced_threads.add(threading.get_ident())
            stack.callback(traced_threads.discard, threading.get_ident())
            stack.enter_context(on_each_call(lambda frame: note_call(frame.f_code)))
        current.append(occasion)
        stack.callback(current.remove, occasion)
        yield


def recorded_as(occasion: str, function: Callable[..., Any]) -> Callable[..., Any]:
    @functools.wraps(function)
    def record(*args: Any, **kwargs: Any) -> Any:
        with recording(occasion):
            return function(*args, **kwargs)

    return record


@functools.lru_cache(maxsize=None)
def watch_caches() -> None:
    """Must run before any addon is imported."""
    from odoo.tools.cache import ormcache

    decorate = ormcache.__call__

    def decorate_and_record(cache: Any, method: Callable[..., Any]) -> Any:
        lookup = decorate(cache, method)
        cache.method = recorded_as(CACHING, method)
        return lookup

    if MONITORING:
        ormcache.__call__ = decorate_and_record
