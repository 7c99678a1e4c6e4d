"""A team's catcher. It keeps what the team's environments tried to send: mail, and connections to the outside.

Each environment has a mailbox. An SMTP login or a key is the mailbox's name with a signature made from CATCHER_KEY.
"""

from __future__ import annotations

import asyncio
import functools
import hmac
import os
import re
import socket
import threading
from typing import Any

import json_api
import messages
from aiosmtpd.smtp import SMTP, AuthResult
from catcher_store import Store

KEY = os.environ["CATCHER_KEY"].encode()
MAX_MESSAGE_BYTES = 50 * 1024 * 1024

store = Store("/data/catcher.sqlite")


def is_signed(purpose: str, mailbox: str, signature: str) -> bool:
    expected = hmac.new(KEY, f"{purpose}:{mailbox}".encode(), "sha256").hexdigest()
    return hmac.compare_digest(expected.encode(), signature.encode())


def authenticate(_server: Any, _session: Any, _envelope: Any, _mechanism: str, login: Any) -> Any:
    mailbox, signature = login.login.decode(errors="replace"), login.password.decode(errors="replace")
    return AuthResult(success=is_signed("mail", mailbox, signature), handled=False, auth_data=mailbox)


class Receiver:
    async def handle_DATA(self, _server: Any, session: Any, envelope: Any) -> str:
        def keep() -> None:
            # smtplib doubles a dot after any line ending, and aiosmtpd undoes that only after CRLF.
            raw = re.sub(rb"(?<!\r)\n\.\.", b"\n.", envelope.original_content)
            summary = messages.summarize(raw, envelope.mail_from, envelope.rcpt_tos)
            store.add_mail(session.auth_data, summary, raw)

        await asyncio.get_running_loop().run_in_executor(None, keep)
        return "250 Caught by Branchyard, and not delivered"


class Session(SMTP):
    # Odoo does not fold long References headers.
    line_length_limit = 1024 * 1024


def get_mail(mailbox: str, mail_id: int) -> dict[str, Any] | None:
    found = store.get_mail(mailbox, mail_id)
    return found and {**found[0], **messages.details(found[1])}


def get_file(mailbox: str, mail_id: int, attachment: int | None) -> bytes:
    """One attachment, or else the whole message."""
    found = store.get_mail(mailbox, mail_id)
    if not found:
        raise LookupError("the message is gone")
    return found[1] if attachment is None else messages.attachment(found[1], attachment)


def resolve(host: str) -> list[str]:
    """A sealed environment's firewall can reach no name server itself."""
    try:
        return socket.gethostbyname_ex(host)[2]
    except (OSError, UnicodeError):
        return []


SERVICE_OPERATIONS: json_api.Operations = {
    "ping": lambda: True,
    "list_mail": store.list_mail,
    "get_mail": get_mail,
    "get_file": get_file,
    "list_attempts": store.list_attempts,
    "delete_mailbox": store.delete_mailbox,
}


def operations_for(key: str) -> json_api.Operations:
    if hmac.compare_digest(key.encode(), KEY):
        return SERVICE_OPERATIONS
    mailbox, _, signature = key.partition(":")
    if is_signed("firewall", mailbox, signature):
        return {"resolve": resolve, "add_attempts": functools.partial(store.add_attempts, mailbox)}
    return {}


async def main() -> None:
    def session() -> Session:
        return Session(
            Receiver(),
            hostname="branchyard",
            data_size_limit=MAX_MESSAGE_BYTES,
            enable_SMTPUTF8=True,
            authenticator=authenticate,
            auth_required=True,
            auth_require_tls=False,
            # A mass mailing keeps its connection open while it renders.
            timeout=3600,
        )

    smtp = await asyncio.get_running_loop().create_server(session, "0.0.0.0", int(os.environ["SMTP_PORT"]))
    # A pod that can connect to this port is not sealed.
    await asyncio.start_server(lambda _, writer: writer.close(), "0.0.0.0", int(os.environ["BLOCKED_PORT"]))
    api = json_api.Server(int(os.environ["API_PORT"]), operations_for)
    threading.Thread(target=api.serve_forever, args=(3600,), daemon=True).start()
    await smtp.serve_forever()


if __name__ == "__main__":
    asyncio.run(main())
