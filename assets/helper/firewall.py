"""Keeps the sets of firewall.nft equal to the addresses of the permitted hosts."""

from __future__ import annotations

import re
import socket
import subprocess
import threading
from collections.abc import Iterator
from typing import NamedTuple

MAX_ADDRESSES_PER_NAME = 64
MAX_NAMES = 2000
# firewall.nft traces packets to this loopback address.
MARKER = "127.0.0.10"

ADDRESS = re.compile(r"\d{1,3}(\.\d{1,3}){3}")
# The engine has chains of its own here, and a traced packet shows in each.
TRACED_PACKET = re.compile(r" branchyard output packet: .* ip6? daddr (\S+)(?:.* dport (\d+))?")


class Rule(NamedTuple):
    """A name, `*.` and a domain, or an address. Port 0 stands for every port."""

    host: str
    port: int

    def covers(self, host: str) -> bool:
        return host.endswith(self.host[1:]) if self.host.startswith("*.") else host == self.host


def nft(commands: str) -> None:
    done = subprocess.run(["nft", "--file", "-"], input=commands, capture_output=True, text=True)
    if done.returncode:
        raise OSError(f"the kernel refused the firewall's rules: {done.stderr.strip()}")


class Firewall:
    def __init__(self) -> None:
        self.trace = subprocess.Popen(["nft", "--numeric", "monitor", "trace"], stdout=subprocess.PIPE, text=True)
        self.lock = threading.RLock()
        self.own: list[Rule] = []
        self.allowed: list[Rule] = []
        # What each permitted name has resolved to, the latest last.
        self.addresses: dict[str, list[str]] = {}
        self.applied = ""
        self.catching_up = threading.Lock()
        self.marker_seen = threading.Event()

    def configure(self, own: list[Rule], allowed: list[Rule]) -> None:
        with self.lock:
            self.own, self.allowed = own, allowed
            self.apply()

    def permits(self, host: str, port: int = 0) -> bool:
        """Without a port, this says whether any port is permitted."""
        hosts = [host, *self.names_of(host)]
        rules = [rule for rule in (*self.own, *self.allowed) if not port or rule.port in (0, port)]
        return any(rule.covers(each) for rule in rules for each in hosts)

    def names_of(self, address: str) -> list[str]:
        with self.lock:
            return [name for name, known in self.addresses.items() if address in known]

    def learn(self, name: str, addresses: list[str]) -> None:
        """Earlier addresses stay, as connections to them may still be open."""
        with self.lock:
            earlier = [address for address in self.addresses.pop(name, []) if address not in addresses]
            self.addresses[name] = [*earlier, *addresses][-MAX_ADDRESSES_PER_NAME:]
            if len(self.addresses) > MAX_NAMES:
                del self.addresses[next(known for known in self.addresses if known not in dict(self.own))]
            self.apply()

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
