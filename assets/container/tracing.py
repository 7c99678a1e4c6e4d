"""Watches the calls of one thread, on any version of Python."""

from __future__ import annotations

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType
from typing import Any, Callable


@contextmanager
def on_each_call(callback: Callable[[FrameType], object]) -> Iterator[None]:
    """Whoever was watching before goes on doing so."""
    previous = sys.gettrace()

    def trace(frame: FrameType, event: Any, argument: Any) -> Any:
        callback(frame)
        return previous and previous(frame, event, argument)

    sys.settrace(trace)
    try:
        yield
    finally:
        sys.settrace(previous)
