#!/usr/bin/env python3
"""Starts Odoo with the variables of the official image: HOST, PORT, USER, and PASSWORD or PASSWORD_FILE."""

from __future__ import annotations

import configparser
import json
import os
import re
import sys
import time

PROJECT = os.path.dirname(os.path.abspath(__file__))
DEFAULT_CONF = os.path.join(PROJECT, "odoo.conf")
WAIT_SECONDS = 30
# This version of Odoo reads its settings from variables, and has subcommands that refuse --addons-path.
FIRST_WITH_VARIABLES = 19
# Each setting's variable for libpq, its variable in the official image, and its default there.
CONNECTION = {
    "db_host": ("PGHOST", "HOST", "db"),
    "db_port": ("PGPORT", "PORT", "5432"),
    "db_user": ("PGUSER", "USER", "odoo"),
    "db_password": ("PGPASSWORD", "PASSWORD", "odoo"),
}
SHORT_FLAGS = {"config": "-c", "db_user": "-r", "db_password": "-w"}


def options_in(path: str) -> dict[str, str]:
    parser = configparser.RawConfigParser(strict=False)
    parser.read(path, encoding="utf-8")
    options = parser.items("options") if parser.has_section("options") else []
    return {name: value for name, value in options if value not in ("", "False", "None")}


def flag(arguments: list[str], name: str) -> str | None:
    for word, following in zip(arguments, [*arguments[1:], ""]):
        if word in (f"--{name}", SHORT_FLAGS.get(name)):
            return following
        if word.startswith(f"--{name}="):
            return word.split("=", 1)[1]
    return None


def set_connection(arguments: list[str], options: dict[str, str]) -> None:
    """Variables keep the password out of the list of processes. Flags and the configuration go before them."""
    if os.environ.get("PASSWORD_FILE"):
        try:
            with open(os.environ["PASSWORD_FILE"], encoding="utf-8") as file:
                os.environ["PASSWORD"] = file.read().rstrip("\r\n")
        except OSError as error:
            sys.exit(f"PASSWORD_FILE cannot be read: {error}. Mount it so that the user odoo may read it.")
    for name, (variable, official, default) in CONNECTION.items():
        given = flag(arguments, name) or options.get(name) or os.environ.get(variable) or os.environ.get(official)
        os.environ[variable] = given or default


def add_addons_path(command: list[str], configured: str) -> None:
    """A mounted odoo.conf that names none of the project's folders gets them in front of its own."""
    if PROJECT in configured:
        return
    path = ",".join(filter(None, [options_in(DEFAULT_CONF)["addons_path"], configured]))
    with open(os.path.join(PROJECT, "lock.json"), encoding="utf-8") as file:
        major = int(re.findall(r"\d+", json.load(file)["odoo_version"])[0])
    if major >= FIRST_WITH_VARIABLES:
        os.environ["ODOO_ADDONS_PATH"] = path
    else:
        # Odoo reads this flag before a subcommand only to find commands, so it goes after one.
        command.insert(2 if command[1:] and not command[1].startswith("-") else 1, f"--addons-path={path}")


def wait_for_postgres() -> None:
    import psycopg2

    deadline = time.monotonic() + WAIT_SECONDS
    while True:
        try:
            psycopg2.connect(dbname="postgres", connect_timeout=5).close()
            return
        except psycopg2.OperationalError as error:
            if time.monotonic() > deadline:
                sys.exit(f"PostgreSQL cannot be used: {str(error).strip()}\nCheck HOST, PORT, USER and PASSWORD.")
            time.sleep(0.5)


def main(command: list[str]) -> None:
    if not command or command[0].startswith("-"):
        command = ["odoo", *(command[1:] if command[:1] == ["--"] else command)]
    arguments = command[1:]
    if command[0] == "odoo" and not {"scaffold", "help", "--help", "-h", "--version"} & {*arguments[:1]}:
        options = options_in(flag(arguments, "config") or os.environ.get("ODOO_RC") or DEFAULT_CONF)
        set_connection(arguments, options)
        if not (flag(arguments, "addons-path") or os.environ.get("ODOO_ADDONS_PATH")):
            add_addons_path(command, options.get("addons_path", ""))
        wait_for_postgres()
    try:
        os.execvp(command[0], command)
    except OSError as error:
        sys.exit(f"{command[0]} cannot be run: {error.strerror}. Give a program, or options for Odoo.")


if __name__ == "__main__":
    main(sys.argv[1:])
