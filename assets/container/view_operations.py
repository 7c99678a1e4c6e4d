"""Bridge operations on views."""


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
            rejected.append({"view": xml_id, "file": view.arch_fs, "error": str(error.args[0] if error.args else error)})
    return rejected


OPERATIONS = {"check_views": check_views}
