"""Compares two versions of a file, and pairs the code of their functions."""

from __future__ import annotations

import ast
import inspect
from collections.abc import Iterator
from types import CodeType
from typing import NamedTuple

from obstacle import Obstacle

from .sources import nested_in

FUNCTIONS = (ast.FunctionDef, ast.AsyncFunctionDef)
KINDS = inspect.CO_GENERATOR | inspect.CO_COROUTINE | inspect.CO_ASYNC_GENERATOR


class Pair(NamedTuple):
    old: CodeType
    new: CodeType
    # If not, at most its lines have moved.
    is_changed: bool


def outer_functions(node: ast.AST) -> Iterator[ast.FunctionDef | ast.AsyncFunctionDef]:
    """Methods too, but not the functions inside another one."""
    for child in ast.iter_child_nodes(node):
        if isinstance(child, FUNCTIONS):
            yield child
        else:
            yield from outer_functions(child)


def split(text: bytes) -> tuple[str, list[tuple[tuple[str, int], str]]]:
    """Returns all that runs when the file is imported, and each body under the name and first line of its code."""
    tree = ast.parse(text)
    bodies = []
    for function in list(outer_functions(tree)):
        first_line = min(node.lineno for node in (function, *function.decorator_list))
        # Decorators copy the docstring.
        kept = 0 if ast.get_docstring(function) is None else 1
        bodies.append(((function.name, first_line), "".join(map(ast.dump, function.body[kept:]))))
        function.body = function.body[:kept]
    return ast.dump(tree), bodies


def changed_functions(name: str, old: bytes, new: bytes) -> set[tuple[str, int]]:
    (old_outline, old_bodies), (new_outline, new_bodies) = split(old), split(new)
    if old_outline != new_outline:
        raise Obstacle(f"more than the bodies of functions changed in {name}")
    return {key for (key, before), (_, after) in zip(old_bodies, new_bodies) if before != after}


def pair_up(old: CodeType, new: CodeType, changed: set[tuple[str, int]]) -> Iterator[Pair]:
    if (old.co_name, old.co_firstlineno) in changed:
        # A function cannot be given other cells, as for a first use of `super()`.
        if old.co_freevars != new.co_freevars or old.co_flags & KINDS != new.co_flags & KINDS:
            raise Obstacle(f"`{old.co_name}()` began or ceased to use `super()` or `yield`")
        yield Pair(old, new, True)
        return
    before, after = nested_in(old), nested_in(new)
    if [each.co_name for each in before] != [each.co_name for each in after]:
        raise Obstacle(f"Python compiles `{old.co_name}` to other parts than before")
    yield Pair(old, new, False)
    for left, right in zip(before, after):
        yield from pair_up(left, right, changed)
