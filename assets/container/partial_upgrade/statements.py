"""Reads a module's data files into statements, which are the smallest parts that can be loaded alone."""

from __future__ import annotations

import ast
import csv
import functools
import io
import os
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from lxml import etree

CONTAINERS = ("odoo", "openerp", "data")
MODEL_OF_TAG = {"menuitem": "ir.ui.menu", "template": "ir.ui.view", "asset": "ir.asset"}
# An expression that uses only these has the same value in every upgrade.
CONSTANT_NAMES = {"ref", "Command"}


@dataclass
class Statement:
    module: str
    file: str
    # Its position in an XML file. A file that can only be loaded whole is one statement, at position -1.
    position: int
    text: str
    is_demo: bool
    xml_ids: list[str] = field(default_factory=list)
    # The model and the name of each field that it gives an expression or a list.
    evaluated: set[tuple[str, str]] = field(default_factory=set)
    # The XML id and the name of each field that it sets.
    fields: set[tuple[str, str]] = field(default_factory=set)
    models: set[str] = field(default_factory=set)
    # The names in its expressions whose value may differ between upgrades.
    variables: set[str] = field(default_factory=set)
    # It may do something new in every upgrade, as a function call does.
    is_repeated: bool = False
    has_empty_value: bool = False

    @property
    def key(self) -> str:
        return f"{self.module}/{self.file}:{self.position}"

    @property
    def words(self) -> set[str]:
        return set(re.findall(r"\w+", self.text))


def qualified(module: str, xml_id: str) -> str:
    return xml_id if "." in xml_id else f"{module}.{xml_id}"


def elements_of(root: Any) -> Iterator[Any]:
    for child in root:
        if child.tag in CONTAINERS:
            yield from elements_of(child)
        elif isinstance(child.tag, str):
            yield child


def is_noupdate(element: Any, default: bool) -> bool:
    value = next(filter(None, (parent.get("noupdate", "").strip() for parent in element.iterancestors())), None)
    return default if value is None else value.lower() not in ("0", "false", "off")


def variables_in(element: Any) -> set[str]:
    names: set[str] = set()
    for expression in element.xpath("descendant-or-self::*[not(ancestor::field[@type])]/@eval"):
        # Odoo itself reports an expression that it cannot read.
        with suppress(SyntaxError):
            names.update(node.id for node in ast.walk(ast.parse(expression.strip())) if isinstance(node, ast.Name))
    return names - CONSTANT_NAMES


def is_empty(value: Any) -> bool:
    return value.get("eval") == "False" or (value.keys() == ["name"] and not value.text and len(value) == 0)


def add_element(statement: Statement, element: Any) -> None:
    """Adds what the element writes, and what the records and menus inside it write."""
    is_skipped = is_noupdate(element, statement.is_demo)
    variables = set() if element.tag == "template" else variables_in(element)
    statement.variables |= variables
    model = element.get("model") if element.tag == "record" else MODEL_OF_TAG.get(element.tag)
    xml_id = element.get("id") or element.get("t-name")
    if model is None or not xml_id:
        statement.is_repeated |= element.tag == "delete" or not is_skipped
        return
    statement.xml_ids.append(qualified(statement.module, xml_id))
    statement.models.add(model)
    for value in element.iterfind("field") if element.tag != "template" else ():
        statement.fields.add((statement.xml_ids[-1], value.get("name")))
        if value.get("eval") is not None:
            statement.evaluated.add((model, value.get("name")))
        statement.has_empty_value |= is_empty(value)
        statement.is_repeated |= bool(variables or value.get("search")) and not is_skipped
    for inner in element.xpath("field[not(@type)]/record | menuitem") if element.tag != "template" else ():
        add_element(statement, inner)


def read_xml(module: str, file: str, content: bytes, is_demo: bool) -> list[Statement]:
    root = etree.parse(io.BytesIO(content)).getroot()
    # There, a record's sequence follows from the records before it.
    is_whole = bool(root.xpath("//@auto_sequence"))
    whole = Statement(module, file, -1, content.decode(errors="replace"), is_demo)
    statements = []
    for position, element in enumerate(elements_of(root)):
        # The elements around it set its `noupdate`, its context and its user.
        around = "".join(str(parent.items()) for parent in element.iterancestors())
        text = around + etree.tostring(element, encoding="unicode", with_tail=False)
        statements.append(whole if is_whole else Statement(module, file, position, text, is_demo))
        add_element(statements[-1], element)
    return [whole] if is_whole else statements


def read_csv(module: str, file: str, content: bytes, is_demo: bool) -> Statement:
    statement = Statement(module, file, -1, content.decode(), is_demo)
    model = os.path.splitext(os.path.basename(file))[0].split("-")[0]
    rows = csv.DictReader(io.StringIO(statement.text))
    ids = [row.get("id") for row in rows if any(row.values())]
    statement.xml_ids = [qualified(module, xml_id) for xml_id in ids if xml_id]
    statement.evaluated = {(model, name.replace(":", "/").split("/")[0]) for name in rows.fieldnames or ()}
    statement.fields = {(xml_id, name) for xml_id in statement.xml_ids for _, name in statement.evaluated}
    statement.models = {model}
    statement.is_repeated = not all(ids)
    return statement


@functools.lru_cache(maxsize=4096)
def read_file(module: str, file: str, content: bytes, is_demo: bool) -> list[Statement]:
    extension = os.path.splitext(file)[1].lower()
    if extension == ".xml":
        return read_xml(module, file, content, is_demo)
    if extension == ".csv":
        return [read_csv(module, file, content, is_demo)]
    return [Statement(module, file, -1, "", is_demo, is_repeated=True)]
