"""Gives every active user the password "test", and switches off two-factor sign-in."""
import os

import psycopg2
from passlib.hash import pbkdf2_sha512

connection = psycopg2.connect(
    host=os.environ["DB_HOST"],
    dbname=os.environ["ODOO_DB"],
    user=os.environ["DB_USER"],
    password=os.environ["DB_PASSWORD"],
)
with connection, connection.cursor() as cursor:
    cursor.execute("UPDATE res_users SET password = %s WHERE active", [pbkdf2_sha512.hash("test")])
    cursor.execute("SELECT FROM information_schema.columns WHERE table_name = 'res_users' AND column_name = 'totp_secret'")
    if cursor.rowcount:
        cursor.execute("UPDATE res_users SET totp_secret = NULL")
