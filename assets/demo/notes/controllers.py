from odoo import http, models
from odoo.http import request


class NotesController(http.Controller):
    @http.route("/notes/first", auth="public")
    def first_note(self):
        note = request.env.ref("notes.welcome").sudo()
        fields = [name for name in note._fields if name not in (*models.MAGIC_COLUMNS, "display_name")]
        return request.make_json_response({name: note[name] for name in fields})
