"""Remembers what was blocked lately, and says how to allow it. A program other than Python cannot say that itself."""

from __future__ import annotations

import re
import threading
import time
from typing import Callable

MAX_REMEMBERED = 1000
MAX_PER_ANSWER = 5
MORE = "More hosts were blocked. list_outbound lists an environment's attempts."
# A message holds a command to paste, so it may hold nothing but a name or an address that can be allowed.
HOST = re.compile(r"\w[\w.-]{0,252}", re.ASCII)


class BlockedCalls:
    def __init__(self, permits: Callable[[str, int], bool]) -> None:
        self.permits = permits
        # It allows the host that follows it. A template's build has none.
        self.command: str | None = None
        # When each host and port was last blocked. A repeat keeps its place, so it cannot hide a new host.
        self.times: dict[tuple[str, int], float] = {}
        self.changed = threading.Condition()

    def explain(self, host: str, port: int) -> str | None:
        if not HOST.fullmatch(host):
            return None
        target = f"{host}:{port}" if port else host
        if not self.command:
            return f"{target} is blocked, as this build is sealed. Pass network=open, and seal the template later."
        return f"{target} is blocked, as this environment is sealed. To allow it, run: {self.command} {target}"

    def add(self, host: str, port: int) -> None:
        with self.changed:
            self.times[host, port] = time.time()
            if len(self.times) > MAX_REMEMBERED:
                del self.times[next(iter(self.times))]
            self.changed.notify_all()

    def recent(self, since: float, known: list[str], wait: float) -> list[str]:
        """Explains the newest hosts that were blocked since then, and still are. It waits for one that is not known."""

        def messages() -> list[str]:
            calls = [call for call, at in self.times.items() if at >= since and not self.permits(*call)]
            return [message for message in (self.explain(*call) for call in calls) if message and message not in known]

        with self.changed:
            found = self.changed.wait_for(messages, wait)
        has_more = len(found) > MAX_PER_ANSWER and MORE not in known
        return found[-MAX_PER_ANSWER:] + ([MORE] if has_more else [])
