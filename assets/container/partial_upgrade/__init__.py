"""Upgrades only what a change affects, in one transaction, where that gives the same result as Odoo's own upgrade."""
