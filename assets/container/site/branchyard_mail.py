"""Sends all of a process's mail to the catcher, whichever server it is meant for."""

from __future__ import annotations

import functools
from typing import Any


def redirect_smtplib(smtplib: Any, catcher: dict[str, Any]) -> None:
    connect, login, putcmd = smtplib.SMTP.connect, smtplib.SMTP.login, smtplib.SMTP.putcmd

    def connect_to_catcher(smtp: Any, *_: Any, **__: Any) -> tuple[int, bytes]:
        smtp.source_address, smtp.is_signed_in = None, False
        try:
            greeting = connect(smtp, catcher["host"], catcher["port"])
        except OSError as error:
            advice = "Branchyard's mail catcher does not answer. Restart the environment, which starts it."
            raise ConnectionRefusedError(error.errno, advice) from error
        # The constructor connects before it sets the name that `ehlo` would use.
        smtp.ehlo("odoo")
        login(smtp, catcher["user"], catcher["password"])
        smtp.is_signed_in = True
        return greeting

    def putcmd_without_login(smtp: Any, command: str, args: str = "") -> None:
        """Code that uses OAuth sends AUTH itself."""
        is_login = command.upper().startswith("AUTH") and getattr(smtp, "is_signed_in", False)
        return putcmd(smtp, "NOOP") if is_login else putcmd(smtp, command, args)

    smtplib.SMTP.connect = connect_to_catcher
    smtplib.SMTP.putcmd = putcmd_without_login
    smtplib.SMTP.starttls = lambda *_, **__: (220, b"The catcher needs no encryption")
    smtplib.SMTP.login = lambda *_, **__: (235, b"The catcher needs no login")
    if hasattr(smtplib, "SMTP_SSL"):
        smtplib.SMTP_SSL._get_socket = smtplib.SMTP._get_socket


def tolerate_unusable_servers(module: Any) -> None:
    """Sanitizing archives mail servers and removes their keys and tokens. Odoo would refuse to send through those."""
    for model in vars(module).values():
        if isinstance(model, type) and vars(model).get("_name") == "ir.mail_server":
            for name in {"connect", "_connect__"} & set(vars(model)):
                setattr(model, name, with_fallback(vars(model)[name]))


def with_fallback(connect: Any) -> Any:
    @functools.wraps(connect)
    def connect_or_fall_back(servers: Any, *args: Any, **kwargs: Any) -> Any:
        from odoo import exceptions, tools

        # A test may expect the login or the refusal.
        if tools.config["test_enable"]:
            return connect(servers, *args, **kwargs)
        # To log in to Gmail or Outlook, Odoo would first ask those for a token.
        for name in ("_smtp_login", "_smtp_login__"):
            if hasattr(servers, name):
                setattr(type(servers), name, lambda *_: None)
        try:
            return connect(servers, *args, **kwargs)
        except (exceptions.UserError, TypeError, ValueError):
            sender = {"smtp_from": kwargs["smtp_from"]} if "smtp_from" in kwargs else {}
            return connect(servers, host="catcher", port=25, encryption="none", **sender)

    return connect_or_fall_back
