"""Bridge operations on views."""


def line_of(view, xml_id: str):
    """The line at which the view's record starts in its file."""
    from lxml import etree
    from odoo import tools

    try:
        with tools.file_open(view.arch_fs, "rb") as file:
            found = etree.parse(file).xpath("//*[@id = $full or @id = $name]", full=xml_id, name=xml_id.split(".")[1])
        return found[0].sourceline
    except Exception:
        return None


def check_views(env, xml_ids):
    """Validates views as an upgrade would, from the files that `--dev=xml` serves. Returns the rejected ones."""
    rejected = []
    for xml_id in xml_ids:
        view = env.ref(xml_id, raise_if_not_found=False)
        if not view or view._name != "ir.ui.view":
            continue
        try:
            with env.cr.savepoint():
                view._check_xml()
        except Exception as error:
            rejected.append({"view": xml_id, "file": view.arch_fs, "line": line_of(view, xml_id), "error": str(error.args[0] if error.args else error)})
    return rejected


def store_views(env, modules, names=None):
    """Writes to the database the view bodies that `--dev=xml` has so far served from their files alone."""
    from lxml import etree

    def canonical(arch):
        return etree.tostring(etree.fromstring(arch.encode(), etree.XMLParser(remove_blank_text=True)), method="c14n")

    owned = env["ir.model.data"].search([("model", "=", "ir.ui.view"), ("module", "in", modules)] + ([("name", "in", names)] if names else []))
    views = env["ir.ui.view"].with_context(active_test=False, lang=None, no_cow=True)
    stored, rejected = [], []
    for view in views.search([("id", "in", owned.mapped("res_id")), ("arch_fs", "!=", False), ("arch_updated", "=", False)]):
        try:
            with env.cr.savepoint():
                if canonical(view.arch) != canonical(view.arch_db):
                    view.write({"arch_db": view.arch, "arch_updated": False})
                    stored.append(view.xml_id)
        except Exception as error:
            rejected.append({"view": view.xml_id, "file": view.arch_fs, "error": str(error.args[0] if error.args else error)})
    if stored:
        # Browsers keep the views of Odoo 19 until the registry's number changes.
        env.registry.registry_invalidated = True
    return {"stored": stored, "rejected": rejected}


OPERATIONS = {"check_views": check_views, "store_views": store_views}
