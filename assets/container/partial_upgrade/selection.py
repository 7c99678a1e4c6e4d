"""Makes Odoo's loaders pass over the statements that are not selected, and notices when that was wrong."""

from __future__ import annotations

import glob
import os
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Callable

import shortcuts
from obstacle import patched

from . import records
from .data_files import folder_of
from .scope import Scope
from .statements import Statement, elements_of


def translation_files(module: str) -> list[str]:
    return glob.glob(os.path.join(glob.escape(folder_of(module)), "i18n*", "*.po"))


class Selection:
    def __init__(self, scope: Scope, statements: list[Statement]) -> None:
        keys = set(scope.selected)
        self.scope = scope
        self.modules = scope.upgraded(statements)
        self.loaded = [statement for statement in statements if statement.key in keys]
        self.skipped = [statement for statement in statements if statement.key not in keys]
        self.positions: dict[tuple[str, str], set[int]] = defaultdict(set)
        for statement in self.loaded:
            self.positions[statement.module, statement.file].add(statement.position)
        self.only_translated: set[str] = set()
        self.is_converting = False

    def filtering(self, convert_file: Callable[..., None]) -> Callable[..., None]:
        from odoo.tools.convert import xml_import

        parse = xml_import.parse

        def convert_selected(env_or_cursor: Any, module: str, file: str, *args: Any, **kwargs: Any) -> None:
            # A function that a data file calls may load files too.
            if self.is_converting:
                return convert_file(env_or_cursor, module, file, *args, **kwargs)
            positions, is_pruned = self.positions.get((module, file)), []
            if positions is None:
                return None

            def parse_selected(importer: Any, root: Any) -> None:
                if not is_pruned and -1 not in positions:
                    for position, element in enumerate(list(elements_of(root))):
                        if position not in positions:
                            element.getparent().remove(element)
                is_pruned.append(True)
                parse(importer, root)

            with patched(xml_import, "parse", parse_selected), patched(self, "is_converting", True):
                return convert_file(env_or_cursor, module, file, *args, **kwargs)

        return convert_selected

    def overwritten(self, env: Any) -> set[str]:
        """The skipped statements whose records were written, and which Odoo's own upgrade might have put back."""
        return records.written_now(env, self.skipped, records.look_up(env, self.skipped)) - self.only_translated

    @contextmanager
    def excusing_translations(self) -> Iterator[None]:
        model = shortcuts.module_model()
        update = model._update_translations

        def update_translations(modules: Any, *args: Any, **kwargs: Any) -> None:
            before = self.overwritten(modules.env)
            update(modules, *args, **kwargs)
            self.only_translated |= self.overwritten(modules.env) - before

        with patched(model, "_update_translations", update_translations):
            yield

    def translate_the_rest(self, env: Any) -> None:
        """A module that is not upgraded may translate the records of one that is."""
        languages = tuple(code[:2] for code, _ in env["res.lang"].get_installed())
        written = {*self.modules, *(xml_id.split(".")[0] for each in self.loaded for xml_id in each.xml_ids)}

        def mentions_written(path: str) -> bool:
            text = Path(path).read_bytes() if os.path.basename(path).startswith(languages) else b""
            # Each module has an id of its own for a model that it extends, and for that model's shared fields.
            return any(f":{module}.".encode() in text for module in written) or (overwrite and b":ir.model" in text)

        overwrite = self.scope.overwrite_translations
        others = (module for module in self.scope.modules if module not in self.modules)
        names = [module for module in others if any(map(mentions_written, translation_files(module)))]
        if names:
            env["ir.module.module"].search([("name", "in", names)])._update_translations(overwrite=overwrite)
