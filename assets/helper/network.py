"""The main process of an instance's network container, whose network Odoo and the services join.

If ENGINE_UPSTREAM is set, firewall.nft has been loaded, and nothing gets out until this has been configured. If
SEALED_BY_POLICY is set, Kubernetes does the blocking.
"""

from __future__ import annotations

import hmac
import os
import socket
import sys
from typing import Any

import json_api

SERVICE_LINE = "127.0.0.1\t{} # service\n"


def name_services(names: list[str]) -> None:
    """The containers that join this namespace share the file."""
    with open("/etc/hosts", "r+") as file:
        before = file.readlines()
        after = [line for line in before if not line.endswith("# service\n")]
        after += [SERVICE_LINE.format(name) for name in names]
        if after != before:
            file.seek(0)
            file.writelines(after)
            file.truncate()


def is_listening(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def main() -> None:
    seal = None
    for_service: json_api.Operations = {"is_listening": is_listening}
    if os.environ.get("ENGINE_UPSTREAM"):
        from kernel_seal import KernelSeal

        seal = KernelSeal(os.environ["ENGINE_UPSTREAM"])
    elif os.environ.get("SEALED_BY_POLICY"):
        from policy_seal import PolicySeal

        seal = PolicySeal()
        for_service.update(try_seal=seal.try_seal, exchange_names=seal.exchange_names)

    def configure(services: list[str], firewall: dict[str, Any] | None) -> None:
        name_services(services)
        if seal and firewall:
            seal.configure(services, **firewall)

    for_service["configure"] = configure
    for_anyone: json_api.Operations = {}
    if seal:
        for_anyone.update(refusal=seal.refusal, explain_recent=seal.explain_recent)
        for_service.update(for_anyone, allow=seal.allow, wait_until_sent=seal.wait_until_sent)

    def operations_for(key: str) -> json_api.Operations:
        return for_service if hmac.compare_digest(key.encode(), os.environ["NETWORK_KEY"].encode()) else for_anyone

    json_api.Server(int(os.environ["API_PORT"]), operations_for).serve_forever(3600)


if __name__ == "__main__":
    try:
        main()
    except OSError as error:
        sys.exit(str(error))
