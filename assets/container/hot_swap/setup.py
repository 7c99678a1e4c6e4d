"""Makes a server record what a later swap must know."""

from __future__ import annotations

import functools
from contextlib import ExitStack, suppress
from types import ModuleType
from typing import Any

from . import calls, kept_state, sources

# Ends when the first registry has loaded, as server-wide modules and their hooks run before that.
starting = ExitStack()
state = {"has_loaded": False}


def remember(modules: list[ModuleType], registry: Any = None) -> None:
    """An odd object must not keep Odoo from starting. What is not remembered counts as changed."""
    with suppress(Exception):
        kept_state.remember_modules(modules)
        if registry is not None:
            kept_state.remember_registry(registry)


def on_import(source: sources.Source) -> None:
    if state["has_loaded"]:
        remember([source.module])


def install(project_folders: list[str]) -> None:
    from odoo.models import BaseModel
    from odoo.modules.registry import Registry

    calls.start()
    calls.watch_caches()
    sources.remember_imports(tuple(f"{folder}/" for folder in project_folders), on_import)
    starting.enter_context(calls.recording(calls.LOADING))
    load = Registry.new.__func__

    @functools.wraps(load)
    def load_and_remember(cls: Any, *args: Any, **kwargs: Any) -> Any:
        with calls.recording(calls.LOADING):
            registry = load(cls, *args, **kwargs)
        starting.close()
        remember([] if state["has_loaded"] else [source.module for source in sources.imported], registry)
        state["has_loaded"] = True
        return registry

    Registry.new = classmethod(load_and_remember)
    # Odoo calls the argument of `@api.constrains` when it first needs it, and keeps the result.
    BaseModel._constraint_methods = property(calls.recorded_as(calls.LOADING, BaseModel._constraint_methods.fget))
