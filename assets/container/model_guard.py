"""Keeps a key that is limited to some models from reaching others through fields, domains or commands."""
from refusal import Refusal

HARMLESS_CONTEXT = {"lang", "tz", "active_test", "allowed_company_ids", "bin_size"}
UNTYPED_LINKS = {"reference", "many2one_reference", "properties", "properties_definition"}
ID_OPERATORS = {"=", "!=", "in", "not in"}


def are_ids(value):
    return all(item is False or type(item) is int for item in (value if isinstance(value, list) else [value]))


class ModelGuard:
    """With no models, it allows everything."""

    def __init__(self, env, models):
        self.env = env
        self.models = models

    def refuse(self, what):
        raise Refusal("ForbiddenError", "This key is limited to %s, and %s." % (", ".join(self.models), what))

    def check_model(self, model, way="the call"):
        if self.models and model not in self.models:
            self.refuse("%s leads to %s" % (way, model))

    def check_context(self, context):
        for name in sorted(set(context) - HARMLESS_CONTEXT) if self.models else ():
            self.refuse("the context key %s could reach others" % name)

    def check_path(self, model, path, only_ids=False):
        """Returns the last field. A many2one may lead anywhere while only its id is at stake."""
        if not self.models:
            return None
        field = None
        names = str(path).split(".")
        for position, name in enumerate(names, 1):
            field = self.env[model]._fields.get(name) if model else None
            if field is None or field.type in UNTYPED_LINKS:
                self.refuse("%s is not a field that it can follow" % path)
            bare_id = only_ids and position == len(names) and field.type == "many2one"
            if field.related:
                self.check_path(model, field.related if isinstance(field.related, str) else ".".join(field.related), bare_id)
            model = field.comodel_name if field.relational else None
            if model and not bare_id:
                self.check_model(model, path)
        return field

    def allows(self, model, path):
        try:
            self.check_path(model, path)
        except Refusal:
            return False
        return True

    def check_domain(self, model, domain):
        for leaf in domain if self.models else ():
            if leaf in ("&", "|", "!", [1, "=", 1], [0, "=", 1]):
                continue
            if not isinstance(leaf, list) or len(leaf) != 3:
                self.refuse("its domains must be plain lists of conditions")
            path, operator, value = leaf
            field = self.check_path(model, path, operator in ID_OPERATORS and are_ids(value))
            if isinstance(value, list) and ("any" in str(operator).lower() or any(isinstance(item, list) for item in value)):
                self.check_domain(field.comodel_name if field.relational else None, value)

    def check_order(self, model, order):
        for term in order.split(",") if order else ():
            self.check_path(model, (term.split() or [""])[0].strip('"'))

    def check_values(self, model, values):
        for name, value in values.items() if self.models else ():
            field = self.check_path(model, name, are_ids(value))
            for command in value if field.relational and isinstance(value, list) else ():
                if isinstance(command, list) and len(command) > 2 and isinstance(command[2], dict):
                    self.check_values(field.comodel_name, command[2])
            if field.relational and isinstance(value, dict):
                self.check_values(field.comodel_name, value)
