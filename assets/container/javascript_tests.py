"""Runs a module's JavaScript unit tests with its other tests. Odoo runs them only as a part of `web`'s."""

from __future__ import annotations

import functools
import re
import sys
import types
from pathlib import Path
from typing import Any, Callable
from urllib.parse import quote

from image_modules import MANIFEST_NAMES, read_manifest

QUNIT_TEST = re.compile(r"""QUnit\.test\(\s*(["'`])([^\\$\n]+?)\1\s*,""")
TIMEOUT_SECONDS = 1800


def read_files(folder: Path, pattern: str) -> str:
    return "\n".join(path.read_text(errors="replace") for path in folder.glob(pattern))


def hoot_id(suite: str) -> str:
    value = 0
    for character in suite:
        value = (value * 31 + ord(character)) % 2**32
    return f"{value:08x}"


def browser_test(url: str, success_signal: str | None, is_fatal: Callable[[str], bool]) -> Callable[[Any], None]:
    options = {"success_signal": success_signal} if success_signal else {}

    def test(case: Any) -> None:
        case.browser_js(url, "", "", login="admin", timeout=TIMEOUT_SECONDS, error_checker=is_fatal, **options)

    return test


def find_tests(module: str) -> dict[str, Callable[[Any], None]]:
    from odoo.modules.module import get_module_path

    folder = Path(get_module_path(module))
    # It runs them itself.
    if "/web/tests" in read_files(folder, "tests/*.py"):
        return {}
    manifest = next(folder / name for name in MANIFEST_NAMES if (folder / name).is_file())
    bundles = read_manifest(str(manifest)).get("assets", {})
    # Their addresses and last messages differ between Odoo's builds, and Odoo's own test has them.
    odoos_own = read_files(Path(get_module_path("web")), "tests/test_js.py")
    tests = {}
    hoot_signal = re.search(r'success_signal="(\[HOOT\][^"]+)"', odoos_own)
    if hoot_signal and "web.assets_unit_tests" in bundles and any(folder.glob("static/**/*.test.js")):
        suite = hoot_id(f"@{module}")
        url = f"/web/tests?headless&loglevel=2&preset=desktop&timeout=15000&id={suite}&suite={suite}"
        tests["test_hoot"] = browser_test(url, hoot_signal[1], lambda error: "[HOOT]" not in error)
    titles = [title for _, title in QUNIT_TEST.findall(read_files(folder, "static/tests/**/*.js"))]
    if titles and "web.qunit_suite_tests" in bundles and "error_checker" in odoos_own:
        # QUnit cannot select by module.
        only = quote("/: (" + "|".join(map(re.escape, titles)) + ")$/", safe="")
        page, signal = ("/web/tests/legacy", "QUnit test suite done.") if hoot_signal else ("/web/tests", None)
        url = f"{page}?filter={only}"
        tests["test_qunit"] = browser_test(url, signal, lambda error: "QUnit test failed:" not in error)
    return tests


def as_test_module(module: str, tests: dict[str, Callable[[Any], None]]) -> types.ModuleType:
    from odoo.tests import HttpCase, tagged

    # Odoo takes a test's module from this name, and looks for its file when it fails.
    created = types.ModuleType(f"odoo.addons.{module}.tests.branchyard_javascript")
    created.__file__ = __file__
    sys.modules[created.__name__] = created
    case = type(HttpCase)("TestJavaScript", (HttpCase,), {"__module__": created.__name__, **tests})
    vars(created)[case.__name__] = tagged("post_install", "-at_install", "javascript")(case)
    return created


def hide_banner(common: Any) -> None:
    """QUnit fails every test on a page that holds anything else, and a sanitized copy adds a banner to each page."""
    browser_js = common.HttpCase.browser_js

    @functools.wraps(browser_js)
    def without_banner(case: Any, url_path: str, *args: Any, **kwargs: Any) -> Any:
        banner = url_path.startswith("/web/tests") and case.env.ref("web.neutralize_banner", raise_if_not_found=False)
        if banner:
            # The test's transaction is rolled back.
            banner.active = False
        return browser_js(case, url_path, *args, **kwargs)

    common.HttpCase.browser_js = without_banner


def add_to(loader: Any, modules: list[str]) -> None:
    get_test_modules = loader.get_test_modules

    def with_javascript(module: str) -> list[types.ModuleType]:
        tests = find_tests(module) if module in modules else {}
        return [*get_test_modules(module), *([as_test_module(module, tests)] if tests else [])]

    loader.get_test_modules = with_javascript
