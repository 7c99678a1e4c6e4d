"""Compares the records that statements name with what the database has."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Any, Callable, NamedTuple

from .statements import Statement

# Odoo keeps these for models, fields and constraints, and no data file declares them.
REFLECTED = ("ir.model", "ir.model.fields", "ir.model.fields.selection", "ir.model.constraint", "ir.model.inherit")

BY_XML_ID = """SELECT module || '.' || name, model, res_id, noupdate IS TRUE
    FROM unnest(%s::varchar[], %s::varchar[]) AS wanted (module, name),
    LATERAL (SELECT model, res_id, noupdate FROM ir_model_data d
        WHERE d.module = wanted.module AND d.name = wanted.name LIMIT 1) AS found"""
UPDATED_BY_MODULES = """SELECT module || '.' || name, model FROM ir_model_data
    WHERE module = ANY(%s) AND noupdate IS NOT TRUE AND res_id IS NOT NULL AND model NOT IN %s"""
ATTACHED = """(SELECT coalesce(jsonb_object_agg(res_field, checksum), '{{}}') FROM ir_attachment
    WHERE res_model = '{0}' AND res_id = {1}.id AND res_field IS NOT NULL)"""
# Savepoints have higher ids than their transaction, and nobody else writes.
IS_NEW_ROW = "age(xmin) <= 0"


class Record(NamedTuple):
    model: str
    id: int
    noupdate: bool


def look_up(env: Any, statements: Iterable[Statement]) -> dict[str, Record]:
    wanted = [xml_id.split(".", 1) for xml_id in {each for statement in statements for each in statement.xml_ids}]
    env.cr.execute(BY_XML_ID, [[module for module, _ in wanted], [name for _, name in wanted]])
    return {xml_id: Record(*rest) for xml_id, *rest in env.cr.fetchall()}


def by_model(env: Any, records: Iterable[Record]) -> Iterator[tuple[Any, list[int]]]:
    ids = defaultdict(list)
    for record in records:
        ids[record.model].append(record.id)
    return ((env[model], each) for model, each in ids.items() if model in env)


def with_parents(model: Any, alias: str = "t") -> Iterator[tuple[Any, str, str]]:
    """Yields each model that a record is stored in through `_inherits`, with its alias and the SQL that joins it."""
    for position, (name, link) in enumerate(model._inherits.items()):
        parent, own = model.env[name], f"{alias}_{position}"
        yield parent, own, f'LEFT JOIN "{parent._table}" {own} ON {own}.id = {alias}."{link}"'
        yield from with_parents(parent, own)


def select(env: Any, records: dict[str, Record], value: Callable[[list[tuple[Any, str]]], str]) -> dict[str, Any]:
    """Leaves out the records that were deleted. `value` makes an expression from the models and their aliases."""
    found = {}
    for model, ids in by_model(env, records.values()):
        parents = list(with_parents(model))
        tables = " ".join([f'"{model._table}" t', *(join for _, _, join in parents)])
        parts = [(model, "t"), *((parent, alias) for parent, alias, _ in parents)]
        env.cr.execute(f"SELECT t.id, {value(parts)} FROM {tables} WHERE t.id = ANY(%s)", [ids])
        found.update({(model._name, id): each for id, each in env.cr.fetchall()})
    return {xml_id: found[record[:2]] for xml_id, record in records.items() if record[:2] in found}


def write_dates(env: Any, records: dict[str, Record]) -> dict[str, Any]:
    """The date is None where a model keeps none."""

    def latest(parts: list[tuple[Any, str]]) -> str:
        dates = (f"{alias}.write_date" for model, alias in parts if model._log_access)
        return f"greatest({', '.join(['NULL::timestamp', *dates])})"

    return select(env, records, latest)


def loaded_once(env: Any, records: dict[str, Record]) -> set[str]:
    """Those that an upgrade would write, and that were not written since they were created."""
    updated = {xml_id: record for xml_id, record in records.items() if not record.noupdate}
    found = select(env, updated, lambda parts: "t.write_date = t.create_date" if parts[0][0]._log_access else "false")
    return {xml_id for xml_id in found if found[xml_id]}


def contents(env: Any, records: dict[str, Record]) -> dict[str, dict[str, Any]]:
    """The columns, and the checksum of each field that is stored as an attachment."""

    def merged(parts: list[tuple[Any, str]]) -> str:
        rows = (f"coalesce(to_jsonb({alias}), '{{}}') || {ATTACHED.format(each._name, alias)}" for each, alias in parts)
        return f"({' || '.join(reversed(list(rows)))}) - 'write_date' - 'write_uid'"

    return select(env, records, merged)


def undeclared(env: Any, modules: list[str], statements: list[Statement]) -> str | None:
    """An XML id that Odoo's upgrade would delete."""
    declared = {xml_id for statement in statements for xml_id in statement.xml_ids}
    env.cr.execute(UPDATED_BY_MODULES, [modules, REFLECTED])
    for xml_id, model in env.cr.fetchall():
        # The parent of a record that uses `_inherits` is named after that record.
        suffix = "_" + model.replace(".", "_")
        if xml_id not in declared and not (xml_id.endswith(suffix) and xml_id[: -len(suffix)] in declared):
            return xml_id
    return None


def written_now(env: Any, statements: list[Statement], records: dict[str, Record]) -> set[str]:
    """The keys of the statements whose rows or links this transaction has written."""
    env.flush_all()
    updated = {xml_id: record for xml_id, record in records.items() if not record.noupdate}
    evaluated = {pair for statement in statements for pair in statement.evaluated}
    written = set()
    for model, ids in by_model(env, updated.values()):
        fields = (model._fields.get(name) for owner, name in evaluated if owner == model._name)
        links = [(each.relation, each.column1) for each in fields if each and each.store and each.type == "many2many"]
        for table, column in [(model._table, "id"), *links]:
            env.cr.execute(f'SELECT "{column}" FROM "{table}" WHERE "{column}" = ANY(%s) AND {IS_NEW_ROW}', [ids])
            written.update((model._name, id) for (id,) in env.cr.fetchall())
    xml_ids = {xml_id for xml_id, record in updated.items() if record[:2] in written}
    return {statement.key for statement in statements if xml_ids.intersection(statement.xml_ids)}
