"""Bridge operations behind a developer's everyday commands."""

from __future__ import annotations

import base64
import os
from typing import Any

import caches
from refusal import Refusal

FIRST_PASSWORD = "admin"


def admin_login(env: Any) -> dict[str, str | None]:
    """The password is given only if it is still the one that Odoo sets."""
    admin = env.ref("base.user_admin")
    env.cr.execute("SELECT coalesce(password, '') FROM res_users WHERE id = %s", [admin.id])
    (stored,) = env.cr.fetchone()
    is_first = admin.active and stored and admin._crypt_context().verify(FIRST_PASSWORD, stored)
    return {"login": admin.login, "password": FIRST_PASSWORD if is_first else None}


def find_language(env: Any, code: str) -> Any:
    languages = env["res.lang"].with_context(active_test=False)
    found = languages.search([("code", "=", code)]) or languages.search([("iso_code", "=", code)], limit=1)
    if not found:
        raise Refusal("NotFoundError", f'Odoo has no language "{code}". Use a code such as fr_FR.')
    return found


def keep_translators_work(exported: str, path: str) -> str:
    """The database knows nothing of a file's header, its comments, or which translations are only guesses."""
    import polib

    if not os.path.isfile(path):
        return exported
    with open(path, encoding="utf-8-sig") as file:
        before, after = polib.pofile(file.read()), polib.pofile(exported)
    after.header = before.header or after.header
    after.metadata.update({name: value for name, value in before.metadata.items() if value})
    entries = {entry.msgid: entry for entry in before if not entry.obsolete}
    for entry in after:
        earlier = entries.get(entry.msgid)
        if earlier:
            entry.msgstr, entry.tcomment = entry.msgstr or earlier.msgstr, earlier.tcomment
            if "fuzzy" in earlier.flags and entry.msgstr == earlier.msgstr:
                entry.flags.insert(0, "fuzzy")
    return str(after)


def export_file(module: Any, language: str | None) -> dict[str, str | None]:
    from odoo.modules.module import get_module_path

    values = {"format": "po", "modules": [(6, 0, module.ids)], **({"lang": language} if language else {})}
    wizard = module.env["base.language.export"].create(values)
    wizard.act_getfile()
    content = base64.b64decode(wizard.data or b"").decode()
    if content and language:
        content = keep_translators_work(content, os.path.join(get_module_path(module.name), "i18n", wizard.name))
    return {"module": module.name, "language": language, "name": wizard.name, "content": content}


def export_translations(env: Any, modules: list[str], languages: list[str]) -> list[dict[str, str | None]]:
    """Returns each module's template, and its file for each language. The database stays as it is."""
    found = env["ir.module.module"].search([("name", "in", modules), ("state", "=", "installed")])
    for name in sorted(set(modules) - set(found.mapped("name"))):
        raise Refusal("ConflictError", f"{name} is not installed, so Odoo does not know its terms. Install it first.")
    wanted = [find_language(env, code) for code in languages]
    inactive = [language for language in wanted if not language.active]
    try:
        # The export would otherwise be empty, and replace the module's translations with nothing.
        for language in inactive:
            env["res.lang"]._activate_lang(language.code)
            found._update_translations(language.code)
        codes = [None, *dict.fromkeys(language.code for language in wanted)]
        return [export_file(module, code) for module in found for code in codes]
    finally:
        env.cr.rollback()
        if inactive:
            caches.clear(env.registry)


def describe_scheduled_actions(crons: Any) -> list[dict[str, Any]]:
    xml_ids = crons.get_external_id()
    return [
        {
            "id": cron.id,
            "xml_id": xml_ids[cron.id] or None,
            "name": cron.name,
            "model": cron.model_id.model,
            "active": cron.active,
            "interval": f"{cron.interval_number} {cron.interval_type}",
        }
        for cron in crons
    ]


def list_scheduled_actions(env: Any) -> list[dict[str, Any]]:
    return describe_scheduled_actions(env["ir.cron"].with_context(active_test=False).search([], order="id"))


def run_scheduled_action(env: Any, action: str) -> dict[str, Any]:
    """Odoo's own button skips the ones that are off in some versions, and only logs their errors in others."""
    keys = ("id", "xml_id", "name")
    found = [each for each in list_scheduled_actions(env) if action.lower() in (str(each[key]).lower() for key in keys)]
    if not found:
        raise Refusal("NotFoundError", f'There is no scheduled action "{action}". list_scheduled_actions shows them.')
    if len(found) > 1:
        ids = ", ".join(str(each["id"]) for each in found)
        raise Refusal("UsageError", f'Several scheduled actions are named "{action}". Pass one of their ids: {ids}.')
    cron = env["ir.cron"].browse(found[0]["id"])
    as_its_user = env(user=cron.user_id.id, context={"lastcall": cron.lastcall, "cron_id": cron.id})
    cron.ir_actions_server_id.with_env(as_its_user).run()
    return found[0]


OPERATIONS = {
    each.__name__: each for each in (admin_login, export_translations, list_scheduled_actions, run_scheduled_action)
}
