"""One end of a connection in the Debug Adapter Protocol."""

from __future__ import annotations

import asyncio
import itertools
import json
from collections.abc import AsyncIterator
from typing import Any, Dict

Message = Dict[str, Any]


class Channel:
    def __init__(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        self.reader, self.writer = reader, writer
        self.numbers = itertools.count(1)

    async def messages(self) -> AsyncIterator[Message]:
        """Ends when the connection does, or when the other side speaks another protocol."""
        while True:
            try:
                header = await self.reader.readuntil(b"\r\n\r\n")
                length = int(header.lower().partition(b"content-length:")[2].split(b"\r\n")[0])
                message = json.loads(await self.reader.readexactly(length))
            except (EOFError, OSError, ValueError, asyncio.LimitOverrunError):
                return
            yield message

    def send(self, message: Message) -> int:
        number = next(self.numbers)
        content = json.dumps({**message, "seq": number}).encode()
        if not self.writer.is_closing():
            self.writer.write(b"Content-Length: %d\r\n\r\n%s" % (len(content), content))
        return number

    def send_event(self, event: str, body: Message) -> None:
        self.send({"type": "event", "event": event, "body": body})

    def respond(self, request: Message, response: Message) -> None:
        head = {"type": "response", "request_seq": request["seq"], "command": request["command"]}
        self.send({"success": True, **response, **head})

    def close(self) -> None:
        self.writer.close()


def failure(message: str) -> Message:
    return {"success": False, "message": message}
