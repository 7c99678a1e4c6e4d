"""How a shortcut says that it must give way to Odoo's own restart or upgrade."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any


class Obstacle(BaseException):
    """The message completes "because …". It is no `Exception`, so that a module's own handlers let it pass."""


@contextmanager
def patched(owner: Any, name: str, value: Any) -> Iterator[None]:
    original = vars(owner)[name]
    setattr(owner, name, value)
    try:
        yield
    finally:
        setattr(owner, name, original)
