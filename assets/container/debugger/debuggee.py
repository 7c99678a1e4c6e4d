"""The relay's connection to debugpy in one Odoo process."""

from __future__ import annotations

import asyncio
from typing import Any, Callable

from .dap import Channel, Message, failure

# Each process counts its threads, frames and variables from 1. The editor sees `id * SLOTS + slot`.
SLOTS = 16
ID_KEYS = ("threadId", "frameId", "variablesReference", "sourceReference")
LISTS_WITH_IDS = ("threads", "stackFrames")
FORWARDED_EVENTS = ("stopped", "continued", "thread", "output")
ENDED = failure("That Odoo process has ended.")


def map_ids(value: Any, change: Callable[[int], int], parent: str = "") -> Any:
    if isinstance(value, list):
        return [map_ids(item, change, parent) for item in value]
    if not isinstance(value, dict):
        return value
    keys = (*ID_KEYS, "id") if parent in LISTS_WITH_IDS else ID_KEYS
    return {
        key: change(inner) if key in keys and isinstance(inner, int) and inner > 0 else map_ids(inner, change, key)
        for key, inner in value.items()
    }


def slot_named_in(arguments: Message) -> int | None:
    return next((arguments[key] % SLOTS for key in ID_KEYS if arguments.get(key)), None)


class Debuggee:
    def __init__(self, slot: int, channel: Channel, on_event: Callable[[str, Message], None]) -> None:
        self.slot, self.channel, self.on_event = slot, channel, on_event
        self.pending: dict[int, asyncio.Future[Message]] = {}
        self.threads: set[int] = set()
        self.initialized = asyncio.Event()
        self.reading = asyncio.ensure_future(self.read())

    async def attach(self, initialize: Message, attach: Message, breakpoints: list[Message]) -> None:
        await self.request("initialize", initialize)
        # debugpy answers this only when the configuration is done.
        attached = self.request("attach", attach)
        await self.initialized.wait()
        for request in breakpoints:
            await self.request(request["command"], request["arguments"])
        await self.request("configurationDone", {})
        await attached

    async def detach(self) -> None:
        """The process goes on, also from a breakpoint."""
        await asyncio.wait([self.request("disconnect", {"terminateDebuggee": False})], timeout=2)
        self.channel.close()

    def request(self, command: str, arguments: Message) -> asyncio.Future[Message]:
        response: asyncio.Future[Message] = asyncio.get_running_loop().create_future()
        if self.reading.done():
            response.set_result(ENDED)
        else:
            own = map_ids(arguments, lambda number: number // SLOTS)
            self.pending[self.channel.send({"type": "request", "command": command, "arguments": own})] = response
        return response

    async def read(self) -> None:
        async for message in self.channel.messages():
            self.receive(map_ids(message, lambda number: number * SLOTS + self.slot))
        self.initialized.set()
        for number in list(self.pending):
            self.resolve(number, ENDED)
        # The editor would go on showing them, perhaps as stopped.
        for thread in self.threads:
            self.on_event("continued", {"threadId": thread, "allThreadsContinued": False})
            self.on_event("thread", {"threadId": thread, "reason": "exited"})

    def receive(self, message: Message) -> None:
        event, body = message.get("event"), message.get("body") or {}
        if message["type"] == "response":
            self.resolve(message["request_seq"], message)
        elif event == "initialized":
            self.initialized.set()
        elif event in FORWARDED_EVENTS and body.get("category") != "telemetry":
            if "threadId" in body:
                (self.threads.discard if body.get("reason") == "exited" else self.threads.add)(body["threadId"])
            self.on_event(event, body)

    def resolve(self, number: int, message: Message) -> None:
        response = self.pending.pop(number, None)
        if response and not response.done():
            response.set_result(message)
