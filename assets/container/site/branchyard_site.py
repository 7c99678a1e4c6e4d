"""Importing this sends the process's mail to the catcher, and makes blocked connections explain themselves.

Every Python in the container imports it at its start, because branchyard_site.pth is mounted into site-packages.
"""

from __future__ import annotations

import importlib.util
import json
import os
import sys
from typing import Any, Callable

import branchyard_mail
import branchyard_sealed

with open(os.path.join(os.path.dirname(os.path.dirname(os.path.abspath(__file__))), "serve.json")) as file:
    SETTINGS = json.load(file)


class PatchOnImport:
    """Most programs never import the module, and should not pay for that."""

    def __init__(self, name: str, patch: Callable[[Any], None]) -> None:
        self.name, self.patch = name, patch
        self.is_searching = False

    def find_spec(self, name: str, *_: Any) -> Any:
        if name != self.name or self.is_searching:
            return None
        self.is_searching = True
        try:
            spec: Any = importlib.util.find_spec(name)
        finally:
            self.is_searching = False
        if spec:
            execute = spec.loader.exec_module
            spec.loader.exec_module = lambda module: (execute(module), self.patch(module))
        return spec


def when_imported(name: str, patch: Callable[[Any], None]) -> None:
    if name in sys.modules:
        patch(sys.modules[name])
    else:
        finder: Any = PatchOnImport(name, patch)
        sys.meta_path.insert(0, finder)


if SETTINGS.get("catcher"):
    when_imported("smtplib", lambda smtplib: branchyard_mail.redirect_smtplib(smtplib, SETTINGS["catcher"]))
    when_imported("odoo.addons.base.models.ir_mail_server", branchyard_mail.tolerate_unusable_servers)
if SETTINGS.get("firewall_port"):
    when_imported("socket", lambda socket: branchyard_sealed.explain_blocked_calls(socket, SETTINGS["firewall_port"]))
