"""Odoo's command line for a test run. The first argument is JSON with the run's options, and the rest are Odoo's."""

from __future__ import annotations

import contextlib
import functools
import json
import os
import sys
from collections.abc import Iterator
from pathlib import Path
from types import ModuleType
from typing import Any, Callable
from unittest import mock

# It puts the folder of branchyard_site on the path.
import run_odoo  # isort: skip

import javascript_tests
from branchyard_site import when_imported
from debugger import breakpoints

NOT_MEASURED = ("tests/*", "migrations/*", "upgrades/*", "__manifest__.py", "__openerp__.py")


def warn(message: str) -> None:
    print(f"Branchyard warns: {message}", flush=True)


@contextlib.contextmanager
def measure_coverage(folders: list[str], report: str) -> Iterator[None]:
    import coverage

    folders = [os.path.realpath(folder) for folder in folders]
    omit = [f"{folder}/{pattern}" for folder in folders for pattern in NOT_MEASURED]
    measurement = coverage.Coverage(data_file=None, config_file=False, source=folders, omit=omit)
    measurement.start()
    try:
        yield
    finally:
        measurement.stop()
        # It raises if no code of these modules was loaded.
        with contextlib.suppress(coverage.CoverageException):
            measurement.json_report(outfile=report, ignore_errors=True)


@contextlib.contextmanager
def report_unmatched(selections: dict[str, str]) -> Iterator[None]:
    """Odoo is silent about a tag that matches no test. If none matches, the run fails for having no tests."""
    matched = set()

    def follow(loader: Any) -> None:
        check = loader.TagsSelector.check
        selectors = {tag: loader.TagsSelector(selection) for tag, selection in selections.items()}

        def note_and_check(selector: Any, test: Any) -> bool:
            matched.update(tag for tag, alone in selectors.items() if check(alone, test))
            # It goes last, as each check sets the test's parameters.
            return check(selector, test)

        loader.TagsSelector.check = note_and_check

    if len(selections) > 1:
        when_imported("odoo.tests.loader", follow)
    try:
        yield
    finally:
        unmatched = [tag for tag in selections if tag not in matched]
        if matched and unmatched:
            warn(f"No test matches these tags: {', '.join(unmatched)}. Check their spelling.")


def report_unimported(loader: Any, modules: list[str]) -> None:
    """Odoo is silent about a test file that tests/__init__.py does not import."""
    get_test_modules = loader.get_test_modules

    def get_and_report(module: str) -> list[ModuleType]:
        from odoo.modules.module import get_module_path

        found = get_test_modules(module)
        if module in modules:
            for path in sorted(Path(get_module_path(module)).glob("tests/test_*.py")):
                if f"odoo.addons.{module}.tests.{path.stem}" not in sys.modules and b"def test" in path.read_bytes():
                    warn(f"The tests in {module}/tests/{path.name} did not run. Import it in tests/__init__.py.")
        return found

    loader.get_test_modules = get_and_report


def fail_with_early_error(common: Any) -> None:
    """If a page fails while it loads, Odoo waits a minute for it to get ready, and then drops the error."""
    # Before Odoo 16, the browser has no such request.
    if not hasattr(getattr(common, "ChromeBrowser", None), "_websocket_request"):
        return
    wait_ready = common.ChromeBrowser._wait_ready

    def wait_unless_failed(browser: Any, *args: Any, **kwargs: Any) -> Any:
        request = browser._websocket_request

        def request_unless_failed(*args: Any, **kwargs: Any) -> Any:
            result = browser._result
            if result.done() and not result.cancelled() and result.exception():
                raise AssertionError(f"The page failed before it was ready.\n\n{result.exception()}")
            return request(*args, **kwargs)

        with mock.patch.object(browser, "_websocket_request", request_unless_failed):
            return wait_ready(browser, *args, **kwargs)

    common.ChromeBrowser._wait_ready = wait_unless_failed


def wait_for_prompts(common: Any) -> None:
    """A tour times out while its request stands at a pdb prompt. The test must not end under that prompt."""

    def after_prompts(method: Callable[..., Any]) -> Callable[..., Any]:
        @functools.wraps(method)
        def wait_and_call(*args: Any, **kwargs: Any) -> Any:
            terminal = sys.modules.get("debugger.terminal")
            if terminal:
                terminal.wait_for_other_threads()
            return method(*args, **kwargs)

        return wait_and_call

    for name in ("_wait_remaining_requests", "doCleanups"):
        if hasattr(common.HttpCase, name):
            setattr(common.HttpCase, name, after_prompts(getattr(common.HttpCase, name)))


def send_no_origin(websocket: Any) -> None:
    """Chromium 111 and later refuse the Origin header that Odoo 14 sends to them."""
    connect = websocket.create_connection

    @functools.wraps(connect)
    def create_connection(url: str, *args: Any, **kwargs: Any) -> Any:
        return connect(url, *args, **({"suppress_origin": True, **kwargs} if "/devtools/" in url else kwargs))

    websocket.create_connection = create_connection


def main(options: dict[str, Any]) -> None:
    # What a test prints then stands between its log lines.
    os.dup2(2, 1)
    sys.stdout = sys.stderr
    os.makedirs(options["folder"])
    when_imported("odoo.tests.loader", lambda loader: javascript_tests.add_to(loader, options["modules"]))
    when_imported("odoo.tests.loader", lambda loader: report_unimported(loader, options["modules"]))
    when_imported("odoo.tests.common", fail_with_early_error)
    when_imported("odoo.tests.common", wait_for_prompts)
    when_imported("odoo.tests.common", javascript_tests.hide_banner)
    when_imported("websocket", send_no_origin)
    breakpoints.state["expects_console"] = options["interactive"]
    measured = options["coverage"]
    report = f"{options['folder']}/coverage.json"
    measuring = measure_coverage(measured, report) if measured else contextlib.nullcontext()
    with report_unmatched(options["selections"]), measuring:
        # Coverage and the debugger both trace the code, and only one can.
        run_odoo.main(joins_editor=not measured)


if __name__ == "__main__":
    main(json.loads(sys.argv.pop(1)))
