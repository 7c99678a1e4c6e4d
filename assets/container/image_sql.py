"""Finds the methods and attributes from which the models of an image build SQL."""

from __future__ import annotations

import os
import re
from collections import defaultdict
from typing import Any

from image_models import Models

INIT_METHODS = ("init", "_auto_init")
TABLE_QUERY = "_table_query"
# A name in quotes may be given to getattr().
MEMBER = re.compile(r"""(?:\.|attr\(\w+, *["'])(\w+)""")
FUNCTION_CALL = re.compile(r"(?<![.\w])(\w+)\(")
# The technical models, whose names start with `ir.`, only supply settings and records.
OTHER_MODEL = re.compile(r"""env\[["'](?!ir\.)([\w.]+)""")
# An init() with none of these only writes records.
MAY_RUN_SQL = re.compile(r"execute|\bcr\b|\._\w+|\bself\.\w*(?:view|query|sql|index|table)")


def find_sql_members(modules: dict[str, Any]) -> dict[str, dict[str, list[str]]]:
    """By model: what runs in an upgrade, and what makes up a query that Odoo builds on each read."""
    from odoo.models import BaseModel

    models = Models(os.path.join(module["folder"], name) for name, module in modules.items())
    # Overrides of the ORM's own methods serve every caller, so they are not followed.
    generic = set(dir(BaseModel)) - {TABLE_QUERY}
    return {
        "init": members_behind(models, INIT_METHODS, generic),
        "tableQuery": members_behind(models, (TABLE_QUERY,), generic),
    }


def members_behind(models: Models, roots: tuple[str, ...], generic: set[str]) -> dict[str, list[str]]:
    """Follows the calls from `roots` in every model that has or inherits one of them."""
    declaring = {
        each
        for classes in models.classes.values()
        for each in classes
        if any(f" {root}" in each.text and root in each.members for root in roots)
    }
    heirs = [model for model in models.classes if not declaring.isdisjoint(models.lineage(model))]
    pending = [(model, root) for model in heirs for root in roots]
    seen = set(pending)
    found: dict[str, set[str]] = defaultdict(set)
    for model, name in pending:
        for each in models.lineage(model):
            if name not in each.text or name not in each.members:
                continue
            text = with_functions(each.members[name], each.functions)
            if name not in INIT_METHODS:
                found[model].add(name)
                found[each.model].add(name)
            elif not MAY_RUN_SQL.search(text):
                continue
            targets = {model, *OTHER_MODEL.findall(text)}
            used = {(target, member) for target in targets for member in set(MEMBER.findall(text)) - generic}
            pending.extend(used - seen)
            seen.update(used)
    return {model: sorted(names) for model, names in sorted(found.items())}


def with_functions(text: str, functions: dict[str, str]) -> str:
    """Adds the source of the functions of the same file that the text calls."""
    texts = [text]
    for each in texts:
        texts.extend({functions[name] for name in FUNCTION_CALL.findall(each) if name in functions}.difference(texts))
    return "".join(texts)
