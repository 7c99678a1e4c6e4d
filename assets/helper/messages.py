"""Reads a caught message as a mail program would. A malformed one is read as far as it goes, and never refused."""

from __future__ import annotations

import email
import email.policy
import html
from collections.abc import Iterator
from typing import Any

MAX_LISTED_BODY = 200_000
MAX_BODY = 2_000_000


class Policy(email.policy.EmailPolicy):
    def header_fetch_parse(self, name: str, value: Any) -> Any:
        try:
            return super().header_fetch_parse(name, value)
        except Exception:
            # Python's parser fails on some malformed addresses.
            return value


def parse(raw: bytes) -> Any:
    return email.message_from_bytes(raw, policy=Policy())


def readable(value: object) -> str:
    """The parser leaves bytes that are not ASCII in a header as surrogates."""
    return str(value).encode(errors="surrogateescape").decode(errors="replace")


def body_text(message: Any, kind: str) -> str:
    part = message.get_body((kind,))
    content = content_of(part) if part is not None else b""
    try:
        return content.decode((part is not None and part.get_content_charset()) or "utf-8", errors="replace")
    except LookupError:
        return content.decode(errors="replace")


def body_html(message: Any) -> str:
    plain = '<pre style="white-space: pre-wrap">{}</pre>'
    return body_text(message, "html") or plain.format(html.escape(body_text(message, "plain")))


def content_of(part: Any) -> bytes:
    if part.is_multipart():
        return b"".join(inner.as_bytes() for inner in part.get_payload())
    return part.get_payload(decode=True) or b""


def leaves(part: Any) -> Iterator[Any]:
    """An attached message counts as one part."""
    if part.get_content_maintype() == "multipart" and part.is_multipart():
        for inner in part.get_payload():
            yield from leaves(inner)
    else:
        yield part


def attachments_of(message: Any) -> list[Any]:
    bodies = [message.get_body((kind,)) for kind in ("html", "plain")]
    return [part for part in leaves(message) if not any(part is body for body in bodies)]


def summarize(raw: bytes, sender: str, recipients: list[str]) -> dict[str, Any]:
    message = parse(raw)
    named = [readable(value) for name in ("To", "Cc") for value in message.get_all(name, [])]
    return {
        "from": readable(message.get("From", sender)),
        "to": ", ".join(filter(None, named)) or readable(", ".join(recipients)),
        "recipients": [readable(recipient) for recipient in recipients],
        "subject": readable(message.get("Subject", "")),
        "body": body_html(message)[:MAX_LISTED_BODY],
        "attachment_count": len(attachments_of(message)),
    }


def details(raw: bytes) -> dict[str, Any]:
    message = parse(raw)
    return {
        "body": body_html(message)[:MAX_BODY],
        "text": body_text(message, "plain")[:MAX_BODY],
        "headers": [{"name": name, "value": readable(value)} for name, value in message.items()],
        "attachments": [
            {
                "name": readable(part.get_filename() or f"attachment-{number}"),
                "content_type": readable(part.get_content_type()),
                "size_bytes": len(content_of(part)),
                "content_id": readable(part.get("Content-ID", "")).strip("<> ") or None,
            }
            for number, part in enumerate(attachments_of(message), 1)
        ],
    }


def attachment(raw: bytes, number: int) -> bytes:
    """The first has the number 1."""
    return content_of(attachments_of(parse(raw))[number - 1])
