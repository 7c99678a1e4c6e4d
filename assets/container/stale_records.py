"""Looks for records that a module's data files no longer name, which its next upgrade deletes."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Any

from start_check import manifest_of

RECORDS = """
SELECT module, array_agg(ARRAY[name::text, model::text]) FROM ir_model_data
WHERE module = ANY(%s) AND noupdate IS NOT TRUE AND model !~ %s GROUP BY module
"""
COMMENT = re.compile(r"<!--.*?-->", re.DOTALL)
NAME = re.compile(r"[\w.-]+")


def names_in_data_files(name: str) -> set[str]:
    from odoo.modules import module

    manifest = manifest_of(name)
    if not manifest:
        return set()
    paths = [Path(module.get_module_path(name), file) for file in [*manifest["data"], *manifest["demo"]]]
    texts = (path.read_text(encoding="utf-8", errors="replace") for path in paths if path.is_file())
    return {word.split(name + ".", 1)[-1] for text in texts for word in NAME.findall(COMMENT.sub("", text))}


def has_stale_records(env: Any, modules: list[str], technical_models: str) -> bool:
    upgraded = env["ir.module.module"].search([("name", "in", modules)])
    env.cr.execute(RECORDS, [(upgraded | upgraded.downstream_dependencies()).mapped("name"), technical_models])
    for module, records in env.cr.fetchall():
        named = names_in_data_files(module)
        for name, model in records:
            # With `_inherits`, the parent record's XML id is the child's with the model appended.
            child = re.sub("_" + model.replace(".", "_") + "$", "", name)
            if name not in named and child not in named:
                return True
    return False


OPERATIONS = {"has_stale_records": has_stale_records}
