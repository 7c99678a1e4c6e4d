"""Keeps the sets of firewall.nft equal to the addresses of the permitted hosts."""

from __future__ import annotations

import re
import socket
import subprocess
import threading
from collections.abc import Iterator

from permissions import ADDRESS, Permissions, Rule

# firewall.nft traces packets to this loopback address.
MARKER = "127.0.0.10"

# The engine has chains of its own here, and a traced packet shows in each.
TRACED_PACKET = re.compile(r" branchyard output packet: .* ip6? daddr (\S+)(?:.* dport (\d+))?")


def nft(commands: str) -> None:
    done = subprocess.run(["nft", "--file", "-"], input=commands, capture_output=True, text=True)
    if done.returncode:
        raise OSError(f"the kernel refused the firewall's rules: {done.stderr.strip()}")


class Firewall(Permissions):
    def __init__(self) -> None:
        super().__init__()
        self.trace = subprocess.Popen(["nft", "--numeric", "monitor", "trace"], stdout=subprocess.PIPE, text=True)
        self.applied = ""
        self.catching_up = threading.Lock()
        self.marker_seen = threading.Event()

    def new_connections(self) -> Iterator[tuple[str, int]]:
        """Yields the address and port of each attempt to reach the outside, whether or not it got through."""
        for line in self.trace.stdout or ():
            packet = TRACED_PACKET.search(line)
            if packet and packet[1] == MARKER:
                self.marker_seen.set()
            elif packet:
                yield packet[1], int(packet[2] or 0)

    def catch_up(self) -> None:
        """Returns when `new_connections` has yielded the attempts made so far. The kernel reports packets in order."""
        with self.catching_up, socket.socket(type=socket.SOCK_DGRAM) as sender:
            self.marker_seen.clear()
            sender.sendto(b"", (MARKER, 9))
            self.marker_seen.wait(0.5)

    def addresses_of(self, rule: Rule) -> list[str]:
        if ADDRESS.fullmatch(rule.host):
            return [rule.host]
        return [address for name, known in self.addresses.items() if rule.covers(name) for address in known]

    def apply(self) -> None:
        def elements(rules: list[Rule]) -> set[str]:
            return {f"{ip} . {rule.port}" if rule.port else ip for rule in rules for ip in self.addresses_of(rule)}

        sets = {
            "own": elements(self.own),
            "ports": elements([rule for rule in self.allowed if rule.port]),
            "hosts": elements([rule for rule in self.allowed if not rule.port]),
        }
        commands = "".join(
            f"flush set inet branchyard {name}\n"
            + (f"add element inet branchyard {name} {{ {', '.join(sorted(members))} }}\n" if members else "")
            for name, members in sets.items()
        )
        if commands != self.applied:
            nft(commands)
            self.applied = commands
