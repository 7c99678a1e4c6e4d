"""Finds the models, fields and selection values that the database has and the loaded code does not.

A database that was never upgraded after a deployment has them, and its next upgrade removes them.
"""

from __future__ import annotations

from typing import Any

DECLARED = """
WITH RECURSIVE upgraded AS (
    SELECT name FROM ir_module_module WHERE name = ANY(%s)
    UNION SELECT m.name FROM upgraded JOIN ir_module_module_dependency d USING (name)
    JOIN ir_module_module m ON m.id = d.module_id
), declared AS (
    SELECT model AS kind, res_id AS id, array_agg(module::text) AS modules FROM ir_model_data
    WHERE (model, res_id) IN (
        SELECT model, res_id FROM ir_model_data WHERE module = ANY(ARRAY(TABLE upgraded))
        AND model IN ('ir.model', 'ir.model.fields', 'ir.model.fields.selection')
    ) GROUP BY 1, 2
)
SELECT m.model, NULL, NULL, modules FROM declared d JOIN ir_model m ON d.kind = 'ir.model' AND m.id = d.id
UNION ALL
SELECT f.model, f.name, NULL, modules FROM declared d
JOIN ir_model_fields f ON d.kind = 'ir.model.fields' AND f.id = d.id AND f.store
UNION ALL
SELECT f.model, f.name, s.value, modules FROM declared d
JOIN ir_model_fields_selection s ON d.kind = 'ir.model.fields.selection' AND s.id = d.id
JOIN ir_model_fields f ON f.id = s.field_id AND f.store
"""


def describe_if_stale(models: Any, model: str, field: str | None, value: str | None) -> dict[str, Any] | None:
    if model not in models:
        return None if field else {"kind": "model", "model": model}
    found = models[model]._fields.get(field)
    if field and found is None:
        return None if value else {"kind": "field", "model": model, "field": field, "parents": []}
    selection = getattr(found, "selection", None)
    if value and isinstance(selection, (list, tuple)) and value not in {str(each[0]) for each in selection}:
        return {"kind": "selection", "model": model, "field": field, "value": value}
    return None


def stale_definitions(env: Any, upgrade: list[str]) -> list[dict[str, Any]]:
    """Of those that these modules or their dependents declare."""
    env.cr.execute(DECLARED, [upgrade])
    loaded = set(env.registry._init_modules)
    found = ((describe_if_stale(env.registry.models, *row[:3]), row[3]) for row in env.cr.fetchall())
    return [{**stale, "modules": modules, "keptBy": []} for stale, modules in found if stale and loaded >= set(modules)]


OPERATIONS = {"stale_definitions": stale_definitions}
