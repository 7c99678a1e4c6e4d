"""Odoo's own command line, made safe for `--dev=xml`."""
import late_modules
import shortcuts


def allow_compact_views():
    """Under --dev=xml, Odoo fails on a view that starts right after `<field name="arch">`, with no space."""
    from odoo.tools import convert

    original = getattr(convert, "_fix_multiple_roots", None)

    def fix_multiple_roots(node):
        original(node)
        node.text = node.text or ""

    if shortcuts.applies("compact_views"):
        convert._fix_multiple_roots = fix_multiple_roots


def main():
    import odoo.cli

    allow_compact_views()
    late_modules.install()
    odoo.cli.main()


if __name__ == "__main__":
    main()
