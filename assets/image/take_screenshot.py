"""Opens a page in Chromium, and prints its picture and its errors as JSON. The request is JSON on standard input."""

from __future__ import annotations

import contextlib
import itertools
import json
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit
from urllib.request import ProxyHandler, build_opener

import websocket

BROWSERS = ("google-chrome", "chromium", "chromium-browser", "google-chrome-stable")
FLAGS = (
    "--headless --no-sandbox --disable-gpu --disable-dev-shm-usage --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync --hide-scrollbars --remote-debugging-port=0"
)
START_SECONDS = 60
LOAD_SECONDS = 90
# Odoo's client asks for its data only after the page has loaded.
QUIET_SECONDS = 1.0
# On a busy machine, it can start for longer than that with no request under way.
STARTING_SECONDS = 20
IS_STARTING = """document.readyState !== "complete" || (document.body?.classList.contains("o_web_client")
    && !document.querySelector(".o_action_manager > *, .o_home_menu, .modal-content"))"""
NEVER_ENDING = ("/longpolling/", "/websocket", "worker")
MAX_ERRORS = 50
# Odoo shows a refusal in a dialog, and logs nothing.
DESCRIBE = """[document.title, location.href, [...document.querySelectorAll(".modal-content")]
    .filter((each) => each.offsetParent).map((each) => each.innerText)]"""


class Page:
    def __init__(self, address: str) -> None:
        self.socket = websocket.create_connection(address, suppress_origin=True, http_no_proxy=["127.0.0.1"])
        self.socket.settimeout(0.1)
        self.numbers = itertools.count(1)
        self.loading: set[str] = set()
        self.is_loaded = False
        self.last_activity = time.monotonic()
        self.status: int | None = None
        self.errors: list[str] = []
        # The address of each request that was answered with JSON, by the request's id.
        self.calls: dict[str, str] = {}

    def call(self, method: str, **params: Any) -> dict[str, Any]:
        number = next(self.numbers)
        self.socket.send(json.dumps({"id": number, "method": method, "params": params}))
        deadline = time.monotonic() + LOAD_SECONDS
        while time.monotonic() < deadline:
            message = self.receive()
            if message.get("id") == number:
                return message.get("result", {})
        sys.exit(f"The page did not answer within {LOAD_SECONDS} s.")

    def wait_until_quiet(self) -> bool:
        deadline = time.monotonic() + LOAD_SECONDS
        while time.monotonic() < deadline:
            self.receive()
            if not self.is_quiet(QUIET_SECONDS):
                continue
            is_starting = self.evaluate(IS_STARTING)
            # A busy page answers only when its script ends, and that script may have sent a request.
            if self.is_quiet(STARTING_SECONDS if is_starting else QUIET_SECONDS):
                return not is_starting
        return False

    def is_quiet(self, seconds: float) -> bool:
        return self.is_loaded and not self.loading and time.monotonic() - self.last_activity > seconds

    def evaluate(self, expression: str) -> Any:
        return self.call("Runtime.evaluate", expression=expression, returnByValue=True).get("result", {}).get("value")

    def failed_calls(self) -> list[str]:
        """Odoo answers them with status 200, and its client hides some, such as that for a mistyped action."""
        failures = {}
        for request, address in list(self.calls.items()):
            body = self.call("Network.getResponseBody", requestId=request).get("body", "")
            with contextlib.suppress(ValueError, LookupError, TypeError):
                failures[f"{urlsplit(address).path}: {json.loads(body)['error']['data']['message']}"] = None
        return list(failures)

    def receive(self) -> dict[str, Any]:
        try:
            message = json.loads(self.socket.recv())
        except websocket.WebSocketTimeoutException:
            return {}
        event, params = message.get("method", ""), message.get("params", {})
        self.follow_loading(event, params)
        if event == "Network.responseReceived" and params["response"]["mimeType"] == "application/json":
            self.calls[params["requestId"]] = params["response"]["url"]
        error = error_in(event, params)
        if error and error not in self.errors:
            self.errors.append(error)
        return message

    def follow_loading(self, event: str, params: dict[str, Any]) -> None:
        if event == "Network.requestWillBeSent" and not any(part in params["request"]["url"] for part in NEVER_ENDING):
            self.loading.add(params["requestId"])
        elif event in ("Network.loadingFinished", "Network.loadingFailed") and params["requestId"] in self.loading:
            self.loading.remove(params["requestId"])
        elif event == "Network.responseReceived" and params["type"] == "Document":
            self.status = self.status or params["response"]["status"]
        elif event == "Page.loadEventFired":
            self.is_loaded = True
        elif event == "Page.javascriptDialogOpening":
            dismiss = {"id": 0, "method": "Page.handleJavaScriptDialog", "params": {"accept": False}}
            self.socket.send(json.dumps(dismiss))
        else:
            return
        self.last_activity = time.monotonic()


def error_in(event: str, params: dict[str, Any]) -> str | None:
    if event == "Runtime.consoleAPICalled" and params["type"] in ("error", "assert"):
        return " ".join(str(each.get("value", each.get("description", each["type"]))) for each in params["args"])
    if event == "Runtime.exceptionThrown":
        details = params["exceptionDetails"]
        return f"{details['text']} {details.get('exception', {}).get('description', '')}".strip()
    if event == "Log.entryAdded" and params["entry"]["level"] == "error":
        return f"{params['entry']['text']} {params['entry'].get('url', '')}".strip()
    return None


def open_page(profile: str) -> Page:
    program = next(filter(None, map(shutil.which, BROWSERS)))
    command = [program, *FLAGS.split(), f"--user-data-dir={profile}", "about:blank"]
    browser = subprocess.Popen(command, env={"HOME": profile}, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    port_file = Path(profile, "DevToolsActivePort")
    deadline = time.monotonic() + START_SECONDS
    while time.monotonic() < deadline and browser.poll() is None:
        time.sleep(0.05)
        for port in port_file.read_text().split()[:1] if port_file.exists() else ():
            for target in json.load(build_opener(ProxyHandler({})).open(f"http://127.0.0.1:{port}/json")):
                if target["type"] == "page":
                    return Page(target["webSocketDebuggerUrl"])
    sys.exit("Chromium did not start.")


def main(origin: str, path: str, session: str | None, width: int, height: int) -> dict[str, Any]:
    page = open_page(tempfile.mkdtemp())
    for domain in ("Page", "Network", "Runtime", "Log"):
        page.call(f"{domain}.enable")
    page.call("Emulation.setDeviceMetricsOverride", width=width, height=height, deviceScaleFactor=1, mobile=False)
    if session:
        page.call("Network.setCookie", name="session_id", value=session, url=origin)
    failure = page.call("Page.navigate", url=origin + path).get("errorText")
    if failure and page.status is None:
        sys.exit(f"The page did not load: {failure}")
    is_complete = page.wait_until_quiet()
    title, address, dialogs = page.evaluate(DESCRIBE)
    return {
        "png": page.call("Page.captureScreenshot")["data"],
        "title": title,
        "path": address.replace(origin, "", 1),
        "status": page.status,
        "dialogs": [" ".join(text.split())[:2000] for text in dialogs if text.strip()],
        "is_complete": is_complete,
        "failed_calls": [failure[:2000] for failure in page.failed_calls()[:MAX_ERRORS]],
        "console_errors": [error.replace(origin, "")[:2000] for error in page.errors[:MAX_ERRORS]],
    }


if __name__ == "__main__":
    print(json.dumps(main(**json.loads(sys.stdin.readline()))))
