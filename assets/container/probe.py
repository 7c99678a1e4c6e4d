"""Prints what Branchyard must know of an Odoo image, as one line of JSON."""
import json
import os
import pwd

import odoo.release

user = pwd.getpwnam("odoo")
package = os.path.dirname(os.path.realpath(odoo.release.__file__))
# Packages keep all addons in the first folder, source checkouts most of them in the second.
folders = [path for path in (os.path.join(package, "addons"), os.path.join(package, "..", "addons")) if os.path.isdir(path)]
print(json.dumps({
    "owner": "%d:%d" % (user.pw_uid, user.pw_gid),
    "series": odoo.release.series,
    "addonsPath": [os.path.normpath(path) for path in folders],
    "modules": sorted(
        name for path in folders for name in os.listdir(path) if os.path.isfile(os.path.join(path, name, "__manifest__.py"))
    ),
}))
