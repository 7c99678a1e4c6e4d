"""Finds the values that someone may have entered in modules' records, as no snapshot would keep them."""

from __future__ import annotations

from typing import Any

from . import records
from .statements import Statement


def edited_since_upgrade(
    statements: list[Statement], known: dict[str, records.Record], dates: dict[str, Any], upgraded_at: dict[str, Any]
) -> set[str]:
    loaded_at: dict[str, list[Any]] = {}
    for statement in statements:
        for xml_id in statement.xml_ids:
            loaded_at.setdefault(xml_id, []).append(upgraded_at[statement.module])
    return {each for each, date in dates.items() if date and not known[each].noupdate and date > max(loaded_at[each])}


def values_to_keep(
    env: Any, known: dict[str, records.Record], edited: set[str], added: set[tuple[str, str]]
) -> dict[str, dict[str, Any]]:
    """All of an edited record, and each field that no file has set so far, whose value may be of any age."""
    xml_ids = edited.union(xml_id for xml_id, _ in added).intersection(known)
    return {
        xml_id: row if xml_id in edited else {key: row[key] for key in row if row[key] and (xml_id, key) in added}
        for xml_id, row in records.contents(env, {each: known[each] for each in xml_ids}).items()
        # A view that has no `arch_updated` was written from its file.
        if row.get("arch_updated", True)
    }


def first_overwritten(env: Any, statements: list[Statement], kept: dict[str, dict[str, Any]]) -> str | None:
    known = records.look_up(env, statements)
    rows = records.contents(env, {each: known[each] for each in kept if each in known})
    overwritten = (each for each, row in rows.items() if any(row.get(key) != kept[each][key] for key in kept[each]))
    return next(overwritten, None)
