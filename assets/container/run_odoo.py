"""Odoo's own command line, made safe for `--dev=xml`."""
import os
import sys

import late_modules
import shortcuts

# A container from release 0.1 lacks the mount of branchyard_site.pth.
sys.path.append(os.path.join(os.path.dirname(os.path.abspath(__file__)), "site"))
import branchyard_site
from debugger import breakpoints, editor


def allow_compact_views():
    """Under --dev=xml, Odoo fails on a view that starts right after `<field name="arch">`, with no space."""
    from odoo.tools import convert

    original = getattr(convert, "_fix_multiple_roots", None)

    def fix_multiple_roots(node):
        original(node)
        node.text = node.text or ""

    if shortcuts.applies("compact_views"):
        convert._fix_multiple_roots = fix_multiple_roots


def main(joins_editor: bool = True):
    breakpoints.install()
    if joins_editor and editor.is_attached():
        editor.join()
    import odoo.cli

    allow_compact_views()
    late_modules.install()
    odoo.cli.main()


if __name__ == "__main__":
    main()
