"""Under --dev=xml, Odoo searches every static folder again for each page, which is most of the backend's time.

The image's folders do not change, so each is searched once. A branch's are still searched every time,
and each file's time is still read.
"""

import glob


def remember_searches(folders):
    """Must run before Odoo is imported."""
    search, found = glob.glob, {}
    roots = tuple(folder + "/" for folder in folders)

    def is_lasting(pattern):
        return isinstance(pattern, str) and pattern.startswith(roots) and "/static/" in pattern and "*" in pattern

    def remembering(pathname, **options):
        if options != {"recursive": True} or not is_lasting(pathname):
            return search(pathname, **options)
        if pathname not in found:
            found[pathname] = search(pathname, recursive=True)
        return list(found[pathname])

    glob.glob = remembering
