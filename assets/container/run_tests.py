"""Odoo's command line for a test run. The first argument is JSON with the run's options, and the rest are Odoo's."""

from __future__ import annotations

import contextlib
import functools
import json
import os
import sys
from collections.abc import Iterator
from typing import Any, Callable

# It puts the folder of branchyard_site on the path.
import run_odoo  # isort: skip

import javascript_tests
from branchyard_site import when_imported
from debugger import breakpoints

NOT_MEASURED = ("tests/*", "migrations/*", "upgrades/*", "__manifest__.py", "__openerp__.py")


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
        for tag in selections:
            if matched and tag not in matched:
                print(f"Branchyard: no test matches the tag {tag}", flush=True)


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
