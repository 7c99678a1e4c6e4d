"""One editor's debug session, which spans every Odoo process that runs while it lasts."""

from __future__ import annotations

import asyncio
import contextlib

from .dap import Channel, Message, failure
from .debuggee import SLOTS, Debuggee, slot_named_in

ATTACH_SECONDS = 30
BREAKPOINT_COMMANDS = ("setBreakpoints", "setFunctionBreakpoints", "setExceptionBreakpoints")


class Session:
    def __init__(self, editor: Channel, initialize: Message, attach: Message) -> None:
        self.editor = editor
        self.initialize = {"adapterID": "debugpy", **initialize}
        # Programs that Odoo starts have no port at which the editor could reach them.
        self.attach = {**attach, "subProcess": False}
        self.debuggees: dict[int, Debuggee] = {}
        # The latest request of each kind and file, which a new process gets too.
        self.breakpoints: dict[tuple[str, str], Message] = {}
        self.configuring = asyncio.Lock()
        self.is_configured = False

    async def add(self, port: int) -> None:
        """Returns when the process has every breakpoint. One that ends meanwhile is left out."""
        with contextlib.suppress(OSError, asyncio.TimeoutError):
            async with self.configuring:
                slot = min(set(range(SLOTS)) - set(self.debuggees), default=None)
                if slot is None:
                    return
                channel = Channel(*await asyncio.open_connection("127.0.0.1", port))
                debuggee = self.debuggees[slot] = Debuggee(slot, channel, self.editor.send_event)
                debuggee.reading.add_done_callback(lambda _: self.debuggees.pop(slot))
                attaching = debuggee.attach(self.initialize, self.attach, list(self.breakpoints.values()))
                await asyncio.wait_for(attaching, ATTACH_SECONDS)

    async def end(self) -> None:
        async with self.configuring:
            await asyncio.gather(*(debuggee.detach() for debuggee in list(self.debuggees.values())))

    async def answer(self, command: str, arguments: Message) -> Message:
        if command in BREAKPOINT_COMMANDS:
            return await self.set_breakpoints(command, arguments)
        if command == "threads":
            responses = await self.ask_all(command, arguments)
            return {"body": {"threads": [thread for each in responses for thread in each["body"]["threads"]]}}
        slot = slot_named_in(arguments)
        debuggee = self.debuggees.get(min(self.debuggees, default=0) if slot is None else slot)
        return await debuggee.request(command, arguments) if debuggee else failure("No Odoo process is running.")

    async def set_breakpoints(self, command: str, arguments: Message) -> Message:
        async with self.configuring:
            file = arguments.get("source", {}).get("path", "")
            self.breakpoints[command, file] = {"command": command, "arguments": arguments}
            responses = await self.ask_all(command, arguments)
        accepted = [{"verified": True, "line": each.get("line")} for each in arguments.get("breakpoints", [])]
        return responses[0] if responses else {"body": {"breakpoints": accepted}}

    async def ask_all(self, command: str, arguments: Message) -> list[Message]:
        responses = await asyncio.gather(*(each.request(command, arguments) for each in self.debuggees.values()))
        return [response for response in responses if response["success"]]
