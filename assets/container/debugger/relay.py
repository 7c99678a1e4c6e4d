"""The debug adapter that editors attach to. Its argument is the port to listen on.

debugpy ends with its process, and a pull or a test run starts a new one. This program lasts as long as the container.
It attaches to each process, and sets the editor's breakpoints there before the process goes on.
"""

from __future__ import annotations

import asyncio
import sys

from .addresses import RELAY
from .dap import Channel, Message, failure
from .session import Session

SUPPORTED = (
    "ClipboardContext CompletionsRequest ConditionalBreakpoints ConfigurationDoneRequest DelayedStackTraceLoading "
    "EvaluateForHovers ExceptionInfoRequest ExceptionOptions FunctionBreakpoints HitConditionalBreakpoints LogPoints "
    "SetExpression SetVariable ValueFormattingOptions"
)
CAPABILITIES = {
    **{f"supports{name}": True for name in SUPPORTED.split()},
    "exceptionBreakpointFilters": [
        {"filter": "raised", "label": "Raised Exceptions"},
        {"filter": "userUnhandled", "label": "User Uncaught Exceptions"},
    ],
}


class Relay:
    def __init__(self) -> None:
        # The ports at which debugpy listens, one for each process.
        self.ports: set[int] = set()
        self.session: Session | None = None
        self.replacing = asyncio.Lock()

    async def serve_process(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        """Says whether an editor is attached. A process may then send its port, and stays connected until it ends."""
        writer.write(b"attached\n" if self.session and self.session.is_configured else b"detached\n")
        port = int(await reader.readline() or 0)
        if port:
            self.ports.add(port)
            if self.session:
                await self.session.add(port)
            writer.write(b"ready\n")
            await reader.read()
            self.ports.discard(port)
        writer.close()

    async def serve_editor(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        editor = Channel(reader, writer)
        initialize: Message = {}
        attach: Message = {}
        session: Session | None = None
        answering: set[asyncio.Future[None]] = set()
        async for request in editor.messages():
            command, arguments = request.get("command", ""), request.get("arguments") or {}
            if command == "initialize":
                initialize = arguments
                editor.respond(request, {"body": CAPABILITIES})
            elif command == "attach":
                attach, session = request, Session(editor, initialize, arguments)
                await self.replace_session(session)
                editor.send_event("initialized", {})
            elif command in ("disconnect", "terminate"):
                editor.respond(request, {})
                break
            elif not session:
                editor.respond(request, failure('Odoo is already running. Use a configuration that "attach"es.'))
            elif command == "configurationDone":
                # Breakpoints that are still being set come first.
                await asyncio.gather(*answering)
                session.is_configured = True
                editor.respond(request, {})
                editor.respond(attach, {})
            else:
                # An expression may take long, and must not hold up a pause or a disconnect.
                task = asyncio.ensure_future(self.answer(session, request))
                answering.add(task)
                task.add_done_callback(answering.discard)
        editor.close()
        if session and self.session is session:
            await self.replace_session(None)

    async def answer(self, session: Session, request: Message) -> None:
        session.editor.respond(request, await session.answer(request["command"], request.get("arguments") or {}))

    async def replace_session(self, session: Session | None) -> None:
        """debugpy takes one editor at a time, so the newest takes over."""
        async with self.replacing:
            earlier, self.session = self.session, None
            if earlier:
                earlier.editor.send_event("terminated", {})
                await earlier.end()
            self.session = session
            if session:
                for port in list(self.ports):
                    await session.add(port)


async def main(port: int) -> None:
    relay = Relay()
    # The port is taken first, so that a second relay ends before it replaces the socket of the first.
    editors = await asyncio.start_server(relay.serve_editor, "0.0.0.0", port)
    await asyncio.start_unix_server(relay.serve_process, RELAY)
    await editors.serve_forever()


if __name__ == "__main__":
    asyncio.run(main(int(sys.argv[1])))
