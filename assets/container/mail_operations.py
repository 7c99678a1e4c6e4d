"""Reads the attachments of mail that is still in Odoo's queue."""

from __future__ import annotations

from typing import Any


def read_attachment(env: Any, id: int) -> str:
    """The content, in base64."""
    return (env["ir.attachment"].browse(id).datas or b"").decode()


OPERATIONS = {"read_attachment": read_attachment}
