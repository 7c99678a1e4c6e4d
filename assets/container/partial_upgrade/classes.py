"""Answers which module declares what in a registry."""

from __future__ import annotations

import functools
from collections.abc import Collection, Iterator
from typing import Any

# A view or a stored value may rest on these.
FIELD_ATTRIBUTES = ("type", "comodel_name", "store", "groups", "translate", "company_dependent")
SCHEMA_METHODS = ("init", "_auto_init")


def module_of(cls: type) -> str | None:
    return addon_in(cls.__module__)


@functools.lru_cache(maxsize=None)
def addon_in(python_module: str) -> str | None:
    parts = python_module.split(".")
    return parts[2] if parts[:2] == ["odoo", "addons"] else None


def declared_by(registry: Any, modules: Collection[str]) -> Iterator[tuple[str, Any, Any]]:
    """Yields a module, a class that it declares, and a model that is built from that class."""
    for model in registry.models.values() if modules else ():
        for cls in model.__mro__[1:]:
            module = module_of(cls)
            if module is not None and module in modules:
                yield module, cls, model


def models_of(registry: Any, modules: Collection[str]) -> set[str]:
    """With the models that inherit from those."""
    names = {model._name for _, _, model in declared_by(registry, modules)}
    return set(registry.descendants(names, "_inherit", "_inherits"))


def inheriting_modules(registry: Any, changed: Collection[str], candidates: Collection[str]) -> set[str]:
    """Those that copy fields of the changed modules into another model."""
    parents = models_of(registry, changed)
    candidates = candidates if parents else ()
    return {
        module
        for module, cls, _ in declared_by(registry, candidates)
        if parents & {*vars(cls).get("_inherit", ()), *vars(cls).get("_inherits", ())} - {vars(cls).get("_name")}
    }


def models_with_sql(registry: Any, modules: Collection[str]) -> dict[str, list[str]]:
    """For each module, the models for which it runs SQL of its own in every upgrade."""
    found: dict[str, dict[str, None]] = {}
    for module, cls, model in declared_by(registry, modules):
        is_view = not model._auto and not model._abstract and vars(cls).get("_name") == model._name
        if is_view or any(name in vars(cls) for name in SCHEMA_METHODS):
            found.setdefault(module, {})[model._name] = None
    return {module: list(models) for module, models in found.items()}


def model_ids(registry: Any, modules: Collection[str]) -> set[tuple[str, str]]:
    """The XML ids that Odoo's upgrade gives to the models that each module declares or extends."""
    return {
        (module, "model_" + model._name.replace(".", "_"))
        for module, cls, model in declared_by(registry, modules)
        if vars(cls).get("_name") == model._name
    }


def follows_field_of(field: Any, modules: Collection[str]) -> bool:
    target = field.related_field if field.related else None
    return bool(target) and (any(each in modules for each in target._modules) or follows_field_of(target, modules))


def members(registry: Any, modules: Collection[str]) -> dict[str, str]:
    """Describes the fields and the public methods that the modules declare, as far as views can depend on them."""
    described = {}
    for _, cls, model in declared_by(registry, modules):
        for name in vars(cls):
            field = model._fields.get(name)
            if field is not None:
                attributes = (getattr(field, each, None) for each in FIELD_ATTRIBUTES)
                traits = [True if callable(each) else each for each in attributes]
                described[f"{model._name}.{name}"] = repr([*traits, bool(field.search)])
            elif not name.startswith("_"):
                described[f"{model._name}.{name}"] = "method"
    return described
