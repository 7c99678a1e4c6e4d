from odoo import fields, models


class Note(models.Model):
    _name = "notes.note"
    _description = "Note"

    name = fields.Char(required=True)
