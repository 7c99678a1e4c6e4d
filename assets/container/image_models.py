"""Indexes the model classes of an image's modules from their text. Parsing them all would take many seconds."""

from __future__ import annotations

import contextlib
import os
import re
from collections import defaultdict
from typing import Iterable, Iterator

SKIPPED_FOLDERS = {"tests", "static", "i18n", "i18n_extra", "migrations", "upgrades", "__pycache__"}
TOP_LEVEL = re.compile(r"\n(class|def) +(\w+)")
MODEL_BASE = re.compile(r"\nclass \w+\([^)]*Model\b")
NAME = re.compile(r"""\n(?: {1,4}|\t)(?:\w+ *= *)?_name *= *(?:\w+ *= *)*["']([\w.]+)""")
INHERIT = re.compile(r"""\n(?: {1,4}|\t)_inherit *= *(\[[^\]]*\]|\([^)]*\)|["'][\w.]+["'])""")
QUOTED = re.compile(r"""["']([\w.]+)["']""")
METHOD = re.compile(r"\n([ \t]+)def ")


class ModelClass:
    def __init__(self, class_name: str, text: str, functions: dict[str, str]) -> None:
        self.text = text
        self.functions = functions  # those of its file, outside any class
        inherit = INHERIT.search(text)
        inherited = QUOTED.findall(inherit.group(1)) if inherit else []
        name = NAME.search(text)
        derived = re.sub(r"(?<=[^_])([A-Z])", r".\1", class_name).lower()
        self.model = name.group(1) if name else inherited[0] if len(inherited) == 1 else derived
        self.parents = [parent for parent in inherited if parent != self.model]
        self._members: dict[str, str] | None = None

    @property
    def members(self) -> dict[str, str]:
        """The source of each method, and of each attribute that is not a field."""
        if self._members is None:
            first = METHOD.search(self.text)
            indent = first.group(1) if first else "    "
            attributes = sections(self.text, re.compile(rf"\n{indent}(?:def +)?(\w+) *[(:=]"))
            # A method ends only at the next one, since a line of its SQL may look like an attribute.
            methods = sections(self.text, re.compile(rf"\n{indent}def +(\w+)"))
            self._members = {match.group(1): text for match, text in attributes if "fields." not in text}
            self._members.update((match.group(1), text) for match, text in methods)
        return self._members


class Models:
    def __init__(self, module_folders: Iterable[str]) -> None:
        self.classes: dict[str, list[ModelClass]] = defaultdict(list)
        for folder in module_folders:
            for source in sources_in(folder):
                for each in classes_in(source):
                    self.classes[each.model].append(each)

    def lineage(self, model: str) -> list[ModelClass]:
        """The classes of a model and of all that it inherits from."""
        names = [model, "base"]
        for name in names:
            parents = {parent for each in self.classes.get(name, []) for parent in each.parents}
            names.extend(parents.difference(names))
        return [each for name in names for each in self.classes.get(name, [])]


def sources_in(module_folder: str) -> Iterator[str]:
    for folder, subfolders, names in os.walk(module_folder):
        subfolders[:] = [name for name in subfolders if name not in SKIPPED_FOLDERS]
        for name in names:
            if name.endswith(".py") and name != "__manifest__.py":
                with contextlib.suppress(OSError), open(os.path.join(folder, name), "rb") as file:
                    yield "\n" + file.read().decode("latin-1")


def classes_in(source: str) -> list[ModelClass]:
    parts = sections(source, TOP_LEVEL)
    functions = {match.group(2): text for match, text in parts if match.group(1) == "def"}
    return [ModelClass(match.group(2), text, functions) for match, text in parts if MODEL_BASE.match(text)]


def sections(text: str, start: re.Pattern[str]) -> list[tuple[re.Match[str], str]]:
    """Each match, with the text from it to the next."""
    matches = list(start.finditer(text))
    ends = [match.start() for match in matches[1:]] + [len(text)]
    return [(match, text[match.start() : end]) for match, end in zip(matches, ends)]
