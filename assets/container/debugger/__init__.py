"""Stops Odoo's processes at breakpoints, in an editor or in a terminal."""
