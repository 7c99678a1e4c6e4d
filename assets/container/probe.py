"""Prints what Branchyard must know of an Odoo image, as one line of JSON."""
import json
import os
import pwd
import site

import odoo.release

import image_modules
import image_sql
import shortcuts

user = pwd.getpwnam("odoo")
package = os.path.dirname(os.path.realpath(odoo.release.__file__))
# Packages keep all addons in the first folder, source checkouts most of them in the second.
folders = [path for path in (os.path.join(package, "addons"), os.path.join(package, "..", "addons")) if os.path.isdir(path)]
built_in = image_modules.built_in_folders()
folders = image_modules.usable([*built_in, *folders, *image_modules.configured_folders()])
modules = image_modules.find_modules(folders)
print(json.dumps({
    "owner": "%d:%d" % (user.pw_uid, user.pw_gid),
    "series": odoo.release.series,
    "addonsPath": folders,
    "builtIn": image_modules.usable(built_in),
    "modules": modules,
    "sqlMembers": image_sql.find_sql_members(modules),
    "shortcutsOff": shortcuts.not_taken(),
    "sitePackages": sorted(site.getsitepackages(), key=lambda path: not os.path.isdir(path))[0],
    "skipped": image_modules.skipped_dependencies(),
}))
