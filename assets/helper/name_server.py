"""DNS inside a sealed network namespace. It answers with IPv4 addresses alone, as the firewall passes no IPv6."""

from __future__ import annotations

import socketserver
import threading
from typing import Callable

from dnslib import QTYPE, RCODE, RR, A, DNSError, DNSRecord

ADDRESS = "127.0.0.53"
ENGINE_RESOLVER = "127.0.0.11"
# More would not fit in one UDP answer.
MAX_ANSWERS = 12

# Takes a name and whether its addresses are wanted. Returns None if there is no such name.
Lookup = Callable[[str, bool], "list[str] | None"]


def serve(address: str, lookup: Lookup) -> None:
    class Handler(socketserver.BaseRequestHandler):
        def handle(self) -> None:
            packet, connection = self.request
            try:
                query = DNSRecord.parse(packet)
            except DNSError:
                return
            reply = query.reply()
            found = lookup(str(query.q.qname).rstrip(".").lower(), query.q.qtype == QTYPE.A)
            if found is None:
                reply.header.rcode = RCODE.NXDOMAIN
            for each in (found or [])[:MAX_ANSWERS]:
                reply.add_answer(RR(query.q.qname, rdata=A(each), ttl=5))
            connection.sendto(reply.pack(), self.client_address)

    server = socketserver.ThreadingUDPServer((address, 53), Handler)
    server.daemon_threads = True
    threading.Thread(target=server.serve_forever, args=(3600,), daemon=True).start()


def take_over_from_engine(engine_upstream: str) -> None:
    """The engine forwards names that are not its containers' to `engine_upstream`, which therefore knows none."""
    serve(engine_upstream, lambda _name, _wanted: None)
    # The containers that join this namespace share the file.
    with open("/etc/resolv.conf", "w") as file:
        file.write(f"nameserver {ADDRESS}\n")


def container_addresses(name: str) -> list[str]:
    try:
        answer = DNSRecord.parse(DNSRecord.question(name).send(ENGINE_RESOLVER, timeout=2))
    except (OSError, DNSError):
        return []
    return [str(record.rdata) for record in answer.rr if record.rtype == QTYPE.A]
