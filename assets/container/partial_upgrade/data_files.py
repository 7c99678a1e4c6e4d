"""Finds the data files of modules as they are on disk, and the statements in them that have changed."""

from __future__ import annotations

import base64
import os
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from image_modules import read_manifest
from obstacle import Obstacle

from .statements import Statement, read_file


def folder_of(module: str) -> str:
    from odoo.modules.module import get_module_path

    return get_module_path(module)


def manifest_of(module: str) -> dict[str, Any]:
    """Odoo's own copy is as old as the server."""
    return read_manifest(os.path.join(folder_of(module), "__manifest__.py"))


def listed_files(manifest: Any, has_demo: bool) -> list[tuple[str, bool]]:
    """In the order in which Odoo loads them, each with whether it is demo data."""
    keys = ("init_xml", "update_xml", "data", *(("demo_xml", "demo") if has_demo else ()))
    return [(file, key.startswith("demo")) for key in keys for file in manifest.get(key) or ()]


def read_statements(modules: dict[str, bool]) -> list[Statement]:
    """`modules` says of each whether it has demo data."""
    return [
        statement
        for module, has_demo in modules.items()
        for file, is_demo in listed_files(manifest_of(module), has_demo)
        for statement in read_file(module, file, Path(folder_of(module), file).read_bytes(), is_demo)
    ]


def earlier_versions(
    modules: dict[str, bool], files: list[dict[str, str]]
) -> Iterator[tuple[str, str, list[Statement]]]:
    """Yields the module, the name and the earlier statements of each listed file that is new or has changed."""
    from odoo.modules.module import get_manifest

    contents = {(file["module"], file["name"]): file.get("before") for file in files}
    for module, has_demo in modules.items():
        before, now = (listed_files(read(module), has_demo) for read in (get_manifest, manifest_of))
        if [each for each in now if each in before] != before:
            raise Obstacle(f"the manifest of {module} no longer lists its files as it did")
        for file, is_demo in now:
            key = (module, os.path.normpath(file))
            content = contents.get(key) if (file, is_demo) in before else None
            if key in contents or (file, is_demo) not in before:
                yield module, file, read_file(module, file, base64.b64decode(content), is_demo) if content else []


class Changes(NamedTuple):
    keys: set[str]
    # The records for which the other statements may now count otherwise.
    xml_ids: set[str]
    # The XML id and the name of each field that the changed files did not set before.
    added_fields: set[tuple[str, str]]


def find_changes(modules: dict[str, bool], statements: list[Statement], files: list[dict[str, str]]) -> Changes:
    # A statement may embed a file.
    keys = {each.key for each in statements if any(file["name"] in each.text for file in files)}
    xml_ids, fields_before, fields_now = set(), set(), set()
    for module, file, before in earlier_versions(modules, files):
        now = [each for each in statements if (each.module, each.file) == (module, file)]
        texts_before, texts_now = ({each.text for each in side} for side in (before, now))
        keys.update(each.key for each in now if each.text not in texts_before)
        xml_ids.update(xml_id for each in before if each.text not in texts_now for xml_id in each.xml_ids)
        # Their order may have changed.
        writes = Counter(xml_id for each in now for xml_id in each.xml_ids)
        xml_ids.update(xml_id for xml_id, count in writes.items() if count > 1)
        fields_before.update(*(each.fields for each in before))
        fields_now.update(*(each.fields for each in now))
    return Changes(keys, xml_ids, fields_now - fields_before)
