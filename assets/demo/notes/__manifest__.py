{
    "name": "Notes",
    "summary": "The sample module of the Branchyard demo",
    "version": "1.0.0",
    "author": "Branchyard",
    "license": "LGPL-3",
    "depends": ["web"],
    "data": ["security/ir.model.access.csv", "views/note_views.xml"],
    "application": True,
}
