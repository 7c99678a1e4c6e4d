"""Notices when the project's code keeps something in memory between calls, which a restart would forget."""

from __future__ import annotations

import contextlib
import dis
import functools
import logging
from collections import deque
from collections.abc import Mapping
from types import FunctionType, MemberDescriptorType, ModuleType
from typing import Any

from . import sources

MAX_DEPTH = 8
MAX_PARTS = 2000
STORE_ATTR = dis.opmap["STORE_ATTR"]
LRU_CACHE = type(functools.lru_cache()(len))
PLAIN = (str, bytes, bool, int, float, type(None))

Place = str
after_loading: dict[Place, int] = {}
on_models_after_loading: dict[Place, int] = {}


class Fingerprinter:
    def __init__(self) -> None:
        from odoo import http, tools
        from odoo.fields import Field

        self.own_modules = {source.module.__name__ for source in sources.imported}
        # Odoo and Python change these by themselves.
        self.opaque = (ModuleType, Field, logging.Logger, type(http.root), type(tools.config))

    def of(self, value: Any, parents: tuple[int, ...] = ()) -> int:
        if type(value) in PLAIN:
            return hash((type(value), value))
        if id(value) in parents or len(parents) == MAX_DEPTH:
            return id(value)
        parts = self.parts(value)
        # A large table is read at each start, so only its rows' identity counts.
        inner = map(id, parts) if len(parts) > MAX_PARTS else (self.of(part, (*parents, id(value))) for part in parts)
        # Before 19, Odoo gives each class a new, empty list whenever it loads a registry.
        return hash((list if type(value) is list else id(value), *inner))

    def parts(self, value: Any) -> list[Any]:
        """It goes by `type`, as a proxy such as `request` answers for another object."""
        kind = type(value)
        if issubclass(kind, dict):
            return [part for item in list(dict.items(value)) for part in item]
        if issubclass(kind, (list, tuple, set, frozenset, deque)):
            return list(value)
        if issubclass(kind, type):
            return self.attributes(value) if value.__module__ in self.own_modules else []
        if kind is FunctionType:
            return self.parts_of_function(value)
        if kind is LRU_CACHE:
            is_own = value.__module__ in self.own_modules
            return [value.cache_info().misses, value.__wrapped__] if is_own else []
        if kind in (staticmethod, classmethod):
            return [value.__func__]
        if issubclass(kind, self.opaque) or kind.__module__.startswith("werkzeug"):
            return []
        return [*self.attributes(value), *slots_of(value)]

    def parts_of_function(self, function: FunctionType) -> list[Any]:
        if function.__module__ not in self.own_modules:
            return []
        parts = [*(function.__defaults__ or ()), *(function.__kwdefaults__ or {}).values()]
        for cell in function.__closure__ or ():
            with contextlib.suppress(ValueError):
                parts.append(cell.cell_contents)
        # Odoo completes a route's options when it first needs them.
        routing = vars(function).get("original_routing")
        return [part for part in (*parts, *vars(function).values()) if part is not routing]

    def attributes(self, owner: Any) -> list[Any]:
        return [part for item in list(attributes_of(owner).items()) if not is_special(item[0]) for part in item]


def attributes_of(value: Any) -> Mapping[str, Any]:
    """It runs none of the object's own code."""
    if issubclass(type(value), type):
        return vars(value)
    try:
        return object.__getattribute__(value, "__dict__")
    except AttributeError:
        return {}


def slots_of(value: Any) -> list[Any]:
    classes = (cls for cls in type(value).__mro__ if "__slots__" in vars(cls))
    values = []
    for slot in (each for cls in classes for each in vars(cls).values() if type(each) is MemberDescriptorType):
        with contextlib.suppress(AttributeError):
            values.append(slot.__get__(value))
    return values


def is_special(name: str) -> bool:
    return name.startswith("__") and name.endswith("__")


def in_module(module: ModuleType, fingerprinter: Fingerprinter) -> dict[Place, int]:
    return {
        f"{module.__name__}.{name}": fingerprinter.of(value)
        for name, value in list(vars(module).items())
        if not is_special(name) and not issubclass(type(value), ModuleType)
    }


def assigned_attributes() -> set[str]:
    names: set[str] = set()
    for code in (code for source in sources.imported for code in sources.walk(source.code)):
        # An index past 255 takes two instructions.
        if len(code.co_names) > 255:
            names.update(code.co_names)
        elif STORE_ATTR in code.co_code[::2]:
            instructions = zip(code.co_code[::2], code.co_code[1::2])
            names.update(code.co_names[index] for operation, index in instructions if operation == STORE_ATTR)
        if {"setattr", "vars", "__dict__"}.intersection(code.co_names):
            names.update(each for each in code.co_consts if isinstance(each, str))
    return names


def on_models(registry: Any, fingerprinter: Fingerprinter) -> dict[Place, int]:
    """What the project has put on the registry or on the classes that Odoo builds, as with `type(self).rates = …`."""
    names = assigned_attributes()
    owners = {"the registry": registry, **registry.models}
    return {
        f"{name} of {label}": fingerprinter.of(vars(owner)[name])
        for label, owner in owners.items()
        for name in names.intersection(vars(owner))
    }


def in_modules(modules: list[ModuleType], fingerprinter: Fingerprinter) -> dict[Place, int]:
    return {place: value for module in modules for place, value in in_module(module, fingerprinter).items()}


def remember_modules(modules: list[ModuleType]) -> None:
    after_loading.update(in_modules(modules, Fingerprinter()))


def remember_registry(registry: Any) -> None:
    on_models_after_loading.clear()
    on_models_after_loading.update(on_models(registry, Fingerprinter()))


def on_controllers(objects: list[Any]) -> Place | None:
    from odoo.http import Controller

    controllers = [each for each in objects if issubclass(type(each), Controller) and vars(each)]
    names = controllers and assigned_attributes().intersection(name for each in controllers for name in vars(each))
    return f"{min(names)} of a controller" if names else None


def changed_place(registry: Any, objects: list[Any]) -> Place | None:
    fingerprinter = Fingerprinter()
    before = {**after_loading, **on_models_after_loading}
    modules = [source.module for source in sources.imported]
    now = {**in_modules(modules, fingerprinter), **on_models(registry, fingerprinter)}
    return next((place for place, value in now.items() if before.get(place) != value), on_controllers(objects))
