"""Remembers the text and the code of each file of the project as this process imported it."""

from __future__ import annotations

import os
from collections.abc import Iterator
from dataclasses import dataclass
from importlib.machinery import SourceFileLoader
from types import CodeType, ModuleType
from typing import Any, Callable

from . import calls


@dataclass
class Source:
    module: ModuleType
    path: str
    text: bytes
    code: CodeType


imported: list[Source] = []
# Functions of earlier versions may still be called, and `calls` knows code only by its id.
compiled: list[CodeType] = []


def nested_in(code: CodeType) -> list[CodeType]:
    return [each for each in code.co_consts if isinstance(each, CodeType)]


def walk(code: CodeType) -> Iterator[CodeType]:
    yield code
    for each in nested_in(code):
        yield from walk(each)


def compile_and_watch(text: bytes, path: str) -> CodeType:
    code = compile(text, path, "exec", dont_inherit=True)
    compiled.append(code)
    calls.watch(walk(code))
    return code


def remember_imports(folders: tuple[str, ...], on_import: Callable[[Source], None]) -> None:
    execute = SourceFileLoader.exec_module

    def exec_module(self: Any, module: ModuleType) -> None:
        if not self.path.startswith(folders):
            return execute(self, module)
        text = self.get_data(self.path)
        source = Source(module, os.path.realpath(self.path), text, compile_and_watch(text, self.path))
        imported.append(source)
        with calls.recording(calls.LOADING):
            exec(source.code, vars(module))
        on_import(source)

    SourceFileLoader.exec_module = exec_module
