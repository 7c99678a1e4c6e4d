"""Odoo's caches, whose interface differs between its versions."""

from __future__ import annotations

from typing import Any


def clear(registry: Any) -> None:
    (getattr(registry, "clear_all_caches", None) or registry.clear_caches)()
