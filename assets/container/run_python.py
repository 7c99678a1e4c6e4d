"""Runs a user's code in `odoo shell`: prints a last expression as a prompt would, and commits only on success."""
import ast
import linecache
import sys
import traceback

from psycopg2.extensions import TRANSACTION_STATUS_INERROR

NAME = "<python_code>"
ABORTED = "A query failed, so nothing since the last commit was saved. Put it in `with env.cr.savepoint():` to go on after it."


def run(namespace, code, commit):
    env = namespace["env"]
    linecache.cache[NAME] = (len(code), None, code.splitlines(True), NAME)
    try:
        tree = ast.parse(code, NAME)
        last = tree.body.pop() if tree.body and isinstance(tree.body[-1], ast.Expr) else None
        try:
            exec(compile(tree, NAME, "exec"), namespace)
            if last:
                sys.displayhook(eval(compile(ast.Expression(last.value), NAME, "eval"), namespace))
        except SystemExit as ending:
            if ending.code:
                raise
        if commit:
            # PostgreSQL would turn this commit into a rollback, and report no error.
            if env.cr._cnx.get_transaction_status() == TRANSACTION_STATUS_INERROR:
                sys.exit(ABORTED)
            env.cr.commit()
            # The running server must drop what it has cached.
            env.registry.signal_changes()
    except Exception as error:
        sys.stdout.flush()
        traceback.print_exception(type(error), error, error.__traceback__.tb_next)
        env.cr.rollback()
        sys.exit(1)
